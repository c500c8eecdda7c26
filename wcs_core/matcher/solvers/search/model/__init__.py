"""What a matching is worth: F and its bounded variants, and the likelihood."""
