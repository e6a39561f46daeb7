"""Subpath labelling and pricing, which the planner and the dispatcher share."""
