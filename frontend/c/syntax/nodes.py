"""The syntax tree: pycparser's `c_ast`, plus the nodes below for GNU C.

Every node but `FileAST` has a `coord` with `file`, `line` and `column` in the user's file. That of
an operation is its operator; that of a call is the start of the callee.

Declarations
- `attributes` is a flat list of `Attribute`. Those of a tag (after the keyword or the closing
  brace) are on the `Struct`, `Union` or `Enum`. All others, wherever they were written, are on the
  `Decl`, `Typedef` or `Typename`. An assembler label is the attribute `asm` with one string. A
  struct or union defined under `#pragma pack(n)` has the attribute `pack` with one integer.
- Keywords have their standard spelling (`const`, `inline`, `signed`, `_Complex`, `_Thread_local`).
  `__extension__` is dropped, and an implicit `int` is filled in.
- `IdentifierType.names` may hold `__int128` and the words of `FLOAT_TYPES`. The names of
  `BUILTIN_TYPEDEFS` are typedef names without a declaration.
- `typeof` and `typeof_unqual` are `TypeOf` of a `Typename` or an expression. `__auto_type`, and
  C23's `auto` without a type, are `InferredType`. `constexpr` is a storage class, and adds `const`.
- The declarators of one declaration share one `Struct`, `Union` or `Enum` object. A declaration
  without a declarator is a `Decl` without a name whose `type` is the bare specifier.
- A K&R definition has `ID`s as parameters, and `param_decls`. A `FuncDef` may be a block item.

Expressions
- `Constant.value` is the source spelling. `Constant.type` is `int` (whatever the suffix), `char`,
  `string`, `float`, `double`, `long double`, a word of `FLOAT_TYPES`, or `imaginary`. Adjacent
  strings are one constant, `L"a" "b"`, with the prefix of the whole on the first piece.
- `true`, `false` and `nullptr` are constants of the type `keyword`.
- `a ?: b` is a `TernaryOp` whose `iftrue` is None.
- `UnaryOp.op` may be `__real__` or `__imag__`. `_Alignof` and `__alignof__` (they differ under
  ILP32) take a `Typename` or an expression, as `sizeof` does.
- Builtins that take types are `FuncCall`s with `Typename` arguments. The second argument of
  `__builtin_offsetof` is an `ID` under any number of `StructRef`s and `ArrayRef`s.
- Old designators (`x: 1`, `[2] 1`) arrive as standard ones.
- Only `BinaryOp.left`, `TernaryOp.iffalse` and `If.iffalse` form chains of unlimited length. All
  other nesting is within `MAX_NESTING`.

Statements
- `Pragma.string` is a `str`, for `_Pragma` too. Pragmas appear in `FileAST.ext` and among block
  items, before what they precede; an unbraced body with pragmas becomes a `Compound`.
- Attributes of statements and labels are dropped.
"""

from collections.abc import Iterator
from dataclasses import dataclass, fields

from pycparser import c_ast
from pycparser.c_parser import Coord

from absint.frontend.ir.sites import Assumption

MAX_NESTING = 2000

FLOAT_TYPES = (
    *("_Float16", "_Float32", "_Float64", "_Float128", "_Float32x", "_Float64x"),
    *("__float80", "__float128", "_Decimal32", "_Decimal64", "_Decimal128"),
)
BUILTIN_TYPEDEFS = ("__builtin_va_list", "__int128_t", "__uint128_t", "nullptr_t")


@dataclass(frozen=True, slots=True)
class Annotation:
    """An ACSL comment."""

    file: str
    line: int
    text: str
    end: tuple[int, int]  # the line and the column of its last character
    reach: int  # the line on which the next declaration's head ends

    def precedes(self, name: Coord) -> bool:
        """Whether it belongs to the declaration of this name, unless an earlier one has it."""
        is_after = (name.line, name.column or 0) > self.end
        return name.file == self.file and is_after and name.line <= self.reach


class FileAST(c_ast.FileAST):  # type: ignore[misc]
    """A translation unit, and the `-std=` that it is compiled with."""

    assumptions: tuple[Assumption, ...] = ()  # what preprocessing took for granted
    annotations: tuple[Annotation, ...] = ()
    wraps: bool = False  # whether signed arithmetic wraps around, as under `-fwrapv`

    def __init__(self, declarations: list[c_ast.Node], standard: str) -> None:
        super().__init__(declarations)
        self.standard = standard


@dataclass(eq=False)
class Extension(c_ast.Node):  # type: ignore[misc]
    """Lets pycparser's visitors walk through the nodes of this module."""

    attr_names = ()

    def children(self) -> list[tuple[str, c_ast.Node]]:
        found = []
        for field in fields(self):
            value = getattr(self, field.name)
            items = value if isinstance(value, list) else [value]
            found += [(field.name, item) for item in items if isinstance(item, c_ast.Node)]
        return found

    def __iter__(self) -> Iterator[c_ast.Node]:
        return (child for _, child in self.children())


@dataclass(eq=False)
class Attribute(Extension):
    """`name` has no surrounding underscores. A bare word among `args` is an `ID`, as written."""

    name: str
    args: list[c_ast.Node]
    coord: Coord


@dataclass(eq=False)
class Range(Extension):
    """`low ... high`, as the `expr` of a `Case` or an `ArrayDesignator`."""

    low: c_ast.Node
    high: c_ast.Node
    coord: Coord


@dataclass(eq=False)
class StatementExpression(Extension):
    """`({ ... })`."""

    body: c_ast.Compound
    coord: Coord


@dataclass(eq=False)
class LabelAddress(Extension):
    """`&&name`."""

    name: str
    coord: Coord


@dataclass(eq=False)
class ComputedGoto(Extension):
    """`goto *target;`."""

    target: c_ast.Node
    coord: Coord


@dataclass(eq=False)
class LocalLabels(Extension):
    """`__label__ a, b;`: these labels belong to the enclosing block."""

    names: list[str]
    coord: Coord


@dataclass(eq=False)
class AsmOperand(Extension):
    """`constraint` has no quotes."""

    constraint: str
    expr: c_ast.Node
    coord: Coord


@dataclass(eq=False)
class Asm(Extension):
    """An assembler statement, in a block or at file scope. The strings have no quotes."""

    template: str
    outputs: list[AsmOperand]
    inputs: list[AsmOperand]
    clobbers: list[str]
    labels: list[str]
    coord: Coord
