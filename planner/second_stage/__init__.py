"""One day's operations: column generation, diving, and branch and price."""
