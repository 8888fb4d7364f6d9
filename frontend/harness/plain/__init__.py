"""An execution's inputs as C initialisers in the source's names, for a machine without a system."""
