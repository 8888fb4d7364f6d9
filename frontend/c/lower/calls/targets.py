"""What a function's name leads to: a body, a library model, or unknown code."""

from functools import partial

from pycparser import c_ast

from absint.frontend.c import library
from absint.frontend.c.lower import masking
from absint.frontend.c.lower.calls import builtins, models, passing, processor, variadic, verifier
from absint.frontend.c.lower.context import Context, Unsupported
from absint.frontend.c.lower.contracts.calls import checked_call
from absint.frontend.c.lower.linker import Linker
from absint.frontend.c.lower.operations import constants
from absint.frontend.c.lower.symbols import FunctionName, Routine
from absint.frontend.c.lower.values import NOTHING, Value, any_of
from absint.frontend.c.types import kinds as t
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import InputKind
from absint.frontend.ir.types import BOOL

ENDINGS = ("abort", "exit", "_exit", "_Exit", "quick_exit")
_REFUSED = {
    **dict.fromkeys(
        ("setjmp", "sigsetjmp", "longjmp", "siglongjmp", "longjmp_chk", "vfork"), "a non-local jump"
    ),
    **dict.fromkeys(("getcontext", "setcontext", "swapcontext"), "a non-local jump"),
    **dict.fromkeys(("pthread_create", "thrd_create", "clone", "timer_create"), "a thread"),
    **dict.fromkeys(
        ("signal", "sysv_signal", "ssignal", "sigset", "sigvec", "sigaction"),
        "a signal handler",
    ),
    **dict.fromkeys(("on_exit", "at_quick_exit", "cxa_atexit"), "an exit handler"),
}
_UNBLOCKING = (
    *("sigpause", "sigrelse", "sigsetmask", "pselect", "ppoll", "epoll_pwait", "epoll_pwait2"),
    *("sigprocmask", "pthread_sigmask", "sigsuspend"),  # with other parameters than the library's
)
COMPILER_PREFIXES = ("__builtin_", "__atomic_", "__sync_")


def resolved(linker: Linker, symbol: FunctionName) -> FunctionName:
    """The function that an alias or an assembler label stands for, if that has a body."""
    routine, seen = symbol.routine, set()
    while routine.definition is None and routine.alias and routine not in seen:
        seen.add(routine)
        name, scope = routine.alias
        found = scope.find(name)
        other = found.routine if isinstance(found, FunctionName) else linker.externals.get(name)
        routine = other if isinstance(other, Routine) else routine
    return FunctionName(routine, symbol.type, symbol.implicit) if routine.definition else symbol


def has_body(linker: Linker, symbol: FunctionName) -> bool:
    """Calling an error function is the error, whatever its body does."""
    is_failure = symbol.routine.name in verifier.FAILURES
    return not is_failure and resolved(linker, symbol).routine.definition is not None


def is_namesake(routine: Routine) -> bool:
    """Whether a function of the program only shares its name with a convention."""
    return verifier.is_namesake(routine.name, routine.type)


def address(cx: Context, symbol: FunctionName, node: c_ast.Node) -> Value:
    symbol = resolved(cx.linker, symbol)
    routine = symbol.routine
    if routine.refusal:
        raise Unsupported(routine.refusal, cx.at(node))
    if routine.weak and routine.definition is None and cx.evaluated:
        raise Unsupported(f"the weak function '{routine.name}' without a body", cx.at(node))
    key = cx.linker.require(symbol, cx.at(node)) if cx.evaluated else routine.name
    return Value(e.FunctionAddress(key), cx.model.pointer(symbol.type))


def call_named(cx: Context, symbol: FunctionName, values: list[Value], node: c_ast.Node) -> Value:
    if symbol.routine.refusal:
        raise Unsupported(symbol.routine.refusal, cx.at(node))
    if has_body(cx.linker, symbol):
        defined = resolved(cx.linker, symbol)
        call = partial(_call_definition, cx, defined, values, node)
        result = checked_call(cx, defined.routine, values, node, call)
    elif not is_namesake(symbol.routine) and (known := _call_known(cx, symbol, values, node)):
        if symbol.implicit:
            return known
        result = known
    else:
        call = partial(_call_unknown, cx, symbol, values, node)
        result = checked_call(cx, symbol.routine, values, node, call)
    return passing.adapted(cx, result, symbol.type.result, node)


def _call_known(
    cx: Context, symbol: FunctionName, values: list[Value], node: c_ast.Node
) -> Value | None:
    name = symbol.routine.name.removeprefix("__builtin_")
    if name == "alloca":
        return builtins.allocate_on_stack(cx, values, node)
    if name in ENDINGS or symbol.routine.name == "__builtin_trap":
        if name == "exit":
            run_exit_handlers(cx, node)
        cx.may_stop()
        cx.out.end(s.Halt())
        return NOTHING
    if masked := masking.call(cx, symbol.routine.name, values, symbol.type.result, node):
        return masked
    folded = constants.builtin(cx, symbol.routine.name, values)
    return (
        folded or verifier.call(cx, symbol, values, node) or models.call(cx, symbol, values, node)
    )


def _call_definition(
    cx: Context, symbol: FunctionName, values: list[Value], node: c_ast.Node
) -> Value:
    assert symbol.routine.definition
    type = symbol.routine.definition.type
    return emit_call(
        cx, address(cx, symbol, node).expr, type, passing.fitted(cx, values, type, node), node
    )


def emit_call(
    cx: Context, callee: e.Expr, type: t.Signature, values: list[Value], node: c_ast.Node
) -> Value:
    named = len(type.parameters or ()) if type.variadic else len(values)
    arguments = [value.expr for value in values[:named]]
    if type.variadic:
        arguments.append(variadic.pack(cx, values[named:], node))
    variable, result = None, NOTHING
    if isinstance(type.result, t.Scalar):
        result = any_of(variable := cx.temporary(type.result), type.result)
    elif isinstance(type.result, t.Opaque):
        raise Unsupported(f"the type {type.result}", cx.at(node))
    elif isinstance(type.result, t.Record):
        if type.result.tag.layout is None:
            raise cx.error(f"the result has the incomplete type {type.result}", node)
        result = Value(cx.scratch(type.result, "result").address.expr, type.result)
        arguments.insert(0, result.expr)
    cx.out.emit(s.Call(next(cx.linker.call_sites), cx.at(node), variable, callee, tuple(arguments)))
    cx.out.writes.append(None)
    return result


def _call_unknown(
    cx: Context, symbol: FunctionName, values: list[Value], node: c_ast.Node
) -> Value:
    name = symbol.routine.name
    plain = name.removeprefix("__builtin_")
    if (what := _REFUSED.get(plain.lstrip("_"))) and not _sets_no_handler(plain, values):
        raise Unsupported(f"{what} ({name})", cx.at(node))
    if plain in _UNBLOCKING and cx.linker.may_have_handlers:
        raise Unsupported(f"a change of the signal mask by {name}", cx.at(node))
    if intrinsic := processor.call(cx, symbol, node):
        return intrinsic
    if name.startswith(COMPILER_PREFIXES) and symbol.implicit:
        raise Unsupported(name, cx.at(node))
    if cx.evaluated:
        cx.linker.undefined.add(name)
    if any(_is_buffer(value) for value in values):
        cx.assume_that(library.unchecked_buffers(name), node)
    passing.escape(cx, name, values, node)
    if symbol.routine.noreturn:
        _end_somehow(cx, node)
    return cx.arbitrary(symbol.type.result, InputKind.EXTERNAL, name, cx.at(node))


def _is_buffer(value: Value) -> bool:
    is_data = isinstance(value.type, t.Pointer) and not isinstance(value.type.target, t.Signature)
    return is_data and value.expr != e.Null()


def _end_somehow(cx: Context, node: c_ast.Node) -> None:
    """As by `exit` or by `abort`. No run can know which, so none goes on to the handlers."""
    if cx.linker.exit_handlers or cx.linker.destructors:
        exits, after = cx.out.new_block(), cx.out.new_block()
        cx.out.fork(cx.out.current, e.FloatOp("opaque", BOOL, ()), exits, after)
        cx.out.current = exits
        run_exit_handlers(cx, node)
        cx.out.enter(after)
    cx.may_stop()
    cx.out.end(s.Halt())


def _sets_no_handler(name: str, values: list[Value]) -> bool:
    """`signal(n, SIG_IGN)` and `signal(n, SIG_DFL)`."""
    harmless = (e.FALSE, e.Null(), e.ToPointer(e.TRUE))
    return name.endswith("signal") and len(values) == 2 and values[1].expr in harmless


def run_exit_handlers(cx: Context, node: c_ast.Node) -> None:
    if cx.linker.exit_handlers:
        entry = library.find_function(f"{library.MODEL_PREFIX}run_exit_handlers")
        assert entry
        models.call_entry(cx, entry, "exit", [], node)
    for _, symbol in sorted(cx.linker.destructors.values(), key=lambda each: each[0])[::-1]:
        call_named(cx, symbol, [], node)
