"""What an abstract execution meets on its way, beside cost."""

from dataclasses import dataclass, field

from absint.cost.bounds.state.forms import Form
from absint.frontend.ir.sites import CheckSite, Loop


@dataclass(slots=True)
class Observations:
    iterations: dict[Loop, int] = field(default_factory=dict)  # the greatest count
    forms: dict[Loop, Form | None] = field(default_factory=dict)  # at least each count
    unsupported: dict[CheckSite, None] = field(default_factory=dict)
    failures: dict[CheckSite, None] = field(default_factory=dict)  # certain where they are reached
    recursive: dict[str, None] = field(default_factory=dict)  # procedures, to no known depth

    def count(self, loop: Loop, most: int, form: Form | None) -> None:
        self.iterations[loop] = max(most, self.iterations.get(loop, 0))
        earlier = self.forms.get(loop, form)
        if earlier and form and earlier.terms == form.terms:
            self.forms[loop] = Form(form.terms, max(earlier.constant, form.constant))
        else:
            self.forms[loop] = None

    def include(self, other: "Observations") -> None:
        for loop, most in other.iterations.items():
            self.count(loop, most, other.forms[loop])
        self.unsupported.update(other.unsupported)
        self.failures.update(other.failures)
        self.recursive.update(other.recursive)
