"""`wcs verify`: whether a finished run follows from its config, its rows and this code."""
