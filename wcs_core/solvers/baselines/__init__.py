"""The methods that the paper compares itself with: SM, GA, PGM and EPF."""
