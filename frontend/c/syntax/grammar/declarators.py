"""Declarators, parameters and type names."""

from dataclasses import dataclass, field
from enum import Enum, auto

from pycparser import c_ast

from absint.frontend.c.syntax.grammar.cursor import NAMES
from absint.frontend.c.syntax.grammar.specifiers import (
    DECLARATION_STARTS,
    QUALIFIERS,
    SpecifierLists,
    Specifiers,
)
from absint.frontend.c.syntax.nodes import Attribute
from absint.frontend.c.syntax.tokens import Token


class Naming(Enum):
    REQUIRED = auto()
    OPTIONAL = auto()
    FORBIDDEN = auto()


@dataclass(slots=True)
class Declarator:
    name: Token | None = None
    derivations: list[c_ast.Node] = field(default_factory=list)
    """Pointer, array and function nodes, from the name outwards, not yet linked."""
    attributes: list[Attribute] = field(default_factory=list)

    @property
    def is_function(self) -> bool:
        return bool(self.derivations) and isinstance(self.derivations[0], c_ast.FuncDecl)

    def declaration(self, specifiers: Specifiers) -> c_ast.Node:
        """A `Decl` or a `Typedef`, without an initialiser or a width."""
        name, place = (self.name.value, self.name) if self.name else (None, specifiers.start)
        quals, storage, derived = specifiers.quals, specifiers.storage, self._type(specifiers)
        if "typedef" in storage:
            node = c_ast.Typedef(name, quals, storage, derived, place)
        else:
            align, function = specifiers.alignment, specifiers.function
            node = c_ast.Decl(name, quals, align, storage, function, derived, None, None, place)
        node.attributes = specifiers.attributes + self.attributes
        return node

    def type_name(self, specifiers: Specifiers) -> c_ast.Typename:
        node = c_ast.Typename(
            None, specifiers.quals, None, self._type(specifiers), specifiers.start
        )
        node.attributes = specifiers.attributes + self.attributes
        return node

    def _type(self, specifiers: Specifiers) -> c_ast.Node:
        name, place = (self.name.value, self.name) if self.name else (None, specifiers.start)
        inner = c_ast.TypeDecl(name, specifiers.quals, None, specifiers.base_type(), place)
        for derivation in reversed(self.derivations):
            derivation.type, inner = inner, derivation
        return inner


class Declarators(SpecifierLists):
    def _declarator(self, naming: Naming) -> Declarator:
        found = Declarator()
        depth = self._depth
        self._extend_declarator(found, naming)
        self._depth = depth
        return found

    def _extend_declarator(self, found: Declarator, naming: Naming) -> None:
        self._descend()
        found.attributes += self._attributes()
        pointers = []
        while star := self._accept("TIMES"):
            self._descend()
            pointers.append(c_ast.PtrDecl(self._qualifiers(found), None, star))
        if self._token.type in NAMES and naming is not Naming.FORBIDDEN:
            found.name = self._advance()
        elif self._token.type == "LPAREN" and (naming is Naming.REQUIRED or self._at_grouping()):
            self._advance()
            self._extend_declarator(found, naming)
            self._expect("RPAREN")
        elif naming is Naming.REQUIRED:
            self._expected("a name")
        self._add_suffixes(found)
        found.derivations += reversed(pointers)

    def _add_suffixes(self, found: Declarator) -> None:
        found.attributes += self._attributes()
        while self._token.type in ("LBRACKET", "LPAREN"):
            self._descend()
            is_array = self._token.type == "LBRACKET"
            found.derivations.append(self._array(found) if is_array else self._function())
            found.attributes += self._attributes()

    def _at_grouping(self) -> bool:
        """Whether this parenthesis holds a declarator, and not the parameters of an unnamed one."""
        following = self._type_after_attributes(2)
        return following != "RPAREN" and following not in DECLARATION_STARTS

    def _qualifiers(self, found: Declarator) -> list[str]:
        quals: list[str] = []
        while True:
            found.attributes += self._attributes()
            if self._token.type not in QUALIFIERS:
                return quals
            quals.append(self._advance().value)

    def _array(self, found: Declarator) -> c_ast.ArrayDecl:
        opening = self._advance()
        quals = self._qualifiers(found)
        if self._accept("STATIC"):
            quals += ["static", *self._qualifiers(found)]
        length = None
        if self._token.type == "TIMES" and self._peek_type(2) == "RBRACKET":
            length = c_ast.ID("*", self._advance())
        elif self._token.type != "RBRACKET":
            length = self._parse_assignment_expression()
        self._expect("RBRACKET")
        return c_ast.ArrayDecl(None, length, quals, opening)

    def _function(self) -> c_ast.FuncDecl:
        opening = self._advance()
        parameters = None
        self._push_scope()
        if self._token.type == "ID" and self._peek_type(2) in ("COMMA", "RPAREN"):
            parameters = self._parse_identifier_list()
        elif dots := self._accept("ELLIPSIS"):
            parameters = c_ast.ParamList([c_ast.EllipsisParam(dots)], dots)
        elif self._token.type != "RPAREN":
            parameters = self._parse_parameter_type_list()
        self._pop_scope()
        self._expect("RPAREN")
        return c_ast.FuncDecl(parameters, None, opening)

    def _parse_parameter_declaration(self) -> c_ast.Node:
        specifiers = self._specifiers()
        if self._token is specifiers.start:
            self._expected("the type of a parameter")
        if "typedef" in specifiers.storage:
            raise specifiers.start.error("a parameter cannot be a typedef")
        declarator = self._declarator(Naming.OPTIONAL)
        if declarator.name is None:
            return declarator.type_name(specifiers)
        self._declare(declarator.name)
        return declarator.declaration(specifiers)

    def _parse_type_name(self) -> c_ast.Typename:
        specifiers = self._specifiers()
        if self._token is specifiers.start:
            self._expected("a type")
        if specifiers.storage:
            raise specifiers.start.error(f"'{specifiers.storage[0]}' cannot be part of a type name")
        return self._declarator(Naming.FORBIDDEN).type_name(specifiers)
