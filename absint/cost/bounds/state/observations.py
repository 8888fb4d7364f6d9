"""What an abstract execution meets on its way, beside cost."""

from dataclasses import dataclass, field

from absint.frontend.ir.sites import CheckSite, Loop


@dataclass(slots=True)
class Observations:
    iterations: dict[Loop, int] = field(default_factory=dict)  # the greatest count
    unsupported: dict[CheckSite, None] = field(default_factory=dict)
    failures: dict[CheckSite, None] = field(default_factory=dict)  # certain where they are reached
    recursive: dict[str, None] = field(default_factory=dict)  # procedures, to no known depth

    def count(self, loop: Loop, most: int) -> None:
        self.iterations[loop] = max(most, self.iterations.get(loop, 0))

    def include(self, other: "Observations") -> None:
        for loop, most in other.iterations.items():
            self.count(loop, most)
        self.unsupported.update(other.unsupported)
        self.failures.update(other.failures)
        self.recursive.update(other.recursive)
