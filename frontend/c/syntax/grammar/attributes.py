"""`__attribute__((...))`, `[[...]]` and assembler labels."""

from pycparser import c_ast

from absint.frontend.c.syntax.grammar.cursor import NAMES, Cursor
from absint.frontend.c.syntax.nodes import Attribute

_BRACKETS = {"(": 1, "[": 1, "[[": 2, ")": -1, "]": -1}


class Attributes(Cursor):
    def _attributes(self) -> list[Attribute]:
        found: list[Attribute] = []
        while self._token.type == "ATTRIBUTE":
            if self._advance().value == "[[":
                found += self._attribute_list("RBRACKET", in_gnu_namespace=False)
            else:
                self._expect("LPAREN")
                self._expect("LPAREN")
                found += self._attribute_list("RPAREN", in_gnu_namespace=True)
        return found

    def _assembler_label(self) -> list[Attribute]:
        keyword = self._accept("ASM")
        if keyword is None:
            return []
        self._expect("LPAREN")
        label = self._parse_unified_string_literal()
        self._expect("RPAREN")
        return [Attribute("asm", [label], keyword)]

    def _type_after_attributes(self, k: int = 1) -> str:
        """The type of the first token, from the k-th on, that is not part of an attribute."""
        while (token := self._peek(k)).type == "ATTRIBUTE":
            k = self._past_brackets(k if token.value == "[[" else k + 1)
        return token.type

    def _past_brackets(self, k: int) -> int:
        depth = 0
        while (token := self._peek(k)).type != "EOF":
            depth += _BRACKETS.get(token.value, 0)
            k += 1
            if depth <= 0:
                break
        return k

    def _attribute_list(self, closer: str, *, in_gnu_namespace: bool) -> list[Attribute]:
        found = []
        while True:
            if self._token.type not in ("COMMA", closer):
                found += self._attribute(in_gnu_namespace)
            if not self._accept("COMMA"):
                break
        self._expect(closer)
        self._expect(closer)
        return found

    def _attribute(self, in_gnu_namespace: bool) -> list[Attribute]:
        """Nothing for an attribute outside GNU's name space: only `noreturn` has a meaning."""
        start = self._token
        name = self._attribute_name()
        if not in_gnu_namespace and self._accept("COLON"):
            self._expect("COLON")
            in_gnu_namespace, name = name == "gnu", self._attribute_name()
        if in_gnu_namespace:
            return [Attribute(name, self._attribute_arguments(), start)]
        if self._token.type == "LPAREN":
            for _ in range(self._past_brackets(1) - 1):
                self._advance()
        return [Attribute("noreturn", [], start)] if name in ("noreturn", "_Noreturn") else []

    def _attribute_name(self) -> str:
        word = self._token.value
        if not word.isidentifier():
            self._expected("the name of an attribute")
        self._advance()
        return word[2:-2] if word.startswith("__") and word.endswith("__") else word

    def _attribute_arguments(self) -> list[c_ast.Node]:
        if not self._accept("LPAREN") or self._accept("RPAREN"):
            return []
        arguments = [self._attribute_argument()]
        while self._accept("COMMA"):
            arguments.append(self._attribute_argument())
        self._expect("RPAREN")
        return arguments

    def _attribute_argument(self) -> c_ast.Node:
        if self._token.type in NAMES and self._peek_type(2) in ("COMMA", "RPAREN"):
            return self._parse_identifier_or_typeid()
        return self._parse_assignment_expression()
