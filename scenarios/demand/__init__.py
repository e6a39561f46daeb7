"""Demand: trip records or synthetic days, split into training and test days."""
