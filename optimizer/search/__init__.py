"""The state of a search for linear optima, which all strategies share."""
