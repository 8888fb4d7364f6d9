"""The intrinsics of CMSIS, ACLE, AVR and MSP430 compilers, where they have no body."""

import re

from pycparser import c_ast

from absint.frontend.c.lower.context import Context
from absint.frontend.c.lower.symbols import FunctionName
from absint.frontend.c.lower.values import NOTHING, Value, any_of
from absint.frontend.c.types import kinds as t
from absint.frontend.ir import expressions as e
from absint.frontend.ir.sites import InputKind

_WITHOUT_RESULT = re.compile(
    r"__(?:NOP|WF[IE]|SEV|[DI]SB|DMB|BKPT|CLREX|nop|wf[ie]|sev|yield|[di]sb|dmb|set_[A-Z]+\w*)"
    r"|__(?:en|dis)able_(?:irq|fault_irq|fiq|interrupt)|__(?:no_operation|delay_cycles|[ed]int)"
    r"|__bi[sc]_SR_register(?:_on_exit)?|__set_interrupt_state|_delay_[mu]s"
    r"|__builtin_arm_(?:nop|wf[ie]|sevl?|yield|[di]sb|dmb|clrex|set_fpscr)"
    r"|__builtin_avr_(?:nops?|sei|cli|wdr|sleep|delay_cycles)|__builtin_riscv_pause"
)
_READS = re.compile(r"__get_(?:[A-Z]+\w*|interrupt_state)|__builtin_arm_get_fpscr")
_COMPUTES = re.compile(
    r"__(?:REV(?:16|SH)?|RBIT|ROR|RRX|[SU]SAT)|__builtin_arm_(?:rbit|[su]sat|q(?:add|sub))"
    r"|__builtin_avr_(?:swap|fmul(?:su?)?|insert_bits)"
)


def call(cx: Context, symbol: FunctionName, node: c_ast.Node) -> Value | None:
    """Unlike other undefined functions, these write no memory. None for any other name."""
    name, type = symbol.routine.name, symbol.type.result
    if cx.model.target.is_x86:
        return None
    if symbol.implicit:
        is_byte = name.endswith(("_swap", "_insert_bits"))
        is_signed = name.lower().endswith(("ssat", "revsh", "qadd", "qsub", "fmuls", "fmulsu"))
        type = cx.model.integer("char" if is_byte else "int", is_signed)
    if _WITHOUT_RESULT.fullmatch(name):
        return _unknown(cx, type) if isinstance(type, t.Integer) else NOTHING
    if isinstance(type, t.Integer) and _READS.fullmatch(name):
        return cx.arbitrary(type, InputKind.VOLATILE, name, cx.at(node))
    return _unknown(cx, type) if isinstance(type, t.Integer) and _COMPUTES.fullmatch(name) else None


def _unknown(cx: Context, type: t.Integer) -> Value:
    return cx.saved(any_of(e.FloatOp("opaque", type.ir, ()), type))
