"""The search for the lines of the paper's patterns: to and from hubs, and point to point."""
