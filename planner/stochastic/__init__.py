"""The value of the stochastic solution and of perfect information."""
