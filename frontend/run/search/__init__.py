"""A greybox search for violations, by concrete runs."""
