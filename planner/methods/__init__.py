"""Each algorithm's main loop."""
