"""Abstract values: plain data with arithmetic, which need no solver."""
