#!/usr/bin/env python3
"""Draw a cactus plot from the output of run_queries.py or run_in_process.py. Needs matplotlib.

run_queries.py QUERY.smt2... | tee times.txt
cactus.py times.txt cactus.png
"""

import argparse
import re
from collections import defaultdict
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("times", type=Path)
    parser.add_argument("image", type=Path)
    args = parser.parse_args()
    solved = defaultdict(list)
    for tool, seconds in re.findall(r"(absint|z3) +([\d.]+) s ok", args.times.read_text()):
        solved[tool].append(float(seconds))
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for (tool, times), marker in zip(solved.items(), "os", strict=False):
        axes.plot(range(1, len(times) + 1), sorted(times), marker=marker, markersize=4, label=tool)
    axes.set(xlabel="queries answered", ylabel="seconds for each", yscale="log")
    axes.yaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(args.image, dpi=110)


if __name__ == "__main__":
    main()
