"""Interrupt and signal handlers, as calls at the places where they can make a difference.

The handlers' common loop is analysed like any function. Its summary is a relational interference
invariant in the sense of Miné, "Static analysis of run-time errors in embedded real-time parallel
C programs", LMCS 2012.
"""
