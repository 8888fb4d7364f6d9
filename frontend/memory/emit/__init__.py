"""The translation of each activation's statements into flat ones."""
