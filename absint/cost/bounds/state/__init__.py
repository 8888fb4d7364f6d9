"""What an abstract execution carries along a path: symbolic values, facts and costs."""
