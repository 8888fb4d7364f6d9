"""Finishes a draft: a fragment gets the lemmas and definitions of just the symbols it mentions."""

from collections.abc import Iterator
from itertools import islice

import z3

from absint.frontend.encode.draft import Draft, Visit
from absint.frontend.encode.terms.emit import Emitter
from absint.frontend.encode.terms.graph import FALSE, Formula, number, single
from absint.frontend.ir.types import FLOAT_CODE
from absint.frontend.system import Exit, Fragment, Obligation, Premise, Product, Read
from absint.optimizer.deadline import Deadline

MAX_INSTANCES = 8  # of the source's invariant, at other indices than the ghost
_CODES = FLOAT_CODE.bounds


def build_fragment(draft: Draft, context: z3.Context, deadline: Deadline) -> Fragment:
    return _Builder(draft, Emitter(draft.graph, context, deadline)).build()


class _Builder:
    def __init__(self, draft: Draft, emitter: Emitter) -> None:
        self._draft = draft
        self._emit = emitter
        self._closed = 0  # so many of the mentioned symbols have brought in their lemmas
        self._lemmas: list[Formula] = []
        self._exact: dict[Formula, z3.BoolRef] = {}
        self._products: list[Product] = []

    def build(self) -> Fragment:
        draft, emit = self._draft, self._emit
        for form in draft.variables:
            emit.require(form)
        exits = tuple(self._exit(visit) for visit in draft.exits)
        obligations = tuple(
            Obligation(
                check.site,
                emit.formula(fails),
                emit.formula(passes),
                check.copy,
                None if offset is None else emit.integer(offset),
            )
            for check, fails, passes, offset in draft.checks
        )
        guards = [emit.formula(guard) for _, guard, _ in draft.inputs]
        premises = [self._premise(visit) for visit in draft.summaries]
        self._close()
        premises += [self._premise(visit) for visit in islice(self._instances(), MAX_INSTANCES)]
        self._close()
        reads = tuple(
            Read(guard, emit.constant(node) if node and emit.has_built(node) else None, origin)
            for (origin, _, node), guard in zip(draft.inputs, guards, strict=True)
        )
        symbols = {node: draft.graph.symbols[node] for node in sorted(emit.mentioned)}
        notes = [symbol.approximation for symbol in symbols.values() if symbol.approximation]
        return Fragment(
            source=draft.source,
            formula=emit.conjunction(self._lemmas),
            exits=exits,
            obligations=obligations,
            locals=tuple(emit.constant(node) for node, symbol in symbols.items() if symbol.local),
            exact=tuple(self._exact.values()),
            premises=tuple(premises),
            reads=reads,
            products=tuple(self._products),
            approximations=tuple(dict.fromkeys(notes)),
        )

    def _exit(self, visit: Visit) -> Exit:
        emit = self._emit
        values, arrays = self._values(visit), map(emit.array, visit.arrays)
        return Exit(visit.cutpoint, emit.formula(visit.guard), values, tuple(arrays))

    def _premise(self, visit: Visit) -> Premise:
        values = self._values(visit)
        return Premise(visit.cutpoint, self._emit.formula(visit.guard), values)

    def _values(self, visit: Visit) -> tuple[z3.ArithRef, ...]:
        """Each in the sort of its variable."""
        pairs = zip(visit.values, visit.cutpoint.variables, strict=True)
        emit = self._emit
        return tuple(
            emit.real(form) if variable.type_range == _CODES else emit.integer(form)
            for form, variable in pairs
        )

    def _instances(self) -> Iterator[Visit]:
        """The source's state once more for each index that is read, with the ghosts moved there."""
        draft = self._draft
        if not draft.contents:
            return
        *scalars, ghost = draft.variables[: -len(draft.contents)]
        indices = {
            index: None
            for held in draft.contents
            for index, element in held.reads.items()
            if index != ghost and self._emit.has_built(element.form.terms[0][0])
        }
        for index in indices:
            if (guard := draft.graph.within(index, draft.indices)) != FALSE:
                elements = [draft.arrays.unknown_element(held, index) for held in draft.contents]
                yield Visit(draft.source, guard, (*scalars, index, *(e.form for e in elements)))

    def _close(self) -> None:
        graph, emit = self._draft.graph, self._emit
        while self._closed < len(emit.mentioned):
            node = emit.mentioned[self._closed]
            self._closed += 1
            symbol, lemmas = graph.symbols[node], []
            if not symbol.defined and (bounds := graph.nodes[node].bounds):
                # Not through `within`, which would take these very bounds for granted.
                lemmas.append(-graph.node("<=", single(node), number(bounds[0] - 1)))
                lemmas.append(graph.node("<=", single(node), number(bounds[1])))
            lemmas += symbol.lemmas
            for lemma in lemmas:
                emit.require(lemma)
            self._lemmas += lemmas
            self._exact.update((fact, emit.formula(fact)) for fact in symbol.exact)
            if symbol.factors:
                self._products.append(Product(*map(emit.integer, (single(node), *symbol.factors))))
