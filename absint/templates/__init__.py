"""Templates, thresholds and splits that a transition system suggests by itself."""
