"""Synthetic demand, for a town with no trip records: from zones, from flows, or from the map alone."""
