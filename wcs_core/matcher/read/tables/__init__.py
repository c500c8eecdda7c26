"""Text and spreadsheet files, read into tables of cells."""
