"""Searches over the paths of a transition system, for failures and for proofs.

Each search is a generator that pauses, yielding None, after about one SMT call. All take the same
arguments: the system; the sites that are still open, which the caller may shrink at any pause;
invariants that hold in every execution, over their cutpoints' variables; and a meter.
"""

from absint.search.acceleration import accelerated_search
from absint.search.bounded import bounded_search
from absint.search.findings import Candidate, Proof
from absint.search.induction import k_induction

__all__ = ["Candidate", "Proof", "accelerated_search", "bounded_search", "k_induction"]
