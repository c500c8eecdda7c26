"""The generated report: one list of blocks, rendered as HTML and as Markdown."""
