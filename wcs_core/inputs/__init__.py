"""The only checks and conversions of arguments, for graphs and points alike."""
