"""The typed IR, at two levels that share their integer core.

A `Program` is C with every conversion, wrap-around and run-time check explicit. It has pointers,
memory, floating point and calls, and the concrete interpreter runs it exactly.

A `FlatProgram` over-approximates it with integer variables and integer arrays alone.

Nodes that stand for one thing (variables, objects, sites, loops) compare by identity, so output
must never depend on the order of a set of them.
"""
