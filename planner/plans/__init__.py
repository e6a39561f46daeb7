"""A finished plan: its type, its file and its independent checker."""
