"""Runs the commands of a script and writes the replies."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain

import z3

from absint.optimizer.deadline import Deadline
from absint.optimizer.results import Optimum, Status
from absint.optimizer.sexpressions import Expression, Reader, Refusal, ScriptError
from absint.optimizer.smtlib import printing
from absint.optimizer.smtlib.late import late_replies
from absint.optimizer.smtlib.problem import Problem
from absint.optimizer.smtlib.query import Answer, Query
from absint.optimizer.smtlib.settings import Settings, natural
from absint.optimizer.terms.parser import LostTrack

_DECLARATIONS = ("const", "fun", "sort", "datatype", "datatypes")
_DEFINITIONS = ("const", "fun", "fun-rec", "funs-rec", "sort")
_CHANGES: dict[str, Callable[[Problem, Expression], None]] = {
    "assert": Problem.add_assertion,
    "assert-soft": Problem.add_soft,
    **dict.fromkeys(("minimize", "maximize", "minmax", "maxmin"), Problem.add_objective),
    "reset-assertions": Problem.reset_assertions,
}
_NAMINGS: dict[str, Callable[[Problem, Expression], None]] = {
    **{f"declare-{kind}": Problem.declare for kind in _DECLARATIONS},
    **{f"define-{kind}": Problem.define for kind in _DEFINITIONS},
    "set-logic": Problem.configure,
}
_UNSUPPORTED = ("apply", "get-proof")
_USAGE = {
    **dict.fromkeys(("exit", "reset", "get-assertions", "get-model", "get-objectives"), ""),
    **dict.fromkeys(("push", "pop"), " [NUMERAL]"),
    **dict.fromkeys(("get-info", "get-option"), " :KEYWORD"),
    **dict.fromkeys(("set-info", "set-option"), " :KEYWORD VALUE"),
    "check-sat-assuming": " (FORMULA...)",
    "echo": ' "TEXT"',
    "eval": " TERM",
    **dict.fromkeys(("get-assignment", "get-unsat-assumptions", "get-unsat-core"), ""),
    "check-allsat": " (FORMULA...)",
    "check-sat-using": " TACTIC",
    "simplify": " TERM",
    "get-value": " (TERM...)",
    **dict.fromkeys(("load-objective-model", "set-model"), " NUMERAL"),
}


class _Stop(Exception):
    """The script ends here."""


class Interpreter:
    """Runs one script. `reply` gets each answer, and `warn` each other remark."""

    def __init__(
        self, settings: Settings, reply: Callable[[str], None], warn: Callable[[str], None]
    ) -> None:
        self.errors = 0
        self.cancelled = False
        self._settings, self._reply, self._warn = settings, reply, warn
        self._started = time.monotonic()
        self._deadline = Deadline.after(settings.timeout)
        self._query: Query | None = None
        self._answer: Answer | None = None
        self._assumed: Sequence[Expression] = ()
        self._reason = "unknown"
        self._checking: Deadline | None = None
        self._batches: Iterator[Iterator[Expression]] = iter(())
        self._batch: Iterator[Expression] = iter(())
        self._returning = threading.Lock()

    @cached_property
    def _problem(self) -> Problem:
        return Problem(self._settings, self._report)

    def run(self, pieces: Iterable[str]) -> None:
        """Run the script. All replies to one piece of it are written before the next is read."""
        self._batches = _batches(pieces)
        try:
            try:
                for batch in self._batches:
                    self._batch = batch
                    self._run_all(batch)
            except ScriptError as error:
                self._report(error)
        except _Stop:
            pass

    def interrupt(self) -> bool:
        """End a running check, which then prints its bounds. Tells whether one is running."""
        self.cancelled = True
        if (deadline := self._checking) is not None:
            deadline.expire()
            self._problem.optimizer.interrupt()
        return deadline is not None

    def abandon(self) -> bool:
        """From another thread: answer for a check that z3 does not end, and tell if there is one.

        The script's thread then never goes on, so the process must exit.
        """
        self._returning.acquire()
        if self._checking is None or self._query is None:
            self._returning.release()
            return False
        labels = [objective.label for objective in self._problem.objectives]
        bounds = printing.objectives(zip(labels, self._query.so_far(), strict=True))
        self._reply("unknown")
        if self.cancelled:
            self._reply(bounds)
            return True
        later = () if self._settings.keep_going else chain.from_iterable(self._batches)
        for reply in late_replies(chain(self._batch, later), bounds):
            self.errors += reply.startswith("(error")
            self._reply(reply)
        return True

    def statistics(self) -> str:
        work = self._problem.optimizer.statistics
        counts = {"smt-calls": work.smt_calls, "rounds": work.rounds}
        counts |= {"pivots": work.pivots, "branches": work.branches}
        seconds = {f"time-{phase}": spent for phase, spent in work.seconds.items()}
        seconds["time"] = time.monotonic() - self._started
        return printing.statistics(
            [*counts.items(), *((k, f"{s:.2f}") for k, s in seconds.items())]
        )

    def _run_all(self, commands: Iterable[Expression]) -> None:
        for command in commands:
            errors = self.errors
            try:
                reply = self._execute(command)
            except LostTrack:
                raise
            except ScriptError as error:
                self._problem.flush()  # an earlier error comes first
                self._report(error)
                continue
            if reply is not None:
                self._reply(reply)
            elif self._problem.options.print_success:
                self._problem.flush()
                if self.errors == errors:
                    self._reply("success")
        self._problem.flush()

    def _report(self, error: ScriptError) -> None:
        self.errors += 1
        self._reply(printing.error(str(error)))
        if not (self._settings.keep_going or isinstance(error, Refusal)):
            raise _Stop

    def _execute(self, command: Expression) -> str | None:
        name = command.head
        if "\0" in command.text:
            raise ScriptError(command, "the command holds a NUL character")
        if name in _NAMINGS:
            _NAMINGS[name](self._problem, command)
        elif name in _CHANGES:
            self._query = self._answer = None
            # Once time is up every check answers unknown, and assertions no longer matter.
            if not (name == "assert" and self._deadline.passed and ":named" not in command.text):
                _CHANGES[name](self._problem, command)
        elif not name:
            raise ScriptError(command, f"expected a command, not '{command.text[:40]}'")
        else:
            self._problem.flush()
            try:
                return self._control(command, name, command.items()[1:])
            except z3.Z3Exception as error:
                raise Refusal(command, f"z3 cannot handle this: {error}") from error
        return None

    def _control(self, command: Expression, name: str, arguments: list[Expression]) -> str | None:
        problem = self._problem
        keyword = arguments[0].text[1:] if arguments and arguments[0].text[0] == ":" else ""
        match name, arguments:
            case "push" | "pop", [] | [_]:
                count = natural(arguments[0].text, arguments[0]) if arguments else 1
                (problem.push if name == "push" else problem.pop)(command, count)
                self._query = self._answer = None
            case "reset", []:
                self._problem = Problem(self._settings, self._report)
                self._problem.options.print_success = problem.options.print_success
                self._query = self._answer = None
            case "exit", []:
                if problem.options.print_success:
                    self._reply("success")
                raise _Stop
            case "set-option", [_, value] if keyword:
                return self._set_option(command, keyword, value)
            case "set-info", _ if keyword:
                pass
            case "load-objective-model" | "set-model", [index]:
                self._load_model(index)
            case _:
                return self._ask(command, name, arguments, keyword)
        return None

    def _ask(
        self, command: Expression, name: str, arguments: list[Expression], keyword: str
    ) -> str:
        match name, arguments:
            case "check-sat", _:
                return self._check(arguments)
            case "check-sat-assuming", [formulas]:
                return self._check(formulas.items())
            case "check-sat-using", [_, *_]:  # A tactic only says how to reach the answer.
                return self._check([])
            case "check-allsat", [formulas]:
                return self._all_assignments(command, formulas.items())
            case "simplify", [term, *_]:
                return str(z3.simplify(self._problem.parse([term])[0]).sexpr())
            case "get-assignment", []:
                names = self._problem.named_terms
                rows = zip((n.text for n in names), self._evaluate(command, names), strict=True)
                return printing.values(row for row in rows if z3.is_bool(row[1]))
            case "get-unsat-core", []:
                return self._core(command, self._problem.named_assertions)
            case "get-objectives", []:
                return self._objectives()
            case "get-model", []:
                declarations = self._problem.declarations
                model = self._model(command)
                return printing.model(model, declarations, lambda ts: self._evaluate(command, ts))
            case "get-value", [terms] if sources := terms.items():
                found = self._evaluate(command, sources)
                return printing.values(zip((term.text for term in sources), found, strict=True))
            case "eval", [term, *_]:
                return str(self._evaluate(command, [term])[0].sexpr())
            case "get-unsat-assumptions", []:
                return self._core(command, [])
            case "get-assertions", []:
                return "(" + "\n ".join(f.sexpr() for f in self._problem.optimizer.assertions) + ")"
            case "echo", [text] if text.text[0] == '"':
                return text.text
            case "get-info", [_] if keyword:
                return self._info(keyword)
            case "get-option", [_] if keyword:
                return self._problem.options.get(keyword)
        if name in _UNSUPPORTED:
            raise Refusal(command, f"{name} is not supported")
        if name in _USAGE:
            raise ScriptError(command, f"expected ({name}{_USAGE[name]})")
        raise ScriptError(command, f"unknown command '{name}'")

    def _set_option(self, command: Expression, key: str, value: Expression) -> str | None:
        options = self._problem.options
        priority = options.priority
        if key.startswith("global-decl") and self._problem.depth:
            raise ScriptError(command, f":{key} cannot change while a scope is open")
        if not options.set(key, value.text, value):
            self._warn(f"line {command.line}: ignored option :{key} {value.text}")
            return "unsupported"
        if options.priority != priority:
            self._query = self._answer = None
        return None

    def _formulas(self, sources: list[Expression], what: str) -> list[z3.BoolRef]:
        formulas = self._problem.parse(sources, ties=True) if sources else []
        for source, formula in zip(sources, formulas, strict=True):
            if not z3.is_bool(formula):
                raise ScriptError(source, f"{what} must be Boolean")
        return formulas

    def _all_assignments(self, command: Expression, sources: list[Expression]) -> str:
        """Each way in which models make the formulas true or false. Objectives play no part."""
        formulas = self._formulas(sources, "a term of check-allsat")
        self._query = self._answer = None
        deadline = self._checking = self._deadline.within(self._problem.options.timeout)
        try:
            rows = Query(self._problem, ()).assignments(formulas, deadline)
        finally:
            self._checking = None
        if self.cancelled:
            raise _Stop
        if rows is None:
            raise Refusal(command, "the enumeration could not be finished")
        return printing.assignments([source.text for source in sources], rows)

    def _check(self, sources: list[Expression]) -> str:
        assumptions = self._formulas(sources, "an assumption")
        if self._query is None or _ids(self._query.assumptions) != _ids(assumptions):
            self._query = Query(self._problem, assumptions)
        deadline = self._deadline.within(self._problem.options.timeout)
        self._answer, self._assumed, self._checking = None, sources, deadline
        try:
            self._answer = self._query.answer(deadline)
        finally:
            with self._returning:
                self._checking = None
        if self.cancelled or self._problem.optimizer.cancelled:
            self.cancelled = True
            self._reply(self._answer.verdict)
            self._reply(self._objectives())
            raise _Stop
        if self._answer.verdict == "unknown":
            optima = filter(None, (*self._answer.optima, self._answer.witness))
            reason = next((each.reason for each in optima if each.reason), "")
            self._reason = "timeout" if deadline.passed else reason or "incomplete"
            if reason and not deadline.passed:
                self._warn(f"unknown: {reason}")
        return self._answer.verdict

    def _objectives(self) -> str:
        labels = [objective.label for objective in self._problem.objectives]
        optima = self._answer.optima if self._answer else ()
        unknown = [Optimum(Status.INTERRUPTED)] * len(labels)
        return printing.objectives(zip(labels, optima or unknown, strict=True))

    def _model(self, command: Expression) -> z3.ModelRef:
        witness = self._answer and self._answer.witness
        if not witness or witness.model is None:
            raise Refusal(command, "model is not available")
        return witness.model

    def _evaluate(self, command: Expression, sources: list[Expression]) -> list[z3.ExprRef]:
        terms = self._problem.parse(sources)
        model = self._model(command)
        expand = Query(self._problem, ()).expand  # the terms may have brought an id into use
        return [model.eval(expand(term), model_completion=True) for term in terms]

    def _load_model(self, source: Expression) -> None:
        digits = source.text.strip("()").replace("-", "", 1).strip()
        index = natural(digits, source) * (-1 if "-" in source.text else 1)
        if self._answer is None or not self._answer.optima:
            raise Refusal(source, "model is not available")
        count = len(self._answer.optima)
        if not -count <= index < count:
            raise ScriptError(source, f"no objective {index}: they count from 0 to {count - 1}")
        self._answer = self._answer._replace(witness=self._answer.optima[index])

    def _core(self, command: Expression, named: Sequence[tuple[str, z3.BoolRef]]) -> str:
        """Which of the assumptions and of `named` the answer unsat needs."""
        if not (self._query and self._answer and self._answer.verdict == "unsat"):
            raise Refusal(command, "the last check did not answer unsat")
        texts = (source.text for source in self._assumed)
        tracked = [*named, *zip(texts, self._query.assumptions, strict=True)]
        needed = self._query.core_among([formula for _, formula in tracked], self._deadline)
        labels = [text for text, f in tracked if needed is None or f.get_id() in needed]
        return f"({' '.join(labels)})"

    def _info(self, key: str) -> str:
        match key:
            case "all-statistics":
                return self.statistics()
            case "version":
                from importlib.metadata import version

                return f'(:version "{version("absint")}")'
        behaviour = "continued-execution" if self._settings.keep_going else "immediate-exit"
        known = {
            "name": '"absint"',
            "authors": '"the absint project"',
            "status": self._answer.verdict if self._answer else "unknown",
            "reason-unknown": f'"{self._reason}"',
            "error-behavior": behaviour,
            "assertion-stack-levels": str(self._problem.depth),
        }
        return f"(:{key} {known[key]})" if key in known else "unsupported"


def _batches(pieces: Iterable[str]) -> Iterator[Iterator[Expression]]:
    reader = Reader()
    for piece in pieces:
        yield reader.read(piece)
    yield reader.read("", last=True)


def _ids(formulas: Sequence[z3.ExprRef]) -> list[int]:
    return [formula.get_id() for formula in formulas]
