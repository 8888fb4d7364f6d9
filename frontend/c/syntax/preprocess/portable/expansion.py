"""Macro expansion as gcc does it: a macro is off until its whole replacement has been read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from absint.frontend.c.syntax.preprocess.portable.lines import (
    BARRIER,
    NAME,
    PAINTED,
    SPACE,
    PreprocessingError,
    Token,
    stripped,
)
from absint.frontend.c.syntax.preprocess.portable.replacement import Invocation
from absint.optimizer.deadline import Deadline

_MOST_TOKENS = 4_000_000

_Pending = list[Token | str]
"""What is still to be read, last first. A string marks the end of that macro's replacement."""

Operator = Callable[[Token, list[Token]], Token]
"""Gives the value of a name such as `defined` from its operand, which is not expanded."""


@dataclass(slots=True)
class Expander:
    macros: Mapping[str, Any]  # pcpp's
    computed: Mapping[str, Callable[[Token], Token]]  # `__LINE__` and its like
    is_strict: bool
    deadline: Deadline
    _active: set[str] = field(default_factory=set)

    def expand(self, tokens: list[Token], operators: Mapping[str, Operator]) -> list[Token]:
        """What a macro yields stands at the place of its name."""
        return self._expand(tokens, operators, is_outermost=True)

    def _expand(
        self, tokens: list[Token], operators: Mapping[str, Operator], is_outermost: bool
    ) -> list[Token]:
        pending: _Pending = [*reversed(tokens)]
        result: list[Token] = []
        origin = None
        while token := self._next(pending):
            if not (is_outermost and self._active):
                origin = token
            if token.type == NAME and token.value in self.macros:
                if self._enter(token, pending, len(result)):
                    continue
            elif token.type == NAME and token.value in operators:
                token = operators[token.value](token, self._operand(token, pending))
            elif token.type == NAME and token.value in self.computed:
                token = self.computed[token.value](token)
            result.append(token if origin is token or origin is None else token.at(origin))
        return result

    def _next(self, pending: _Pending) -> Token | None:
        while pending:
            item = pending.pop()
            if isinstance(item, str):
                self._active.remove(item)
            else:
                return replace(item, type=PAINTED) if item.value in self._active else item
        return None

    def _enter(self, name: Token, pending: _Pending, output_size: int) -> bool:
        """Puts the macro's replacement before `pending`, unless it lacks its parentheses."""
        self.deadline.poll()
        if len(pending) + output_size > _MOST_TOKENS:
            raise PreprocessingError(f"macros expand to over {_MOST_TOKENS} tokens", name)
        macro = self.macros[name.value]
        if macro.arglist is None:
            invocation = Invocation(name, None, None, False, self._argument)
        elif self._opens(pending):
            invocation = self._invocation(name, macro, pending)
        else:
            return False
        pending += [name.value, *reversed(invocation.replacement(macro.value))]
        self._active.add(name.value)
        return True

    def _argument(self, tokens: list[Token]) -> list[Token]:
        return self._expand(tokens, {}, is_outermost=False)

    def _opens(self, pending: _Pending) -> bool:
        """Takes an opening parenthesis, if one is next."""
        space = None
        while (token := self._next(pending)) and token.type == SPACE:
            space = token
        if token and token.value == "(":
            return True
        pending += filter(None, (token, space))
        return False

    def _invocation(self, name: Token, macro: Any, pending: _Pending) -> Invocation:
        parameters = macro.arglist
        variadic = parameters[-1] if macro.variadic else None
        arguments = self._arguments(name, pending, len(parameters) if variadic else None)
        is_short = variadic is not None and len(arguments) == len(parameters) - 1
        if is_short:
            arguments.append([])
        if len(arguments) != len(parameters) and (parameters or arguments != [[]]):
            message = f"the macro {name.value} takes {len(parameters)} arguments"
            raise PreprocessingError(f"{message}, not {len(arguments)}", name)
        omits = is_short or (arguments == [[]] and not self.is_strict)
        by_name = dict(zip(parameters, arguments, strict=False))
        return Invocation(name, by_name, variadic, omits, self._argument)

    def _arguments(self, name: Token, pending: _Pending, most: int | None) -> list[list[Token]]:
        arguments: list[list[Token]] = [[]]
        depth = 0
        while token := self._next(pending):
            depth += (token.value == "(") - (token.value == ")")
            if depth < 0:
                return [stripped(argument) for argument in arguments]
            if token.value == "," and not depth and len(arguments) != most:
                arguments.append([])
            elif token.type != BARRIER:
                arguments[-1].append(token)
        message = f"the arguments of {name.value} do not end, or have a directive among them"
        raise PreprocessingError(message, name)

    def _operand(self, operator: Token, pending: _Pending) -> list[Token]:
        if self._opens(pending):
            return self._arguments(operator, pending, 1)[0]
        while (token := self._next(pending)) and token.type == SPACE:
            pass
        return [token] if token else []
