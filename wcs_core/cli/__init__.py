"""The `wcs` command. Modules here import their heavy parts only when a command runs."""
