"""The pictures that `wcs match --plot` saves. Matplotlib is slow to import."""
