"""Control flow, and the places that statements use."""
