"""A line that ends in `// fails` is violated, `// open` unknown, `// refused` not supported."""

from pathlib import Path

import pytest

from support.claims import analyse, programs_in, proofs_alone

HEADERS = "".join(
    f"#include <{name}.h>\n" for name in ("assert", "stdio", "stdlib", "string", "unistd")
)
CHECKS = {"uninitialised": ("all",), "member": ("all",), "representation": ("default",)}
PROGRAMS = {
    (topic, name): HEADERS + source.replace("ANY", "__VERIFIER_nondet_int()")
    for topic in CHECKS
    for name, source in programs_in(Path(__file__).with_name(f"{topic}.txt")).items()
}


def marked(source, mark):
    return {n for n, line in enumerate(source.split("\n"), 1) if line.endswith(f"// {mark}")}


def cases(*marks):
    """Those with one of the marks, or without a mark those that have none."""
    return [
        pytest.param(topic, source, id=name)
        for (topic, name), source in PROGRAMS.items()
        if (any(marked(source, mark) for mark in marks) if marks else " // " not in source)
    ]


def lines(analysis, status):
    return {check.line for check in analysis.checks if check.status == status}


@pytest.mark.parametrize(("topic", "source"), cases())
def test_correct_program_is_proved_without_running_it(topic, source):
    with proofs_alone():
        analysis = analyse(source, effort=3000, checks=CHECKS[topic])
    assert analysis.verdict == "safe", [c for c in analysis.checks if c.status != "proved"]


@pytest.mark.parametrize(("topic", "source"), cases())
def test_correct_program_is_not_violated_by_runs(topic, source):
    assert not lines(analyse(source, effort=1, checks=CHECKS[topic]), "violated")


@pytest.mark.parametrize(("topic", "source"), cases("fails"))
def test_fault_is_replayed(topic, source):
    analysis = analyse(source, checks=CHECKS[topic])
    violated = [check for check in analysis.checks if check.status == "violated"]
    assert {check.line for check in violated} == marked(source, "fails")
    assert topic == "representation" or {check.kind for check in violated} == {topic}
    assert not analysis.internal_errors


@pytest.mark.parametrize(("topic", "source"), cases("fails"))
def test_fault_is_not_proved(topic, source):
    with proofs_alone():
        analysis = analyse(source, effort=30, checks=CHECKS[topic])
    kinds = {
        c.kind
        for c in analysis.checks
        if c.line in marked(source, "fails") and c.status != "proved"
    }
    assert kinds if topic == "representation" else topic in kinds


@pytest.mark.parametrize(("topic", "source"), cases("open"))
def test_what_compilers_or_undefined_code_decide_stays_open(topic, source):
    analysis = analyse(source, effort=30, checks=CHECKS[topic])
    assert (lines(analysis, "unknown"), lines(analysis, "violated")) == (
        marked(source, "open"),
        set(),
    )


@pytest.mark.parametrize(("topic", "source"), cases("refused"))
def test_invalid_boolean_voids_the_proofs(topic, source):
    analysis = analyse(source, effort=30, checks=CHECKS[topic])
    (line,) = marked(source, "refused")
    assert analysis.verdict == "unknown"
    assert f"program.c:{line}:" in analysis.reason
    assert "_Bool" in analysis.reason
