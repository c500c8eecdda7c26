"""A user's own method: a function (`sources` reads it, `call` runs it) or a `command`."""
