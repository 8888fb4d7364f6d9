"""`worst_case`: from its arguments to a request."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from absint.cost.program.model import DEFAULT_MODEL, STACK_MODEL, Resource, read_model
from absint.cost.request import Request
from absint.cost.results import CostAnalysis
from absint.cost.run import run
from absint.frontend.c.options import COptions
from absint.frontend.source import InputError
from absint.validation import DEFAULT_MEMORY, Path, c_options, file_names, strings


def worst_case(
    *files: Path,
    source: str | None = None,
    entry: str = "main",
    globals: str = "initial",
    cost_model: Path | Mapping[str, Any] | None = None,
    maximize: str | None = None,
    minimize: str | None = None,
    best: bool = False,
    peak: bool = False,
    stack: bool = False,
    certificate: bool = False,
    order: str = "each",
    counterexample: bool = False,
    budget: int | None = None,
    loop_annotations: bool = True,
    always_trace: bool = False,
    data_model: str = "LP64",
    target: Path | None = None,
    registers: Sequence[str] = (),
    interrupts: Sequence[str] = (),
    include_dirs: Sequence[Path] = (),
    defines: Sequence[str] = (),
    assume: Sequence[str] = (),
    effort: int | None = None,
    file_options: Sequence[COptions] = (),
    timeout: float | None = None,
    progress: Callable[[str], None] = lambda _: None,
    memory: int = DEFAULT_MEMORY,
) -> CostAnalysis:
    """Bounds the cost of the C files, or of the text `source`. docs/cost.md has the options.

    Raises `InputError`. A timeout or Ctrl-C gives what is established by then.
    """
    names = file_names(files, source)
    default = STACK_MODEL if stack else DEFAULT_MODEL
    model = default if cost_model is None else read_model(cost_model)
    expressions = [text for text in (maximize, minimize) if text is not None]
    if expressions:
        if len(expressions) > 1 or cost_model is not None:
            raise InputError("give only one of a cost model, a maximum and a minimum")
        if best:
            raise InputError("minimise an expression to get its best case")
        model = (Resource(expressions[0], expression=True),)
    request = Request(
        names,
        source,
        entry,
        next(iter(file_options), c_options(data_model, include_dirs, defines, target, registers)),
        model,
        expression=next(iter(expressions), None),
        best=best or minimize is not None,
        peak=peak or stack,
        certify=certificate,
        order=order,
        counterexample=counterexample,
        budget=budget,
        annotations=loop_annotations,
        always_trace=always_trace,
        file_options=tuple(file_options),
        assumed=strings(assume, "the assumptions"),
        effort=effort,
        timeout=timeout,
        memory=memory,
        globals=globals,
        interrupts=strings(interrupts, "interrupts"),
    )
    return run(request, progress)
