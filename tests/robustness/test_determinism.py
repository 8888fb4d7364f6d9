"""Output depends on neither hash order nor addresses."""

import os
import subprocess
import sys

from support.examples import FOLDER

PROGRAMS = ["ring_buffer.c", "average.c"]
# Holes in the heap move the objects that are hashed by address.
ANALYSING = """
import os, random, sys
from absint.cli.main import run

sampler = random.Random(os.environ["PYTHONHASHSEED"])
heap = [bytes(sampler.randrange(400)) for _ in range(20_000)]
sampler.shuffle(heap)
del heap[::2]
for program in sys.argv[1:]:
    for form in ("text", "json"):
        run(["analyze", program, "--effort=300", f"--format={form}", "--certificate=proof.smt2"])
    print(open("proof.smt2").read())
"""


def output(folder, seed):
    command = [sys.executable, "-c", ANALYSING, *(FOLDER / name for name in PROGRAMS)]
    environment = os.environ | {"PYTHONHASHSEED": seed}
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, check=True
    ).stdout


def test_reports_and_certificates_are_the_same_in_every_process(tmp_path):
    first = output(tmp_path, "1")
    assert first.count('"verdict"') == len(PROGRAMS)
    assert output(tmp_path, "2") == first
