"""Bounds as formulas in the entry's parameters, from the transition system and its invariants.

Linear potential functions bound how often each transition runs and how large values get, each in
terms of the other (Brockschmidt, Emmes, Falke, Fuhs and Giesl, TOPLAS 2016). A transition with a
known count may raise a potential, which gives amortised bounds (Sinn, Zuleger and Veith, JAR 2017).
"""
