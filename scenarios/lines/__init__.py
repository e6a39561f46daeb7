"""Candidate lines: from a table, from a feed, or generated."""
