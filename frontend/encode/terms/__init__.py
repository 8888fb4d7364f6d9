"""Terms as plain Python data, of which only those that a fragment needs ever reach z3."""
