"""What a table holds: an edge list, a matrix or a point list, and what its columns mean."""
