"""The methods that the paper compares itself with: SM, GA, PGM and EPF. And HGM, a fifth."""
