"""Template constraint matrices and their best transformers."""
