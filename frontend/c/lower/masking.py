"""Instructions, functions and registers that disable and enable interrupts."""

import re

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.values import NOTHING, Memory, Place, Value, any_of
from absint.frontend.c.syntax.instructions import Template
from absint.frontend.c.types import kinds as t
from absint.frontend.ir import expressions as e
from absint.frontend.ir import statements as s
from absint.frontend.ir.sites import Assumption, InputKind
from absint.frontend.ir.types import BOOL
from absint.frontend.source import Location
from absint.frontend.target import Target

_DISABLING = (
    *("__disable_irq", "cli", "__disable_interrupt", "_disable_interrupts", "__dint", "_DINT"),
    *("__builtin_avr_cli",),
)
_ENABLING = (
    *("__enable_irq", "sei", "__enable_interrupt", "_enable_interrupts", "__eint", "_EINT"),
    *("__builtin_avr_sei",),
)
# A status word: the weight of its bit, and the value of that bit while interrupts are enabled.
_PRIMASK, _SREG, _GIE, _MIE, _DAIF = (1, 0), (128, 1), (8, 1), (8, 1), (128, 0)
_GETTERS = {"__get_PRIMASK": _PRIMASK, "__get_interrupt_state": _GIE, "__get_SR_register": _GIE}
_SETTERS = {"__set_PRIMASK": _PRIMASK, "__set_interrupt_state": _GIE}
_BIT_SETTERS = ("__bis_SR_register", "_BIS_SR", "_bis_SR_register")
_BIT_CLEARERS = ("__bic_SR_register", "_BIC_SR", "_bic_SR_register")
_SREG_ADDRESS = 0x5F

_OPERAND = r"%(?:[a-z]?([0-9]+)|[a-z]?(\[\w+\]))"
_WORDS = {"primask": _PRIMASK, "daif": _DAIF, "__sreg__": _SREG, "0x3f": _SREG, "mstatus": _MIE}
_WORDS |= {"sr": _GIE, "r2": _GIE}
_WORD = f"({'|'.join(_WORDS)})"
_OFF = re.compile(r"cpsid (?:i|if|fi)|cli|dint|msr daifset,#?(?:2|3|7|15|0xf)")
_ON = re.compile(r"cpsie (?:i|if|fi)|sei|sti|eint|msr daifclr,#?(?:2|3|7|15|0xf)")
_GET = re.compile(rf"(?:mrs|in|csrr) {_OPERAND},{_WORD}")
_GET_REVERSED = re.compile(rf"mov(?:\.w)? {_WORD},{_OPERAND}")
_SET = re.compile(rf"(?:msr|out|csrw) {_WORD},(\S+)")
_SET_REVERSED = re.compile(rf"mov(?:\.w)? (\S+),{_WORD}")
_BITS = re.compile(rf"csr(r?)([cs])i? (?:(?:{_OPERAND}|zero|x0),)?mstatus,(\S+)")
_BITS_REVERSED = re.compile(r"bi([cs])(?:\.w)? (\S+),(?:sr|r2)")
_MAY_ENABLE = re.compile(
    r"\b(?:cpsie|popf[lqd]?|iret[lqd]?|reti|mret|eret|bset|daifclr)\b"
    r"|^(?:msr|out|sts|csrr?[sw]i?) .*(?:primask|cpsr|daif|sreg|0x[35]f|\b63\b|status|0x300)"
)


def masks_itself(target: Target) -> bool:
    """Whether the processor disables interrupts at a reset and when it enters a handler."""
    return target.architecture in ("avr", "msp430", "riscv")


def declare(cx: Context) -> None:
    """No handler runs before the static variables have their values."""
    marks = cx.linker.preemptible
    for mask in (marks.enabled, marks.blocked) if cx.linker.may_have_handlers else ():
        cx.linker.globals[mask] = None
        cx.out.emit(s.Assign(mask, e.FALSE))


def start(cx: Context) -> None:
    """A reset that disables interrupts counts only if the program is seen to enable them."""
    linker = cx.linker
    if not linker.interrupts:
        return
    if masks_itself(cx.model.target) and linker.entry == "main" and linker.preemptible.enables:
        text = "interrupts are disabled when main starts, as after a reset"
        linker.assumptions.add(Assumption(Location(""), text))
    else:
        _set(cx, e.TRUE)
    if linker.preemptible.disables:
        text = "the handlers can be masked, and only the instructions that absint knows unmask them"
        linker.assumptions.add(Assumption(Location(""), text))


def call(
    cx: Context, name: str, values: list[Value], result: t.CType, at: c_ast.Node
) -> Value | None:
    """A call of one of the usual functions, which has no body. None for any other."""
    if not cx.linker.interrupts:
        return None
    is_unary = len(values) == 1 and isinstance(values[0].type, t.Integer)
    if name in (*_DISABLING, *_ENABLING) and not values:
        before = _status(cx, _PRIMASK, result, name, at) if isinstance(result, t.Integer) else None
        _set(cx, e.Const(int(name in _ENABLING)))
        return before or NOTHING
    if name in _GETTERS and not values and isinstance(result, t.Integer):
        return _status(cx, _GETTERS[name], result, name, at)
    if name in _SETTERS and is_unary:
        _set_status(cx, _SETTERS[name], values[0].expr)
    elif name in (*_BIT_SETTERS, *_BIT_CLEARERS) and is_unary:
        _change_bits(cx, _GIE, values[0].expr, name in _BIT_SETTERS)
    else:
        return None
    return cx.arbitrary(result, InputKind.UNMODELLED, name, cx.at(at))


def is_status_register(cx: Context, place: Place) -> bool:
    if not cx.linker.interrupts or not isinstance(place, Memory):
        return False
    match place.address.expr, place.type:
        case e.ToPointer(e.Const(address)), t.Integer():
            return address == _SREG_ADDRESS and cx.model.target.architecture == "avr"
    return False


def read_register(cx: Context, place: Place, node: c_ast.Node) -> Value | None:
    """AVR's status register is in memory. None for any other place."""
    return _status(cx, _SREG, place.type, "SREG", node) if is_status_register(cx, place) else None


def write_register(cx: Context, place: Place, value: Value) -> bool:
    if found := is_status_register(cx, place):
        _set_status(cx, _SREG, value.expr)
    return found


def assembly(
    cx: Context, template: Template, outputs: list[t.CType], inputs: list[Value], node: c_ast.Node
) -> dict[int, Value]:
    """Follows what the instructions do to the mask. Gives the outputs that hold a status word."""
    found: dict[int, Value] = {}
    if not cx.linker.interrupts:
        return found

    def operand(text: str) -> e.Expr:
        if re.fullmatch(r"#?(?:0x[0-9a-f]+|[1-9][0-9]*|0)", text):
            return e.Const(int(text.removeprefix("#"), 0))
        named = re.fullmatch(_OPERAND, text.removeprefix("#"))
        index = int(named[1]) - len(outputs) if named and named[1] else -1
        if named and named[2] and len(inputs) == 1 and not outputs:
            index = 0
        if 0 <= index < len(inputs) and isinstance(inputs[index].type, t.Integer):
            return inputs[index].expr
        if index + len(outputs) in found and named and named[1]:
            return found[index + len(outputs)].expr
        return e.FloatOp("opaque", cx.model.size_t.ir, ())

    def get(number: str | None, name: str | None, word: tuple[int, int]) -> None:
        index = int(number) if number else 0 if name and len(outputs) == 1 else len(outputs)
        if index < len(outputs) and isinstance(outputs[index], t.Integer):
            found[index] = _status(cx, word, outputs[index], "the status register", node)

    is_msp430 = cx.model.target.architecture == "msp430"
    for line in (re.sub(r" ?, ?", ",", each) for each in template.instructions):
        may_enable = _MAY_ENABLE.search(line) or (is_msp430 and line.endswith((",sr", ",r2")))
        if template.labels or template.has_conditions:
            if _ON.fullmatch(line) or may_enable:
                _set(cx, e.FloatOp("opaque", BOOL, ()))
        elif _OFF.fullmatch(line) or _ON.fullmatch(line):
            _set(cx, e.Const(int(bool(_ON.fullmatch(line)))))
        elif match := _GET.fullmatch(line):
            get(match[1], match[2], _WORDS[match[3]])
        elif (match := _GET_REVERSED.fullmatch(line)) and is_msp430:
            get(match[2], match[3], _WORDS[match[1]])
        elif match := _SET.fullmatch(line):
            _set_status(cx, _WORDS[match[1]], operand(match[2]))
        elif match := _BITS.fullmatch(line):
            bits = operand(match[5])
            get(match[3], match[4], _MIE)
            _change_bits(cx, _MIE, bits, match[2] == "s")
        elif is_msp430 and (match := _SET_REVERSED.fullmatch(line)):
            _set_status(cx, _WORDS[match[2]], operand(match[1]))
        elif is_msp430 and (match := _BITS_REVERSED.fullmatch(line)):
            _change_bits(cx, _GIE, operand(match[2]), match[1] == "s")
        elif may_enable:
            _set(cx, e.FloatOp("opaque", BOOL, ()))
        elif "%" in line:  # it may change an output
            found.clear()
    return found


def _set(cx: Context, enabled: e.Expr) -> None:
    if cx.evaluated:
        cx.linker.preemptible.enables |= enabled == e.TRUE
        cx.linker.preemptible.disables |= enabled != e.TRUE
    cx.out.emit(s.Assign(cx.linker.preemptible.enabled, enabled))


def _bit(value: e.Expr, weight: int) -> e.Expr:
    if isinstance(value, e.Const):
        return e.Const(value.value // weight % 2)
    return e.Binary("mod", e.Binary("div", value, e.Const(weight)), e.Const(2))


def _set_status(cx: Context, word: tuple[int, int], value: e.Expr) -> None:
    bit = _bit(value, word[0])
    if isinstance(bit, e.Const):
        _set(cx, e.Const(int(bit.value == word[1])))
    else:
        _set(cx, e.Compare("==", bit, e.Const(word[1])))


def _change_bits(cx: Context, word: tuple[int, int], bits: e.Expr, to_one: bool) -> None:
    bit, new = _bit(bits, word[0]), e.Const(int(to_one))
    if bit != e.FALSE:
        _set(cx, new if bit == e.TRUE else e.Ite(bit, new, cx.linker.preemptible.enabled))


def _status(
    cx: Context, word: tuple[int, int], type: t.CType, name: str, node: c_ast.Node
) -> Value:
    """The bits below the mask's are arbitrary, and so are those above but for PRIMASK's."""
    assert isinstance(type, t.Integer)
    (weight, on), enabled = word, cx.linker.preemptible.enabled
    value: e.Expr = enabled if on else e.Not(enabled)
    if word != _PRIMASK:
        rest = cx.arbitrary(type, InputKind.VOLATILE, name, cx.at(node)).expr
        above = e.Binary("*", e.Binary("div", rest, e.Const(2 * weight)), e.Const(2 * weight))
        value = e.Binary("+", e.Binary("*", value, e.Const(weight)), above)
        value = e.Binary("+", value, e.Binary("mod", rest, e.Const(weight)))
    return cx.saved(any_of(e.Wrap(type.ir, value), type.unqualified()))
