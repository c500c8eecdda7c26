"""Ways to improve a matching."""
