"""One consistent correspondence across three or more graphs, point sets or pictures."""
