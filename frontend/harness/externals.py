"""Definitions of the functions and variables that a program only declares, and its entry's call."""

from absint.frontend.harness.tapes import Step, Tapes, tape
from absint.frontend.harness.text import declaration, identifier, label, literal
from absint.frontend.ir import statements as s
from absint.frontend.ir.expressions import AddressOf, Expr, FunctionAddress, Var
from absint.frontend.ir.program import External, Program
from absint.frontend.ir.sites import InputKind, InputSite
from absint.frontend.ir.types import ArrayShape, FloatType, IntType, PointerType, RecordShape, Shape
from absint.frontend.run.state.pointers import OPEN_SIZE

_RESULTS = (InputKind.NONDET, InputKind.EXTERNAL)
STREAMS = ("stdin", "stdout", "stderr")
"""These stay libc's own, since its functions use them."""


def function(external: External, tapes: Tapes) -> str:
    name = external.name
    own = identifier("own", name)
    if external.kind in ("nondet", "function"):
        steps = tapes.of(
            lambda site: site.kind in _RESULTS and site.name == name, _wide(external.shape)
        )
        type = identifier("type", name)
        head, setup = f"{type} {own}(void)", [f"typedef {declaration(external.shape, type)};"]
        body = []
        if external.shape is not None:
            setup.append(tape(source := identifier("tape", name), steps))
            body = [f"{type} result;", *read(external.shape, "result", source), "return result;"]
    else:
        conditional = external.kind != "error"
        head, setup = f"int {own}({'int condition' if conditional else 'void'})", []
        what = "fails" if conditional else "is reached"
        stop = f"absint_stop({literal(f'{name}() {what}')}, {int(external.kind != 'assume')});"
        body = [f"if (!condition) {stop}" if conditional else stop, "return 0;"]
    return "\n".join([*setup, f"ABSINT_OVERRIDE {head} {label(name)};", block(head, body)])


def variable(name: str, external: External | None, tapes: Tapes) -> str:
    """Defines an external variable, or else refers to the program's. Then sets what was read."""
    own, source = identifier("own", name), identifier("tape", name)
    if external is None:
        lines = [f"extern char {own}[] {label(name)} __attribute__((weak));"]
    else:
        size = size_of(external.shape) or OPEN_SIZE
        lines = [f"ABSINT_OVERRIDE char {own}[{size}] {label(name)} __attribute__((aligned(64)));"]
    if (steps := tapes.of_global(name)) != [Step(0)]:
        head = f"__attribute__((constructor(101))) static void {identifier('set', name)}(void)"
        guard = f"if ({own}) " if external is None else ""
        lines += [tape(source, steps), block(head, [f"{guard}absint_patch(&{source}, {own});"])]
    return "\n".join(lines)


def entry(program: Program, tapes: Tapes) -> str:
    """A constructor calls the entry, so that a `main` in the program does not run instead."""
    function = program.functions[program.entry]
    is_main = function.source_name == "main"
    if is_main and not function.parameters:
        return ""
    lines, body, types, arguments = [], [], [], []
    result: Shape | None = function.result
    for index, (shape, site) in enumerate(parameters(program)):
        if site is None and isinstance(shape, RecordShape):
            result = shape
            continue
        type, name = f"absint_type_{index}", f"argument{index}"
        lines.append(f"typedef {declaration(shape, type)};")
        types.append(type)
        arguments.append(name)
        if site is None:  # the vector of main's arguments
            body.append(f"{type} {name} = absint_arguments(argument0);")
            lengths, texts = tapes.of_arguments()
            lines += [tape("absint_lengths", lengths), tape("absint_texts", texts), _ARGUMENTS]
        else:
            source = f"absint_parameter_{index}"
            lines.append(tape(source, tapes.of({site}.__contains__, _wide(shape))))
            body += [f"{type} {name};", *read(shape, name, source)]
    call = f"absint_entry({', '.join(arguments)})"
    body.append(f'ABSINT_LIBC(void (*)(int), "exit")({call if is_main else f"({call}, 0)"});')
    signature = f"absint_result absint_entry({', '.join(types) or 'void'})"
    lines += [
        f"typedef {declaration(IntType(32, True) if is_main else result, 'absint_result')};",
        f"extern {signature} {label(function.source_name)};",
        block("__attribute__((constructor)) static void absint_start(void)", body),
    ]
    if not is_main:
        lines.append("__attribute__((weak)) int main(void) { return 0; }")
    return "\n".join(lines)


_ARGUMENTS = """\
static void *absint_arguments(int count) {
    char **vector = absint_allocate(((__SIZE_TYPE__)count + 1) * sizeof *vector);
    for (int i = 0; i < count; i++) {
        vector[i] = absint_allocate(absint_next(&absint_lengths) % (1 << 17) + 1);
        absint_patch(&absint_texts, vector[i]);
    }
    return vector;
}"""


def block(head: str, statements: list[str]) -> str:
    return "\n".join([f"{head} {{", *(f"    {statement}" for statement in statements), "}"])


def parameters(program: Program) -> list[tuple[Shape, InputSite | None]]:
    """Each argument of the entry's call. A record without a site receives the result."""
    sites: dict[Expr, InputSite] = {}
    arguments: tuple[Expr, ...] = ()
    for each in program.functions[program.start].blocks.values():
        for statement in each.statements:
            match statement:
                case s.Input(place, site) | s.Clobber(place, _, site):
                    if site.kind is InputKind.PARAMETER:
                        sites[place] = site
                case s.Call(callee=FunctionAddress(program.entry)):
                    arguments = statement.arguments
    found: list[tuple[Shape, InputSite | None]] = []
    for argument in arguments:
        shape = argument.object.shape if isinstance(argument, AddressOf) else None
        type = argument.type if isinstance(argument, Var) else program.pointer
        found.append((shape if isinstance(shape, RecordShape) else type, sites.get(argument)))
    return found


def read(shape: Shape, target: str, source: str) -> list[str]:
    following = f"absint_next(&{source})"
    match shape:
        case PointerType():
            return [f"{target} = absint_object({following});"]
        case IntType() if _wide(shape):
            low = f"{target} = (unsigned long long){following};"
            return [low, f"{target} |= (unsigned __int128){following} << 64;"]
        case IntType():
            return [f"{target} = {following};"]
        case FloatType(size) if size <= 8:
            return [f"__builtin_memcpy(&{target}, &(long long){{{following}}}, {size});"]
        case FloatType():
            return [f"{target} = 0;"]
    clear = f"__builtin_memset(&{target}, 0, sizeof {target});"
    return [clear, f"absint_patch(&{source}, &{target});"]


def _wide(shape: Shape | None) -> bool:
    return isinstance(shape, IntType) and shape.bits > 64


def size_of(shape: Shape | None) -> int:
    if isinstance(shape, ArrayShape):
        return shape.stride * (shape.length or 0)
    return shape.size if shape else 0
