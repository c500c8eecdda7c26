"""Graphs and point lists, in each format."""
