"""Points and photographs: features, image models, and `match_points` and `match_images`."""
