"""The analysis of a C program, from its files to its result."""
