"""Options, from the command line and from absint.toml."""
