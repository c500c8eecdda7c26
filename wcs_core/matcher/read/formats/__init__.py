"""Files in a format of their own, and how each is recognised."""
