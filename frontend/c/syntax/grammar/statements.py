"""Statements and the translation unit."""

from collections.abc import Callable
from typing import TypeVar

from pycparser import c_ast
from pycparser.ast_transforms import fix_switch_cases

from absint.frontend.c.syntax.grammar.cursor import NAMES
from absint.frontend.c.syntax.grammar.declarations import Declarations
from absint.frontend.c.syntax.grammar.specifiers import DECLARATION_STARTS
from absint.frontend.c.syntax.nodes import Asm, AsmOperand, ComputedGoto, LocalLabels

_Item = TypeVar("_Item")


class Parser(Declarations):
    def translation_unit(self) -> list[c_ast.Node]:
        items: list[c_ast.Node] = []
        while self._token.type != "EOF":
            items += self._pending_pragmas()
            if self._token.type == "ASM":
                items.append(self._assembler())
            elif self._starts_external_declaration():
                items += self._parse_declaration()
            else:
                self._expected("a declaration")
        return items + self._pending_pragmas()

    def _starts_external_declaration(self) -> bool:
        others = ("ID", "TIMES", "LPAREN", "SEMI", "_STATIC_ASSERT")
        return self._starts_declaration() or self._token.type in others

    def _pending_pragmas(self) -> list[c_ast.Node]:
        """The pragmas just before the current token. Each is handed out once."""
        if self._index not in self._pragmas:
            return []
        return [c_ast.Pragma(token.value, token) for token in self._pragmas.pop(self._index)]

    def _parse_block_item_list(self) -> list[c_ast.Node]:
        items = self._pending_pragmas()
        while self._token.type not in ("RBRACE", "EOF"):
            if self._at_label():
                items += self._labelled()
            elif self._at_declaration():
                items += self._parse_declaration()
            elif keyword := self._accept("__LABEL__"):
                items.append(LocalLabels(self._separated(lambda: self._name().value), keyword))
                self._expect("SEMI")
            else:
                items.append(self._parse_statement())
            items += self._pending_pragmas()
        return items

    def _at_declaration(self) -> bool:
        kind = (
            self._type_after_attributes() if self._token.type == "ATTRIBUTE" else self._token.type
        )
        return kind in DECLARATION_STARTS or kind == "_STATIC_ASSERT"

    def _at_label(self) -> bool:
        kind = self._token.type
        return self._peek_type(2) == "COLON" if kind in NAMES else kind in ("CASE", "DEFAULT")

    def _labelled(self) -> list[c_ast.Node]:
        """A run of labels as siblings, the last of which holds the statement."""
        items = []
        while self._at_label():
            start = self._advance()
            value = self._constant_or_range() if start.type == "CASE" else None
            self._expect("COLON")
            is_bare = self._at_label() or self._at_declaration() or self._token.type == "RBRACE"
            body = c_ast.EmptyStatement(start) if is_bare else self._parse_pragmacomp_or_statement()
            if start.type == "CASE":
                items.append(c_ast.Case(value, [body], start))
            elif start.type == "DEFAULT":
                items.append(c_ast.Default([body], start))
            else:
                items.append(c_ast.Label(start.value, body, start))
            if not is_bare:
                break
        return items

    def _parse_pragmacomp_or_statement(self) -> c_ast.Node:
        pragmas = self._pending_pragmas()
        statement = self._parse_statement()
        return c_ast.Compound([*pragmas, statement], pragmas[0].coord) if pragmas else statement

    def _parse_statement(self) -> c_ast.Node:
        self._descend()
        self._attributes()
        statement = self._statement()
        self._depth -= 1
        return statement

    def _statement(self) -> c_ast.Node:
        start = self._token
        if self._at_label():
            items = self._labelled()
            return items[0] if len(items) == 1 else c_ast.Compound(items, start)
        match start.type:
            case "IF":
                return self._conditional()
            case "SWITCH":
                self._advance()
                switch = c_ast.Switch(
                    self._condition(), self._parse_pragmacomp_or_statement(), start
                )
                return fix_switch_cases(switch)
            case "GOTO":
                return self._goto()
            case "ASM":
                return self._assembler()
            case "ID" if self._peek_type(2) in NAMES:
                raise start.error(f"unknown type name '{start.value}'")
            case "ID":
                return self._parse_expression_statement()
        return super()._parse_statement()

    def _condition(self) -> c_ast.Node:
        self._expect("LPAREN")
        condition = self._parse_expression()
        self._expect("RPAREN")
        return condition

    def _conditional(self) -> c_ast.Node:
        arms = []
        result = None
        while keyword := self._accept("IF"):
            arms.append((self._condition(), self._parse_pragmacomp_or_statement(), keyword))
            if not self._accept("ELSE"):
                break
        else:
            result = self._parse_pragmacomp_or_statement()
        for condition, body, keyword in reversed(arms):
            result = c_ast.If(condition, body, result, keyword)
        return result

    def _goto(self) -> c_ast.Node:
        keyword = self._advance()
        if self._accept("TIMES"):
            jump = ComputedGoto(self._parse_expression(), keyword)
        else:
            jump = c_ast.Goto(self._name().value, keyword)
        self._expect("SEMI")
        return jump

    def _assembler(self) -> Asm:
        keyword = self._advance()
        while self._token.type in ("VOLATILE", "INLINE", "GOTO", "CONST"):
            self._advance()
        self._expect("LPAREN")
        template = self._unquoted_string()
        outputs = self._assembler_section(self._assembler_operand)
        inputs = self._assembler_section(self._assembler_operand)
        clobbers = self._assembler_section(self._unquoted_string)
        labels = self._assembler_section(lambda: self._name().value)
        self._expect("RPAREN")
        self._expect("SEMI")
        return Asm(template, outputs, inputs, clobbers, labels, keyword)

    def _assembler_section(self, item: Callable[[], _Item]) -> list[_Item]:
        if not self._accept("COLON") or self._token.type in ("COLON", "RPAREN"):
            return []
        return self._separated(item)

    def _assembler_operand(self) -> AsmOperand:
        start = self._token
        if self._accept("LBRACKET"):
            self._name()
            self._expect("RBRACKET")
        return AsmOperand(self._unquoted_string(), self._condition(), start)

    def _unquoted_string(self) -> str:
        pieces = [
            self._expect("STRING_LITERAL"),
            *iter(lambda: self._accept("STRING_LITERAL"), None),
        ]
        return "".join(piece.value.partition('"')[2][:-1] for piece in pieces)

    def _separated(self, item: Callable[[], _Item]) -> list[_Item]:
        items = [item()]
        while self._accept("COMMA"):
            items.append(item())
        return items
