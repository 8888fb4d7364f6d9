"""Proposes preconditions from what a function does with its arguments.

Nothing here is trusted: the analysis then checks the function under the contract.
"""
