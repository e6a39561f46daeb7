"""Many runs: comparisons, sweeps and tuning, with their statistics."""
