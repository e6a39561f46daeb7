"""Today's riders, drawn from an agency's boarding counts. Start reading at `riders.py`."""
