"""A compiler's command line, and what it does to the program. Nothing that it names is run."""
