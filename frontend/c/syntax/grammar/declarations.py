"""Declarations, members, initialisers and function definitions."""

from pycparser import c_ast

from absint.frontend.c.syntax.grammar.cursor import NAMES
from absint.frontend.c.syntax.grammar.declarators import Declarator, Declarators, Naming
from absint.frontend.c.syntax.grammar.specifiers import Specifiers


class Declarations(Declarators):
    def _parse_declaration(self) -> list[c_ast.Node]:
        """A declaration or a function definition."""
        if self._token.type == "_STATIC_ASSERT":
            return [self._parse_static_assert()]
        specifiers = self._specifiers()
        if self._accept("SEMI"):
            return _without_declarator(specifiers) if specifiers.node is not None else []
        declarator = self._declared(specifiers)
        if declarator.is_function and self._at_function_body(declarator):
            return [self._function_definition(specifiers, declarator)]
        declarations = [self._initialised(specifiers, declarator)]
        while self._accept("COMMA"):
            declarations.append(self._initialised(specifiers, self._declared(specifiers)))
        self._expect("SEMI")
        return declarations

    def _declared(self, specifiers: Specifiers) -> Declarator:
        """A declarator, whose name is in scope from here on."""
        declarator = self._declarator(Naming.REQUIRED)
        declarator.attributes += self._assembler_label() + self._attributes()
        assert declarator.name is not None
        self._declare(declarator.name, is_type="typedef" in specifiers.storage)
        return declarator

    def _initialised(self, specifiers: Specifiers, declarator: Declarator) -> c_ast.Node:
        declaration = declarator.declaration(specifiers)
        if isinstance(declaration, c_ast.Decl) and self._accept("EQUALS"):
            declaration.init = self._parse_initializer()
        return declaration

    def _at_function_body(self, declarator: Declarator) -> bool:
        if self._token.type == "LBRACE":
            return True
        parameters = declarator.derivations[0].args
        is_old_style = parameters is not None and isinstance(parameters.params[0], c_ast.ID)
        return is_old_style and self._starts_declaration()

    def _function_definition(self, specifiers: Specifiers, declarator: Declarator) -> c_ast.Node:
        if "typedef" in specifiers.storage:
            raise specifiers.start.error("a function definition cannot be a typedef")
        declaration = declarator.declaration(specifiers)
        self._descend()
        self._push_scope()
        for parameter in declaration.type.args or ():
            if isinstance(parameter, c_ast.Decl | c_ast.ID):
                self._declare(parameter.coord)
        old_style = []
        while self._starts_declaration():
            old_style += self._plain_declaration()
        body = self._parse_compound_statement(new_scope=False)
        self._pop_scope()
        self._depth -= 1
        return c_ast.FuncDef(declaration, old_style or None, body, declaration.coord)

    def _plain_declaration(self) -> list[c_ast.Node]:
        start = self._token
        declarations = self._parse_declaration()
        if not all(isinstance(declaration, c_ast.Decl) for declaration in declarations):
            raise start.error("syntax error: expected the declaration of a parameter")
        return declarations

    def _parse_struct_declaration(self) -> list[c_ast.Node]:
        if self._token.type == "_STATIC_ASSERT":
            return [self._parse_static_assert()]
        if self._accept("SEMI"):
            return []
        specifiers = self._specifiers()
        if self._token is specifiers.start:
            self._expected("a member or '}'")
        if specifiers.storage:
            raise specifiers.start.error(f"a member cannot be '{specifiers.storage[0]}'")
        if self._token.type in ("SEMI", "RBRACE"):
            is_tagged = isinstance(specifiers.node, c_ast.Struct | c_ast.Union | c_ast.Enum)
            members = _without_declarator(specifiers) if is_tagged else []
        else:
            members = [self._member(specifiers)]
            while self._accept("COMMA"):
                members.append(self._member(specifiers))
        if self._token.type != "RBRACE":
            self._expect("SEMI")
        return members

    def _member(self, specifiers: Specifiers) -> c_ast.Decl:
        is_unnamed = self._token.type == "COLON"
        declarator = Declarator() if is_unnamed else self._declarator(Naming.REQUIRED)
        width = self._parse_constant_expression() if self._accept("COLON") else None
        declarator.attributes += self._attributes()
        member = declarator.declaration(specifiers)
        member.bitsize = width
        return member

    def _parse_initializer(self) -> c_ast.Node:
        if self._token.type != "LBRACE":
            return self._parse_assignment_expression()
        self._descend()
        initializer = super()._parse_initializer()
        self._depth -= 1
        return initializer

    def _parse_initializer_item(self) -> c_ast.Node:
        start = self._token
        if start.type in NAMES and self._peek_type(2) == "COLON":
            designators = [self._parse_identifier_or_typeid()]
            self._advance()
        elif start.type in ("LBRACKET", "PERIOD"):
            designators = self._parse_designator_list()
            may_omit_equals = start.type == "LBRACKET" and len(designators) == 1
            (self._accept if may_omit_equals else self._expect)("EQUALS")
        else:
            return self._parse_initializer()
        return c_ast.NamedInitializer(designators, self._parse_initializer(), start)

    def _parse_designator(self) -> c_ast.Node:
        opening = self._accept("LBRACKET")
        if opening is None:
            return super()._parse_designator()
        index = self._constant_or_range()
        self._expect("RBRACKET")
        return c_ast.ArrayDesignator(index, opening)


def _without_declarator(specifiers: Specifiers) -> list[c_ast.Node]:
    """The declaration of a tag, of enumerators or of an anonymous member."""
    specifiers.storage = [word for word in specifiers.storage if word != "typedef"]
    declaration = Declarator().declaration(specifiers)
    declaration.type = specifiers.node
    return [declaration]
