"""Summaries, fits, claims, figures and the report. Reads result tables and runs no trial."""
