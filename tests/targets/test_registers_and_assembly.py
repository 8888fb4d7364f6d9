"""Device registers, inline assembly and intrinsics: what they change, and what they leave."""

import pytest

import absint

PRELUDE = """
typedef struct { volatile unsigned mode, out; unsigned plain; volatile unsigned on : 1; } Port;
#define PORT ((Port *)0x40000000)
unsigned char __VERIFIER_nondet_uchar(void);
void lend(int *), *memset(void *, int, unsigned);
int g = 1, a[4], *kept = a;
static void set(Port *port) { port->out = 1; port->on = 1; port->plain = 2; }
"""


def analysed(body, registers=("0x40000000-0x400000ff", "0-15")):
    source = f"{PRELUDE} int main(void) {{ int x = 1; {body} }}"
    return absint.analyze(source=source, target="arm-none-eabi", registers=registers, effort=1500)


@pytest.mark.parametrize(
    ("verdict", "body"),
    [
        ("safe", "lend(&g); g = 1; set(PORT); set(PORT + 1); assert(g == 1);"),
        ("safe", "lend(&g); g = 1; memset(PORT, 0, sizeof(Port)); assert(g == 1);"),
        ("safe", "static Port *const ports[] = {PORT, PORT + 2}; set(ports[PORT->mode & 1]);"),
        ("safe", "((volatile unsigned *)0x40000000)[PORT->mode % 64] = 0;"),
        ("safe", "*(volatile char *)0 = 1; a[*(volatile char *)1 & 3] = 0;"),
        ("unknown", "((volatile unsigned *)0x40000000)[PORT->mode % 65] = 0;"),
        ("unknown", "set((Port *)0x400000f8);"),
        ("unknown", "Port *p = PORT; p->plain = 0; assert(p->plain == 0);"),
        ("unsafe", "PORT->plain = 0; assert(PORT->plain == 0);"),
        ("unsafe", "set(PORT); a[PORT->mode & 7] = 0;"),
        ("unsafe", "Port *p = 0; p->plain = 1;"),
    ],
)
def test_registers(verdict, body):
    assert analysed(body).verdict == verdict


@pytest.mark.parametrize("body", ["*(volatile char *)0x4f = 1;", "set((Port *)0x40);"])
def test_an_undeclared_address_is_unknown_and_the_option_is_suggested(body):
    result = analysed(body, ())
    assert result.verdict == "unknown"
    assert "--registers" in repr(result.checks)


@pytest.mark.parametrize("text", ["1", "2-1", "0x-1", "a-b", "0-0x100000000"])
def test_bad_ranges(text):
    with pytest.raises(absint.InputError, match="register"):
        analysed("", [text])


@pytest.mark.parametrize(
    ("verdict", "body"),
    [
        ("safe", 'asm volatile("dsb 0xF\\n\\tisb" ::: "memory"); asm("wfi"); assert(g == x);'),
        ("safe", 'int y; asm("rev %0, %1" : "=r"(y) : "r"(x)); a[y & 3] = 0; assert(g == x);'),
        ("safe", 'asm("svc 0" ::: "memory"); assert(x == 1);'),
        ("safe", 'asm("1: subs %0, #1; bne 1b" : "+r"(x) :: "cc"); assert(g == 1);'),
        ("safe", "__NOP(); __DSB(); __builtin_arm_set_fpscr(0); a[__REV(x) & 3] = 0;"),
        ("safe", 'asm("mov %0, #8; msr basepri, %0" : "=r"(x) :: "memory"); assert(g == 1);'),
        ("unknown", 'asm("mov #2, %0" :: "m"(a[0]) : "memory"); assert(a[0] == 0);'),
        ("unknown", 'asm("adds %0, #1" : "+r"(x)); assert(x == 1);'),
        ("unknown", 'asm("adds %0, #1" : "+r"(x)); assert(x == 2);'),
        ("unknown", 'asm("str r0, %0" : "=m"(a)); assert(a[3] == 0);'),
        ("unknown", 'asm("svc 0" ::: "memory"); assert(g == 1);'),
        ("unknown", 'asm("svc 0"); assert(a[0] == 0);'),
        ("unknown", 'asm("svc 0"); assert(a[0] != 0);'),
        ("unknown", 'asm("str r0, [%0]" :: "r"(&x) : "memory"); assert(x == 1);'),
        ("unknown", 'int *p = &x; asm("str r0, [%0]" :: "r"(p) : "memory"); assert(x != 1);'),
        ("unknown", 'asm goto("b %l0" :::: out); return 0; out: assert(0);'),
        ("unknown", 'asm("bl handler"); assert(x == 1);'),
        ("unsafe", 'asm volatile("mrs %0, ipsr" : "=r"(x)); a[x] = 0;'),
        ("unsafe", 'asm("str r0, %0" : "=m"(a[4]));'),
        ("unsafe", 'asm("" :: "r"(1 / (x - 1)));'),
        ("unsafe", "__WFI(); a[__get_IPSR()] = 0;"),
    ],
)
def test_assembly(verdict, body):
    assert analysed(body).verdict == verdict


def test_the_report_lists_assembly_and_registers():
    listed = "\n".join(analysed('\nasm("nop");').assumptions)
    assert ":9:1: inline assembly" in listed
    assert "0x40000000-0x400000ff are device registers" in listed


def test_cleanups_run_on_every_way_out():
    source = """
    int log;
    void note(int *n) { log = 10 * log + *n; }
    #define KEEP(name, n) int name __attribute__((cleanup(note))) = n
    int f(void) { KEEP(a, 1); { KEEP(a, 2); KEEP(b, 3); return log + 7; } }
    __attribute__((naked)) void idle(void) { asm("wfi; bx lr"); assert(0); }
    int main(void) {
        assert(f() == 7 && log == 321);
        log = 0;
        for (KEEP(i, 4); i < 9; i++) {
            KEEP(k, 1);
            switch (i) { case 4: { KEEP(s, 2); continue; } default: { KEEP(s, 3); break; } }
            break;
        }
        { KEEP(z, 6); }
        idle();
        assert(log == 213156);
    }"""
    assert absint.analyze(source=source, target="arm-none-eabi").verdict == "safe"


@pytest.mark.parametrize(
    ("block", "verdict"), [("ATOMIC_BLOCK(ATOMIC_FORCEON)", "safe"), ("", "unsafe")]
)
def test_avr_headers(block, verdict):
    source = f"""
    #include <avr/interrupt.h>
    #include <avr/pgmspace.h>
    #include <util/atomic.h>
    #include <util/delay.h>
    static const uint8_t table[4] PROGMEM = {{1, 2, 3, 4}};
    static const __flash char other[4] = "abc";
    static volatile uint8_t at;
    ISR(TIMER_vect) {{ if (at < 4) at++; }}
    static uint8_t current(void) {{
        {block} {{ if (at < 4) return pgm_read_byte(table + at); }}
        return other[0];
    }}
    int main(void) {{ sei(); _delay_ms(1); return current(); }}"""
    found = absint.analyze(source=source, target="avr", interrupts=["TIMER_vect"], effort=5000)
    assert found.verdict == verdict
