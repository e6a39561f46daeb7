"""The warm start, and local search over designs."""
