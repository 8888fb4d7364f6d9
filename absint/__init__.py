"""A sound analyser for C on its own optimisation-modulo-theories core."""
