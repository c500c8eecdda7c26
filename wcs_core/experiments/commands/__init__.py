"""The pipeline's subcommands of `wcs`. Each imports its heavy parts only when it runs."""
