"""`wcs match`. Modules here import their heavy parts only when the command runs."""
