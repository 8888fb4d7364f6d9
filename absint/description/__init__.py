"""From the facts of transition systems to invariants that a user can read."""
