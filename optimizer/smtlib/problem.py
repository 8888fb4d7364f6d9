"""The assertion stack of a script: names, assertions, soft constraints and objectives."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import z3

from absint.optimizer.engine import Optimizer
from absint.optimizer.sexpressions import Expression, ScriptError
from absint.optimizer.smtlib.objectives import (
    Group,
    Objective,
    SoftConstraint,
    arguments_of,
    objective_of,
    weight_of,
)
from absint.optimizer.smtlib.settings import Options, Settings
from absint.optimizer.terms.parser import TermParser
from absint.optimizer.terms.walk import constants

MAX_SCOPES = 100_000


class Problem:
    """What a script has stated. z3 parses it late, so it is current only after `flush`."""

    def __init__(self, settings: Settings, report: Callable[[ScriptError], None]) -> None:
        self.settings = settings
        self.options = Options(settings.dialect.priority, settings.dialect.timeout_in_seconds)
        self.optimizer = Optimizer(z3.Context(), strategy=settings.strategy)
        self.declarations: list[Expression] = []
        self.objectives: list[Objective | Group] = []
        self.soft: list[SoftConstraint] = []
        self.groups: dict[str, Expression] = {}
        """The `:id` of each group, by name."""
        self.ids: dict[str, Objective | None] = {}
        """Each `:id` that is in use as a term, with the objective that it names, if not a group."""
        self.constants: dict[str, z3.ExprRef] = {}
        """The constants that stand for those ids."""
        self.tied: dict[str, None] = {}
        """The ids that formulas mention, whose constants the solver must know the meaning of."""
        self.named_assertions: list[tuple[str, z3.BoolRef]] = []
        self.named_terms: list[Expression] = []
        """Each symbol that `:named` introduced in an assertion, at any depth."""
        self._named: dict[str, Objective] = {}
        self._every_id: set[str] = set()
        self._names: set[str] = set()
        self._names_read = 0
        self._parser = TermParser(self.optimizer.ctx, report)
        self._formulas: list[z3.BoolRef] = []
        self._scopes: list[list[int]] = []

    @property
    def depth(self) -> int:
        return len(self._scopes)

    def flush(self) -> None:
        self._parser.flush()
        formulas, self._formulas[:] = self._formulas[:], []
        if formulas:
            self.optimizer.add(*formulas)

    def parse(self, sources: Sequence[Expression], ties: bool = False) -> list[z3.ExprRef]:
        for source in sources:
            self._resolve_ids(source, ties)
        return self._parser.parse(sources)

    def configure(self, command: Expression) -> None:
        self._parser.command(command)

    def declare(self, command: Expression) -> None:
        self._parser.command(command, partial(self.declarations.append, command))

    def define(self, command: Expression) -> None:
        if self._every_id and len(items := command.items()) > 2:
            self._resolve_ids(items[-1], ties=True)
        self.declare(command)

    def add_assertion(self, command: Expression) -> None:
        self._resolve_ids(command, ties=True)
        names = command.names()

        def receive(formula: z3.BoolRef) -> None:
            self._formulas.append(formula)
            self.named_terms += [command._replace(text=name) for name in names]
            if (term := command.items()[1]).head == "!":
                attributes = pairwise(item.text for item in term.items()[2:])
                self.named_assertions += [(n, formula) for key, n in attributes if key == ":named"]

        self._parser.assertion(command, receive if names else self._formulas.append)

    def add_soft(self, command: Expression) -> None:
        sources, attributes = arguments_of(command, (":id", ":weight", ":dweight"))
        if len(sources) != 1:
            raise ScriptError(command, "assert-soft takes one formula")
        default = Expression(self.settings.dialect.default_group or "||", *command[1:])
        group = attributes.get(":id", default)
        weight = attributes.get(":weight") or attributes.get(":dweight")
        weight = weight or command._replace(text="1")

        def receive(formula: z3.ExprRef, amount: z3.ExprRef) -> None:
            if not z3.is_bool(formula):
                raise ScriptError(sources[0], "a soft constraint must be Boolean")
            self.soft.append(SoftConstraint(group.symbol, formula, weight_of(weight, amount)))
            if group.symbol not in self.groups:
                self.groups[group.symbol] = group
                if self.settings.dialect.groups_are_objectives:
                    self.objectives.append(Group(group.symbol, group.symbol and group.text))

        self._resolve_ids(sources[0], ties=True)
        self._parser.terms([sources[0], weight], receive)
        if group.symbol:
            self._every_id.add(group.symbol)

    def add_objective(self, command: Expression) -> None:
        arguments = arguments_of(command, (":id", ":signed", ":lower", ":upper"))
        sources, attributes = arguments
        several = command.head in ("minmax", "maxmin")
        if not sources or (len(sources) > 1 and not several):
            expected = "one or more terms" if several else "one term"
            raise ScriptError(command, f"{command.head} takes {expected}")
        name = attributes.get(":id")
        label = name.text if name and self.settings.dialect.labels_by_id else None
        bounds = [attributes[key] for key in (":lower", ":upper") if key in attributes]

        def receive(*terms: z3.ExprRef) -> None:
            objective = objective_of(command, arguments, terms, label)
            self.objectives.append(objective)
            if name:
                self._named.setdefault(name.symbol, objective)

        for source in sources:
            self._resolve_ids(source, ties=bool(bounds))
        self._parser.terms([*sources, *bounds], receive)
        if name:
            self._every_id.add(name.symbol)

    def push(self, command: Expression, count: int) -> None:
        if self.depth + count > MAX_SCOPES:
            raise ScriptError(command, f"more than {MAX_SCOPES} scopes are open")
        self._change_scope(command, f"(push {count})")
        for _ in range(count):
            self._scopes.append([len(stack) for stack in self._stacks()])
            self.optimizer.push()

    def pop(self, command: Expression, count: int) -> None:
        if count > self.depth:
            raise ScriptError(command, f"cannot pop {count} scopes, {self.depth} are open")
        if count:
            self._change_scope(command, f"(pop {count})")
            self.optimizer.pop(count)
            self._truncate(self._scopes[-count])
            del self._scopes[-count:]
            if self._names_read > len(self.declarations):
                self._names, self._names_read = set(), 0

    def reset_assertions(self, command: Expression) -> None:
        """Like z3, keep what was declared outside every scope."""
        self.flush()
        self.pop(command, self.depth)
        self.optimizer = Optimizer(self.optimizer.ctx, strategy=self.settings.strategy)
        for stack in self._statements():
            stack.clear()

    def bind_declared_ids(self) -> None:
        """In OptiMathSAT's dialect, a declared constant is the group or objective of its name."""
        every = self.groups.keys() | self._named.keys()
        if self.settings.dialect.groups_are_objectives or every <= self.ids.keys():
            return
        declared = self._declared()
        for name, source in self.groups.items():
            if name in declared and name not in self.ids:
                (constant,) = self._parser.parse([source])
                if not z3.is_arith(constant):
                    raise ScriptError(source, f"the group {source.text} is declared as no number")
                self.ids[name], self.constants[name], self.tied[name] = None, constant, None
        for name, objective in self._named.items():
            if name in declared and name not in self.ids:
                self._bind(name, objective)

    def _bind(self, name: str, objective: Objective) -> None:
        source, term = objective.command._replace(text=f"|{name}|"), objective.term()
        (constant,) = self._parser.parse([source])
        if constant.eq(term):
            return
        if not (z3.is_arith(constant) and z3.is_arith(term)) and constant.sort() != term.sort():
            raise ScriptError(source, f"the id {name} is declared with another sort than its term")
        if any(constant.eq(other) for other in constants(term)):
            raise ScriptError(source, f"the id {name} is a constant of its own objective")
        self.ids[name], self.constants[name], self.tied[name] = objective, constant, None

    def _change_scope(self, command: Expression, text: str) -> None:
        self.flush()  # the parser's own scopes must hold no assertion
        if not self.options.global_declarations:
            self._parser.command(command._replace(text=text))
            self._parser.flush()

    def _statements(self) -> list[Any]:
        named = [self._named, self.named_assertions, self.named_terms]
        return [self.objectives, self.soft, self.groups, self.tied, *named]

    def _stacks(self) -> list[Any]:
        stacks = self._statements()
        names = [self.declarations, self.ids, self.constants]
        return stacks if self.options.global_declarations else [*stacks, *names]

    def _truncate(self, sizes: list[int]) -> None:
        for stack, size in zip(self._stacks(), sizes, strict=False):
            while len(stack) > size:
                stack.popitem() if isinstance(stack, dict) else stack.pop()

    def _declared(self) -> set[str]:
        """The declared names. Most scripts never need them, so they are read late."""
        self._names.update(c.items()[1].symbol for c in self.declarations[self._names_read :])
        self._names_read = len(self.declarations)
        return self._names

    def _resolve_ids(self, source: Expression, ties: bool) -> None:
        """Declare an `:id` on its first use as a term. Until then, the name is free."""
        if not self._every_id or not (mentioned := self._every_id & source.symbols()):
            return
        self._parser.flush()
        for name in sorted(mentioned):
            exists = name in self.groups or name in self._named
            if exists and name not in self.ids and name not in self._declared():
                self._declare_id(name, source._replace(text=f"|{name}|"))
            if ties and name in self.ids:
                self.tied[name] = None

    def _declare_id(self, name: str, symbol: Expression) -> None:
        objective = None if name in self.groups else self._named[name]
        sort = objective.term().sort().sexpr() if objective else "Real"
        self._parser.command(symbol._replace(text=f"(declare-const {symbol.text} {sort})"))
        (self.constants[name],) = self._parser.parse([symbol])
        self.ids[name] = objective
