"""The language of contracts, and the inference of preconditions."""
