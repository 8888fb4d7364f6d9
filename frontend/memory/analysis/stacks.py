"""Call strings for the functions that are not inlined."""

from absint.frontend.ir.sites import Calls
from absint.frontend.memory.analysis.inlining import Activation, CallTree


def ways_in(tree: CallTree) -> dict[Activation, Calls]:
    """For each procedure, one call string that leads to it from the start, through few others."""
    found: dict[Activation, Calls] = {tree.start: ()}
    members: dict[Activation, list[Activation]] = {}
    for activation in tree.activations:
        members.setdefault(activation.root, []).append(activation)
    for root in (pending := [tree.start]):
        for caller in members.get(root, ()):
            calls = [(site, callee) for (site, _), callee in caller.callees.items()]
            calls += [(site, each) for site, some in caller.callbacks.items() for each in some]
            for site, callee in calls:
                if callee.parent is None and callee not in found:
                    found[callee] = (*found[root], *caller.calls, site)
                    pending.append(callee)
    return found
