"""The IR's operations on symbolic values, as exactly as linear arithmetic allows."""
