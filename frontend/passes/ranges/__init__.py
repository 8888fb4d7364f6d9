"""A non-relational interval analysis of flat programs."""
