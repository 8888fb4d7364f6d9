"""An analysis as text, JSON and other formats."""
