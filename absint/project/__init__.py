"""Many jobs from one command: where they come from, how they run, and their joint result."""
