"""The road network, and the drives and walks on it."""
