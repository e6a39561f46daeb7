"""Roads from maps and tables, and the stations on them."""
