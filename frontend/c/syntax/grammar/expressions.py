"""Expressions. Chains of operators are read by loops, so their length has no limit."""

from pycparser import c_ast
from pycparser.c_parser import _ASSIGNMENT_OPS, _BINARY_PRECEDENCE

from absint.frontend.c.syntax.grammar.attributes import Attributes
from absint.frontend.c.syntax.nodes import LabelAddress, Range, StatementExpression
from absint.frontend.c.syntax.tokens import Token, number_type

_PREFIX_OPERATORS = frozenset(
    {"AND", "TIMES", "PLUS", "MINUS", "NOT", "LNOT", "PLUSPLUS", "MINUSMINUS"}
    | {"__REAL__", "__IMAG__"}
)
_TYPE_OPERATORS = frozenset({"SIZEOF", "_ALIGNOF", "__ALIGNOF__"})
_POSTFIX_OPERATORS = frozenset({"LBRACKET", "LPAREN", "PERIOD", "ARROW", "PLUSPLUS", "MINUSMINUS"})
# The productions that read the two arguments of each builtin that takes a type.
_BUILTINS = {
    "__BUILTIN_VA_ARG": ("_parse_assignment_expression", "_parse_type_name"),
    "__BUILTIN_CONVERTVECTOR": ("_parse_assignment_expression", "_parse_type_name"),
    "__BUILTIN_OFFSETOF": ("_parse_type_name", "_parse_offsetof_member_designator"),
    "__BUILTIN_TYPES_COMPATIBLE_P": ("_parse_type_name", "_parse_type_name"),
}


class Expressions(Attributes):
    def _starts_expression(self, tok: Token | None = None) -> bool:
        """Asked only where an expression is optional, and so followed by a closing token."""
        return (tok or self._token).type not in ("SEMI", "RPAREN", "RBRACKET")

    def _constant_or_range(self) -> c_ast.Node:
        low = self._parse_conditional_expression()
        dots = self._accept("ELLIPSIS")
        return Range(low, self._parse_conditional_expression(), dots) if dots else low

    def _parse_assignment_expression(self) -> c_ast.Node:
        target = self._parse_conditional_expression()
        if self._token.type not in _ASSIGNMENT_OPS:
            return target
        operator = self._advance()
        self._descend()
        value = self._parse_assignment_expression()
        self._depth -= 1
        return c_ast.Assignment(operator.value, target, value, operator)

    def _parse_conditional_expression(self) -> c_ast.Node:
        result = self._operations(0)
        if self._token.type != "CONDOP":
            return result
        arms = []
        while operator := self._accept("CONDOP"):
            self._descend()
            chosen = None if self._token.type == "COLON" else self._parse_expression()
            self._depth -= 1
            self._expect("COLON")
            arms.append((result, chosen, operator))
            result = self._operations(0)
        for condition, chosen, operator in reversed(arms):
            result = c_ast.TernaryOp(condition, chosen, result, operator)
        return result

    def _operations(self, weakest: int) -> c_ast.Node:
        left = self._parse_cast_expression()
        while (precedence := _BINARY_PRECEDENCE.get(self._token.type, -1)) >= weakest:
            operator = self._advance()
            left = c_ast.BinaryOp(operator.value, left, self._operations(precedence + 1), operator)
        return left

    def _parse_cast_expression(self) -> c_ast.Node:
        depth = self._depth
        self._descend()
        token = self._token
        if token.type in _PREFIX_OPERATORS:
            self._advance()
            result = c_ast.UnaryOp(token.value, self._parse_cast_expression(), token)
        elif token.type in _TYPE_OPERATORS:
            self._advance()
            result = c_ast.UnaryOp(token.value, self._type_or_operand(), token)
        elif token.type == "LPAREN" and self._starts_declaration(self._peek(2)):
            result = self._type_or_operand()
            if isinstance(result, c_ast.Typename):
                result = c_ast.Cast(result, self._parse_cast_expression(), token)
        else:
            result = self._with_postfixes(self._parse_primary_expression(), token)
        self._depth = depth
        return result

    def _type_or_operand(self) -> c_ast.Node:
        """A type name in parentheses, unless it starts a compound literal; or else an operand."""
        start = self._token
        if start.type != "LPAREN" or not self._starts_declaration(self._peek(2)):
            return self._parse_cast_expression()
        self._advance()
        type_name = self._parse_type_name()
        self._expect("RPAREN")
        if self._token.type != "LBRACE":
            return type_name
        literal = c_ast.CompoundLiteral(type_name, self._parse_initializer(), [], start)
        return self._with_postfixes(literal, start)

    def _with_postfixes(self, operand: c_ast.Node, start: Token) -> c_ast.Node:
        while self._token.type in _POSTFIX_OPERATORS:
            self._descend()
            operator = self._advance()
            match operator.type:
                case "LBRACKET":
                    operand = c_ast.ArrayRef(operand, self._parse_expression(), operator)
                    self._expect("RBRACKET")
                case "LPAREN":
                    is_empty = self._token.type == "RPAREN"
                    arguments = None if is_empty else self._parse_argument_expression_list()
                    operand = c_ast.FuncCall(operand, arguments, start)
                    self._expect("RPAREN")
                case "PERIOD" | "ARROW":
                    member = self._parse_identifier_or_typeid()
                    operand = c_ast.StructRef(operand, operator.value, member, operator)
                case _:
                    operand = c_ast.UnaryOp("p" + operator.value, operand, operator)
        return operand

    def _parse_primary_expression(self) -> c_ast.Node:
        token = self._token
        match token.type:
            case "ID":
                self._used_names.add(token.value)
                return c_ast.ID(self._advance().value, token)
            case "NUMBER":
                return c_ast.Constant(number_type(token.value), self._advance().value, token)
            case "LPAREN":
                return self._parenthesised()
            case "C23_CONSTANT":
                return c_ast.Constant("keyword", self._advance().value, token)
            case "CHAR_CONST":
                return c_ast.Constant("char", self._advance().value, token)
            case "STRING_LITERAL":
                return self._parse_unified_string_literal()
            case "_GENERIC":
                return self._parse_generic_selection()
            case "LAND":
                self._advance()
                return LabelAddress(self._name().value, token)
            case kind if kind in _BUILTINS:
                return self._builtin_call()
        self._expected("an expression")

    def _parenthesised(self) -> c_ast.Node:
        opening = self._advance()
        if self._token.type == "LBRACE":
            inner = StatementExpression(self._parse_compound_statement(), opening)
        else:
            inner = self._parse_expression()
        self._expect("RPAREN")
        return inner

    def _builtin_call(self) -> c_ast.Node:
        name = self._advance()
        arguments = []
        for separator, production in zip(("LPAREN", "COMMA"), _BUILTINS[name.type], strict=True):
            self._expect(separator)
            arguments.append(getattr(self, production)())
        self._expect("RPAREN")
        return c_ast.FuncCall(c_ast.ID(name.value, name), c_ast.ExprList(arguments, name), name)

    def _parse_identifier_or_typeid(self) -> c_ast.ID:
        name = self._name()
        return c_ast.ID(name.value, name)

    def _parse_unified_string_literal(self) -> c_ast.Constant:
        """The pieces stay apart, so that an escape at the end of one cannot reach into the next."""
        first = self._expect("STRING_LITERAL")
        pieces = [first.value.partition('"')]
        while piece := self._accept("STRING_LITERAL"):
            pieces.append(piece.value.partition('"'))
        prefixes = {prefix for prefix, _, _ in pieces if prefix}
        if len(prefixes) > 1:
            raise first.error("adjacent strings have different encoding prefixes")
        value = "".join(prefixes) + " ".join(quote + rest for _, quote, rest in pieces)
        return c_ast.Constant("string", value, first)
