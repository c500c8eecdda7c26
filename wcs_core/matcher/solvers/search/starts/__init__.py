"""Ways to make a matching from nothing, or from a few kept pairs."""
