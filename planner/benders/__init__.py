"""The master problem, its cuts, and all days' subproblems together."""
