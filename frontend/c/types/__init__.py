"""C types, and their sizes, layout and conversions as gcc has them on a target."""
