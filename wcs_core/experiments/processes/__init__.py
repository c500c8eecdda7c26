"""Starting, limiting and ending the processes of a run."""
