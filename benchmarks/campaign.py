"""What the runners of random programs share: their options, and the record of faults."""

import argparse
from collections import Counter
from pathlib import Path


def argument_parser(description: str | None, effort: int) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("--first", type=int, default=1, help="the first seed")
    add("--count", type=int, default=100, help="how many programs")
    add("--effort", type=int, default=effort, help="the work after which the searches stop")
    add("--keep", type=Path, help="a folder for the programs that show a fault")
    return parser


class Campaign:
    def __init__(self, options: argparse.Namespace) -> None:
        self.seeds = range(options.first, options.first + options.count)
        self.counts = Counter[str]()
        self._keep: Path | None = options.keep

    def record(self, seed: int, source: str, faults: list[str], setting: str = "") -> None:
        self.counts.update(programs=1, faulty=int(bool(faults)))
        for fault in faults:
            print(f"seed {seed}{setting}: {fault}", flush=True)
        if faults and self._keep:
            self._keep.mkdir(parents=True, exist_ok=True)
            (self._keep / f"{seed}.c").write_text(source)

    def finish(self) -> int:
        """Prints the counts, and gives the exit status."""
        print(", ".join(f"{name}: {count}" for name, count in sorted(self.counts.items())))
        return int(self.counts["faulty"] > 0)
