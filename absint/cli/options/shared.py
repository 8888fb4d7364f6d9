"""The options that every command on C programs has."""

import argparse

from absint.cli.options.parser import count, seconds
from absint.frontend.target import DATA_MODELS, TARGETS
from absint.validation import DEFAULT_MEMORY, GLOBALS


def add_program_arguments(parser: argparse.ArgumentParser, harness: bool = True) -> None:
    add = parser.add_argument
    add("--entry", default="main", metavar="F", help="where executions start (default: main)")
    add(
        "--globals",
        choices=GLOBALS,
        help="their values at the entry (default: initial; arbitrary with --each-function)",
    )
    add("-I", dest="include_dirs", action="append", default=[], metavar="DIR", help="as for cc")
    add("-D", dest="defines", action="append", default=[], metavar="NAME[=VALUE]", help="as for cc")
    add("--data-model", choices=DATA_MODELS, default="LP64", help="sizes of types (default: LP64)")
    add("--target", metavar="NAME", help=f"the machine: {', '.join(TARGETS)}, or a FILE.toml")
    add(
        "--registers",
        action="append",
        default=[],
        metavar="LO-HI",
        help="these addresses are device registers; repeatable",
    )
    add(
        "--interrupt",
        dest="interrupts",
        action="append",
        default=[],
        metavar="FUNCTION",
        help="this handler may run between any two accesses; repeatable",
    )
    add("--timeout", type=seconds, metavar="SECONDS", help="report what is known by then")
    add(
        "--memory",
        type=count,
        default=DEFAULT_MEMORY,
        metavar="MIB",
        help=f"report what is known once this much is in use (default: {DEFAULT_MEMORY})",
    )
    add("--stats", action="store_true", help="show SMT calls, pivots and time by phase")
    if harness:
        add("--harness", metavar="FILE.c", help="write C that reproduces the reported execution")
    add("-o", "--output", metavar="FILE", help="write the report here, not to standard output")
    config = parser.add_mutually_exclusive_group().add_argument
    config("--config", metavar="FILE.toml", help="further options (default: nearest absint.toml)")
    config("--no-config", action="store_true", help="ignore absint.toml")
