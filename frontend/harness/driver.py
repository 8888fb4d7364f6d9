"""The part of a harness that calls functions as their contracts allow."""

from absint.frontend.contracts.meaning import INTRINSIC
from absint.frontend.harness.externals import block
from absint.frontend.harness.tapes import Tapes, tape
from absint.frontend.ir.contracts import Driver
from absint.frontend.ir.sites import InputKind

_MACROS = f"""\
#define {INTRINSIC}wide(x) _Generic((x) + 0, int: (long long)(x), unsigned: (long long)(x), \\
    unsigned long: (long long)(x), unsigned long long: (long long)(x), default: (x))
#define {INTRINSIC}assume(condition) (void)0
#define {INTRINSIC}choice(name) ((__SIZE_TYPE__)absint_next(&absint_arguments))
#define {INTRINSIC}set(place, value) \\
    __builtin_memcpy((void *)&(place), &(__typeof__(place)){{(__typeof__(place))(value)}}, \\
                     sizeof(place))
#define {INTRINSIC}given(place, name) \\
    absint_give((void *)&(place), sizeof(place), \\
                __builtin_types_compatible_p(__typeof__(place), __typeof__(((void)0, place))) \\
                    ? __builtin_classify_type(place) : 12)
#define {INTRINSIC}buffer(place, size, name, flags) \\
    {INTRINSIC}set(place, absint_buffer(size, absint_contents(ABSINT_FUNCTION name)))

/* `kind` is 5 for a pointer, and 12 or more for a record or an array. */
ABSINT_HELPER void absint_give(void *place, __SIZE_TYPE__ size, int kind) {{
    long long value = kind < 12 ? absint_next(&absint_arguments) : 0;
    __builtin_memset(place, value < 0 ? -1 : 0, size);
    if (kind >= 12) absint_patch(&absint_arguments, place);
    else if (kind == 5) *(void **)place = absint_object(value);
    else __builtin_memcpy(place, &value, size < sizeof value ? size : sizeof value);
}}

/* The sanitizer makes an empty block one byte long, so that one starts at the end of another. */
ABSINT_HELPER void *absint_buffer(__SIZE_TYPE__ size, struct absint_tape *contents) {{
    char *memory = absint_allocate(size ? size : 16);
    if (contents) absint_patch(contents, memory);
    return size ? memory : memory + 16;
}}"""


def client(driver: Driver, tapes: Tapes) -> str:
    """It uses the program's types, so it is compiled in one unit with the program."""
    body = "\n".join(f"    {line}" for line in driver.source.splitlines())
    arguments = tapes.of(lambda site: site.kind is InputKind.PARAMETER)
    buffers = tapes.of_buffers()
    lookup = [
        f'if (!__builtin_strcmp(name, "{name}")) return &absint_buffer_{i};'
        for i, name in enumerate(buffers)
    ] + ["return 0;"]
    return "\n".join(
        [
            tape("absint_arguments", arguments),
            *(tape(f"absint_buffer_{i}", steps) for i, steps in enumerate(buffers.values())),
            block("ABSINT_HELPER struct absint_tape *absint_contents(const char *name)", lookup),
            _MACROS,
            f"\nstatic void absint_client(void) {{\n{body}\n}}\n",
            "int main(void) { absint_client(); return 0; }",
        ]
    )
