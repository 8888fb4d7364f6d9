"""What is decided before any flat code is written: inlining, points-to sets and layouts."""
