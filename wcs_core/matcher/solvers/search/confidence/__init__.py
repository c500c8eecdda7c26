"""From the likeliest matching to the chance that each pair is right."""
