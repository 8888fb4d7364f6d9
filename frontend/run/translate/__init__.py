"""Translates IR functions to Python source. No text of the user enters that source."""
