"""Skips loop iterations that only add constants to variables, exactly."""
