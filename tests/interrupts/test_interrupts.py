"""`--interrupt`: shared buffers, masks, torn accesses, nesting and traces."""

import json
from pathlib import Path

import pytest

import absint
from absint.frontend.c.lower import lower
from absint.frontend.c.options import COptions
from absint.frontend.c.syntax import parse_text
from absint.frontend.ir.verifier import verify
from absint.frontend.target import X86_64
from absint.optimizer.deadline import Deadline
from absint.reports.json import trace_document
from absint.reports.text import trace_lines

ARM, AVR, RISCV, MSP = "arm-none-eabi", "avr", "riscv32-unknown-elf", "msp430"
HEAD = "#include <assert.h>\n#include <stdint.h>\nint __VERIFIER_nondet_int(void);\n"


def analysed(source, target=ARM, handlers=("isr",), **options):
    analysis = absint.analyze(source=HEAD + source, target=target, interrupts=handlers, **options)
    assert not analysis.internal_errors
    return analysis


COUNTED_RING = """static char ring[8]; static volatile uint8_t head, tail, count;
void isr(void) { if (count < 8) { ring[head] = 1; head = (head + 1) & 7; count++; } }
int main(void) { for (;;) if (count) { ring[tail] = 0; tail = (tail + 1) & 7; count--;
assert(count <= 8); } }"""
WRAPPED = """static char ring[10]; static volatile unsigned head, tail;
void isr(void) { ring[head] = 1; if (++head == 10) head = 0; }
int main(void) { for (;;) while (tail != head) { ring[tail] = 0; if (++tail == 10) tail = 0; } }"""
TICKS = """static volatile uint16_t ticks; void isr(void) { ticks = ticks == 255 ? 256 : 255; }
int main(void) { for (;;) { uint16_t now = ticks; assert(now <= 256); } }"""
PAIR = """static struct { int a, b; } now, seen; void isr(void) { now.a ^= 1; now.b ^= 1; }
int main(void) { seen = now; assert(seen.a == seen.b); }"""
RACE = """static TYPE n, mine; void isr(void) { if (!mine) { mine = 1; n += 2; } }
int main(void) { INCREMENT; if (mine) assert(n == 3); }"""
POINTER = """static char line[4], *volatile at = line;
void isr(void) { if (at < line + 4) *at++ = 1; }
int main(void) { for (;;) { char *end = at; if (end > line) end[-1] = 0; at = line; } }"""
CASES = {
    "a ring with a count": ("safe", ARM, COUNTED_RING),
    "an index that only its owner sees too large": ("safe", ARM, WRAPPED),
    "an index that the other side sees too large": (
        "unsafe",
        ARM,
        WRAPPED.replace("ring[head] = 1;", "ring[tail] = 1;"),
    ),
    "a torn read": ("unsafe", AVR, TICKS),
    "a read of one word": ("safe", MSP, TICKS),
    "a torn read of 64 bits": (
        "unsafe",
        ARM,
        TICKS.replace("uint16", "uint64").replace("255", "0xffffffff").replace("256", "1ull << 32"),
    ),
    "a torn write": (
        "unsafe",
        AVR,
        "int at = 255; void isr(void) { assert(at < 300); } int main(void) { at = 256; }",
    ),
    "a wide index whose high byte stays 0": ("safe", AVR, WRAPPED),
    "a torn record": ("unsafe", ARM, PAIR),
    "a lost update": ("unsafe", ARM, RACE.replace("TYPE", "int").replace("INCREMENT", "n++")),
    "an atomic type": (
        "safe",
        AVR,
        RACE.replace("TYPE", "_Atomic int").replace("INCREMENT", "n++"),
    ),
    "an atomic builtin": (
        "safe",
        ARM,
        RACE.replace("TYPE", "int").replace("INCREMENT", "__atomic_fetch_add(&n, 1, 5)"),
    ),
    "a shared pointer": ("safe", ARM, POINTER),
    "a volatile that nothing writes is an input": (
        "unsafe",
        ARM,
        "volatile int io; char a[4]; void isr(void) { a[io] = 1; } int main() { return io; }",
    ),
    "a volatile that is only cleared is an input": (
        "unsafe",
        ARM,
        """volatile int status; void isr(void) { assert(!(status & 2)); status &= ~1; }
        int main(void) { status = 0; }""",
    ),
    "a callback in a table": (
        "unsafe",
        ARM,
        """int n; char a[2]; void one(void) { n = 1; } void two(void) { n = 2; }
        void (*table[])(void) = {one, two}; void isr(void) { table[__VERIFIER_nondet_int() & 1](); }
        int main(void) { a[n] = 0; }""",
    ),
    "a handler does not preempt itself": (
        "safe",
        ARM,
        """int busy; void work(void) { assert(busy < 2); busy++; busy--; } void (*f)(void) = work;
        void isr(void) { f(); } int main(void) { work(); }""",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_verdict(name):
    verdict, target, source = CASES[name]
    assert analysed(source, target).verdict == verdict


def asm(text, operands="::"):
    return f'__asm__ volatile("{text}" {operands} : "memory");'


SREG = "(*(volatile uint8_t *)0x5f)"
MASKS = [
    (ARM, "__disable_irq();", "__enable_irq();"),
    (ARM, "old = __get_PRIMASK(); __disable_irq();", "__set_PRIMASK(old);"),
    (ARM, asm("cpsid i"), asm("cpsie i")),
    (
        ARM,
        asm("MRS %0, primask\\n\\tcpsid i", ': "=r"(old) :'),
        asm("msr primask, %0", ':: "r"(old)'),
    ),
    (AVR, "cli();", "sei();"),
    (AVR, f"old = {SREG}; {asm('cli')}", f"{SREG} = old;"),
    (AVR, asm("in %0, __SREG__; cli", ': "=r"(old) :'), asm("out __SREG__, %0", ':: "r"(old)')),
    (MSP, asm("dint { nop"), asm("nop { eint { nop")),
    (MSP, "__bic_SR_register(8);", "__bis_SR_register(0x18);"),
    (RISCV, asm("csrci mstatus, 8"), asm("csrs mstatus, %0", ':: "r"(8)')),
    (RISCV, asm("csrrci %0, mstatus, 8", ': "=r"(old) :'), asm("csrw mstatus, %0", ':: "r"(old)')),
    ("aarch64-linux-gnu", asm("msr daifset, #2"), asm("msr daifclr, #2")),
]


@pytest.mark.parametrize(("target", "disable", "enable"), MASKS)
def test_masks(target, disable, enable):
    source = f"""unsigned __get_PRIMASK(void); static volatile char n; void isr(void) {{ n = 1; }}
    int main(void) {{ unsigned old; for (;;) {{
        {disable} n = 0; assert(!n); {enable}
        assert(n == 0); }} }}"""
    checks = analysed(source, target).checks
    assert [check.status for check in checks if check.kind == "assert"] == ["proved", "violated"]


def test_an_avr_starts_with_interrupts_off_if_it_turns_them_on():
    source = "char n; void isr(void) { assert(n); } int main(void) { n = 1; ENABLE; }"
    analysis = analysed(source.replace("ENABLE", "sei()"), AVR)
    assert analysis.verdict == "safe"
    assert "interrupts are disabled when main starts, as after a reset" in analysis.assumptions
    assert analysed(source.replace("ENABLE", "start()"), AVR).verdict == "unsafe"


NESTED = """char n; void a(void) { n = 1; n = 0; } void b(void) { assert(!n); } int main(void) {}"""


@pytest.mark.parametrize(("target", "verdict"), [(ARM, "unsafe"), (AVR, "safe")])
def test_handlers_nest_unless_the_processor_masks_them(target, verdict):
    assert analysed(NESTED, target, ("a", "b")).verdict == verdict


def test_the_trace_shows_where_the_handler_ran():
    source = "int n; char a[4];\nvoid isr(void) { n = 4; }\nint main(void) {\nn = 0;\na[n] = 1; }"
    [trace] = [check.trace for check in analysed(source).checks if check.trace]
    line = HEAD.count("\n") + 4
    assert any(
        text.endswith(f":{line}") and "isr  interrupts" in text for text in trace_lines(trace)
    )
    steps = json.loads(json.dumps(trace_document(trace)))["trace"]
    assert [step["interrupts"]["line"] for step in steps if "interrupts" in step][-1] == line


def test_an_unknown_handler_is_an_input_error():
    with pytest.raises(absint.InputError, match="'isrr' is not defined; did you mean isr"):
        analysed("void isr(void) {} int main(void) {}", handlers=["isrr"])


def test_the_program_keeps_the_rules_of_the_ir():
    source = """void *signal(int, void (*)(int)); __int128 wide; char a[24], b[24];
    void isr(void) { wide++; __builtin_memcpy(a, b, 24); } void on(int s) { wide = a[0]; }
    int main(void) { signal(2, on); wide--; __builtin_memset(b, 1, 24); }"""
    unit = parse_text(source, "a.c", COptions(), Deadline())
    program = lower([unit], "main", X86_64, Deadline(), interrupts=["isr"])
    verify(program)
    assert {f.source_name for f in program.functions.values() if f.is_handler} == {"isr", "on"}


def test_the_example_driver_is_proved():
    folder = Path(__file__).parents[2] / "c-examples" / "uart"
    options = {
        "target": ARM,
        "registers": ["0x40004400-0x4000440f"],
        "interrupts": ["UART_IRQHandler"],
    }
    assert absint.analyze(folder / "main.c", folder / "uart.c", **options).verdict == "safe"
