"""Declaration specifiers, with struct, union and enum types."""

from dataclasses import dataclass, field

from pycparser import c_ast
from pycparser.c_parser import _FUNCTION_SPEC, _STORAGE_CLASS, _TYPE_QUALIFIER, _TYPE_SPEC_SIMPLE

from absint.frontend.c.syntax.grammar.cursor import NAMES
from absint.frontend.c.syntax.grammar.expressions import Expressions
from absint.frontend.c.syntax.nodes import FLOAT_TYPES, Attribute
from absint.frontend.c.syntax.tokens import Token

QUALIFIERS: frozenset[str] = frozenset(_TYPE_QUALIFIER)
_WHOLE_TYPES = frozenset({"STRUCT", "UNION", "ENUM", "TYPEOF", "__AUTO_TYPE"})
DECLARATION_STARTS: frozenset[str] = QUALIFIERS.union(
    _WHOLE_TYPES, _TYPE_SPEC_SIMPLE, _STORAGE_CLASS, _FUNCTION_SPEC
) | {"TYPEID", "_ALIGNAS", "ATTRIBUTE"}


@dataclass(slots=True)
class Specifiers:
    start: Token
    words: list[str] = field(default_factory=list)
    """The words of a basic type, or a typedef name."""
    node: c_ast.Node | None = None
    """Any other type."""
    quals: list[str] = field(default_factory=list)
    storage: list[str] = field(default_factory=list)
    function: list[str] = field(default_factory=list)
    alignment: list[c_ast.Alignas] = field(default_factory=list)
    attributes: list[Attribute] = field(default_factory=list)

    @property
    def has_type(self) -> bool:
        return self.node is not None or bool(self.words)

    def base_type(self) -> c_ast.Node:
        if self.node is not None:
            return self.node
        return c_ast.IdentifierType(self.words or ["int"], self.start)


class SpecifierLists(Expressions):
    def _starts_declaration(self, tok: Token | None = None) -> bool:
        return (tok or self._token).type in DECLARATION_STARTS

    def _specifiers(self) -> Specifiers:
        """Any number of specifiers, none included."""
        found = Specifiers(self._token)
        self._descend()
        while self._token.type in DECLARATION_STARTS and not self._at_redeclared_typedef(found):
            self._add_specifier(found)
        self._depth -= 1
        is_whole = found.node is not None or "_Bool" in found.words
        if is_whole and len(found.words) + (found.node is not None) > 1:
            raise found.start.error("two types in one declaration: is a ';' missing?")
        if not found.has_type and self._token.type == "ID":
            self._reject_unknown_type()
            if self._is_c23 and "auto" in found.storage:
                found.node = c_ast.InferredType(found.start)
        if "constexpr" in found.storage:
            found.quals.append("const")
        return found

    def _reject_unknown_type(self) -> None:
        following = self._peek_type(2)
        if following in NAMES or following == "TIMES" or following in QUALIFIERS:
            raise self._token.error(f"unknown type name '{self._token.value}'")

    def _at_redeclared_typedef(self, found: Specifiers) -> bool:
        if self._token.type != "TYPEID" or not found.has_type:
            return False
        return found.words != ["_Complex"] or self._token.value not in FLOAT_TYPES

    def _add_specifier(self, found: Specifiers) -> None:
        kind = self._token.type
        if kind in _TYPE_SPEC_SIMPLE or kind == "TYPEID":
            found.words.append(self._advance().value)
        elif kind in _STORAGE_CLASS:
            found.storage.append(self._advance().value)
        elif kind in _WHOLE_TYPES or (kind == "_ATOMIC" and self._peek_type(2) == "LPAREN"):
            if found.node is not None:
                raise self._token.error("two types in one declaration: is a ';' missing?")
            if kind == "_ATOMIC":
                found.quals.append("_Atomic")
            found.node = self._whole_type()
        elif kind in QUALIFIERS:
            found.quals.append(self._advance().value)
        elif kind in _FUNCTION_SPEC:
            found.function.append(self._advance().value)
        elif kind == "_ALIGNAS":
            found.alignment.append(self._parse_alignment_specifier())
        else:
            found.attributes += self._attributes()

    def _whole_type(self) -> c_ast.Node:
        match self._token.type:
            case "STRUCT" | "UNION":
                return self._parse_struct_or_union_specifier()
            case "ENUM":
                return self._parse_enum_specifier()
            case "__AUTO_TYPE":
                return c_ast.InferredType(self._advance())
        node = self._parse_typeof_specifier()
        node.op = "typeof" if node.op == "_Atomic" else node.op
        return node

    def _tag(self) -> tuple[str | None, list[Attribute]]:
        attributes = self._attributes()
        if self._token.type == "LBRACE" or self._at_underlying_type():
            return None, attributes
        name = self._name().value
        is_definition = self._token.type in ("LBRACE", "SEMI") or self._at_underlying_type()
        (self._declared_names if is_definition else self._used_names).add(f"{name} tag")
        return name, attributes

    def _parse_struct_or_union_specifier(self) -> c_ast.Node:
        keyword = self._advance()
        name, attributes = self._tag()
        members = None
        if self._accept("LBRACE"):
            members = self._parse_struct_declaration_list()
            if alignment := self._packing.at(self._index):
                limit = c_ast.Constant("int", str(alignment), keyword)
                attributes.append(Attribute("pack", [limit], keyword))
            self._expect("RBRACE")
            attributes += self._attributes()
        record = self._select_struct_union_class(keyword.value)
        return record(name, members, keyword, attributes=attributes)

    def _at_underlying_type(self) -> bool:
        """A colon may also start the width of a bit-field, or end a case of `_Generic`."""
        return self._token.type == "COLON" and self._starts_declaration(self._peek(2))

    def _parse_enum_specifier(self) -> c_ast.Node:
        keyword = self._advance()
        name, attributes = self._tag()
        values = underlying = None
        if self._at_underlying_type():
            self._advance()
            underlying = self._parse_type_name()
        if self._accept("LBRACE"):
            values = self._parse_enumerator_list()
            self._expect("RBRACE")
            attributes += self._attributes()
        return c_ast.Enum(name, values, underlying, keyword, attributes=attributes)

    def _parse_enumerator(self) -> c_ast.Node:
        name = self._name()
        attributes = self._attributes()
        value = self._parse_constant_expression() if self._accept("EQUALS") else None
        self._declare(name)
        return c_ast.Enumerator(name.value, value, name, attributes=attributes)
