"""Random C programs whose only undefined behaviour is what gcc's sanitizer reports.

Each statement has a line of its own and evaluates its operands in one order. Accesses through
pointers are valid by construction, since the sanitizer checks only array indices and null.
"""

import random

# Natively each operation stands alone, or gcc would fold some overflows away.
HEADER = """\
#include <assert.h>
#include <string.h>
#ifdef NATIVE
#define OP(a, op, b) ({ __auto_type l = +(a); __auto_type r = +(b); __auto_type v = l op r; v; })
#else
#define OP(a, op, b) ((a) op (b))
#endif
int __VERIFIER_nondet_int(void);
int g = 1; unsigned h;
"""
MEMORY = """\
int small[4] = {1, 2}, large[24];
struct record { int x; signed bits : 5; unsigned flag : 3; short pair[2]; int *link; };
struct record r = {.link = &g};
union { int word; unsigned char bytes[4]; short halves[2]; } u;
int *p = &g, *cursor = large;
"""
TYPES = ["int", "int", "int", "unsigned", "signed char", "unsigned char", "short", "long", "_Bool"]
TYPES += ["unsigned long"]
EDGES = [
    "127",
    "255",
    "256",
    "32767",
    "2147483647",
    "4294967295u",
    "-128",
    "0x80000000",
    "1L << 40",
]
OPERATORS = [*"++++---**/%&|^", "<<", ">>"]
RELATIONS = ["<", "<=", "==", "!=", ">", ">="]
CELLS = ["*p", "*cursor", "r.x", "r.bits", "r.flag", "*r.link", "u.word", "*at"]
ARRAYS = {"small": 4, "large": 24, "r.pair": 2, "u.bytes": 4, "u.halves": 2, "(char *)small": 16}


def random_program(seed, memory):
    return _Writer(random.Random(seed), memory).program()


class _Writer:
    def __init__(self, sampler, memory):
        self.sampler, self.memory = sampler, memory
        self.pick = sampler.choice
        self.lines, self.variables, self.counters = [], [], []
        self.callable, self.labels = False, 0

    def program(self):
        self.helper()
        self.callable = True
        self.variables = ["g", "h", "a", "b", "c"]
        self.lines.append("int main(void) {")
        self.lines += [f"{self.pick(TYPES)} {name} = {self.first()};" for name in "abc"]
        self.lines.append("int local = 0, *at = &local;")
        self.block(0, 2)
        self.loop(0)
        self.block(0, 2)
        self.lines += ["do {} while (0);", f"assert({self.condition()});", "}"]
        return HEADER + MEMORY * self.memory + "\n".join(self.lines) + "\n"

    def helper(self):
        self.variables = ["g", "h", "v"]
        self.lines.append(f"{self.pick(TYPES)} helper(int n, {self.pick(TYPES)} v, int *at) {{")
        self.block(1, 2)
        if self.sampler.random() < 0.4:
            self.lines.append("if (n > 0) v = helper(n - 1, v, at);")
            self.block(2, 1)
        self.lines += [f"return {self.expression(1)};", "}"]

    def first(self):
        return self.pick(["__VERIFIER_nondet_int()", "__VERIFIER_nondet_int() % 5", "0", "1"])

    def constant(self):
        return f"({self.pick(EDGES)})" if self.sampler.random() < 0.08 else self.pick("0111223457")

    def place(self):
        if not self.memory or self.sampler.random() < 0.4:
            return self.pick(self.variables)
        if self.sampler.random() < 0.5:
            return self.pick(CELLS)
        array, length = self.pick(list(ARRAYS.items()))
        indices = [self.sampler.randrange(length), f"(unsigned){self.scalar()} % {length}"]
        unguarded = [self.scalar()] if array in ("small", "large") else []
        return f"({array})[{self.pick(2 * indices + unguarded)}]"

    def scalar(self):
        return self.pick(self.variables + 2 * self.counters)

    def expression(self, depth):
        roll = self.sampler.random()
        if not depth or roll < 0.2:
            return self.pick([self.place, self.place, self.scalar, self.constant])()
        if roll < 0.3:
            return f"({self.pick(TYPES)}){self.expression(depth - 1)}"
        if roll < 0.38:
            return f"({self.condition()} ? {self.expression(0)} : {self.expression(0)})"
        right = self.constant() if self.sampler.random() < 0.6 else self.expression(depth - 1)
        return f"OP({self.expression(depth - 1)}, {self.pick(OPERATORS)}, {right})"

    def condition(self):
        if self.sampler.random() < 0.15:
            return f"({self.condition()} {self.pick(['&&', '||'])} {self.condition()})"
        return f"OP({self.expression(0)}, {self.pick(RELATIONS)}, {self.expression(0)})"

    def block(self, depth, most=3):
        kinds = [self.assign, self.assign, self.step, self.step, self.claim]
        kinds += [self.call] * self.callable + [self.move, self.bulk] * self.memory
        kinds += [self.branch, self.branch, self.loop, self.switch, self.skip] * (depth < 2)
        for _ in range(self.sampler.randint(1, most)):
            self.pick(kinds)(depth)

    def assign(self, _):
        value = self.expression(2) if self.sampler.random() < 0.85 else "__VERIFIER_nondet_int()"
        self.lines.append(f"{{ long t = {value}; {self.place()} = t; }}")

    def step(self, _):
        place = self.place()
        value = f"OP({place}, {self.pick('++-')}, {self.constant()})"
        self.lines.append(f"{{ long t = {value}; {place} = t; }}")

    def claim(self, _):
        self.lines.append(
            f"assert({self.condition()} || {self.condition()} || {self.condition()});"
        )

    def call(self, _):
        pointer = self.pick(["at", "&g", "p", "&r.x", "cursor"] if self.memory else ["at"])
        arguments = f"{self.pick('012')}, {self.scalar()}, {pointer}"
        self.lines.append(f"{self.pick(self.variables)} = helper({arguments});")

    def move(self, _):
        target = self.pick(["&g", "&r.x", "&u.word", "small + 2", "large + 7", "cursor", "p", "at"])
        moves = [f"{pointer} = {target};" for pointer in ("p", "r.link", "at")]
        moves += ["if (cursor < large + 23) cursor++;", "if (cursor != large) cursor--;"]
        self.lines.append(self.pick(moves))

    def bulk(self, _):
        size = self.pick(["4", "6", "8", f"(unsigned){self.scalar()} % 9"])
        to, source = (self.pick(["small", "small + 1", "large", "large + 1", "&r"]) for _ in "12")
        copy = "{ struct record copy = r; copy.bits++; copy.pair[0] = copy.x; r = copy; }"
        calls = [f"memset({to}, {self.pick('001')}, {size});", f"memmove({to}, {source}, {size});"]
        self.lines.append(self.pick([*calls, copy]))

    def branch(self, depth):
        self.lines.append(f"if ({self.condition()}) {{")
        self.block(depth + 1, 2)
        if self.counters and self.sampler.random() < 0.3:
            self.lines.append(self.pick(["break;", "continue;"]))
        self.lines.append("} else {")
        self.block(2, 1)
        self.lines.append("}")

    def switch(self, depth):
        self.lines.append(f"switch ((int){self.scalar()}) {{")
        for label in self.sampler.sample(["case 0:", "case 1:", "case 2 ... 4:", "default:"], 2):
            self.lines.append(label)
            self.block(depth + 1, 1)
            self.lines.append(self.pick(["", "break;"]))
        self.lines.append("}")

    def skip(self, depth):
        """A jump forward, perhaps into the middle of a loop."""
        self.labels += 1
        label, again = f"label{self.labels}", "__VERIFIER_nondet_int() > 2"
        self.lines.append(f"if ({self.condition()}) goto {label};")
        opening, closing = self.pick([("{", "}"), ("do {", f"}} while ({again});")])
        self.lines.append(opening)
        self.block(2, 1)
        self.lines.append(f"{label}:")
        self.block(depth + 1, 1)
        self.lines.append(closing)

    def loop(self, depth):
        counter = f"i{len(self.counters)}"
        limit = self.pick(["3", "4", "20", "24", f"(signed char){self.scalar()}"])
        test = self.pick([f"{counter} < {limit}"] * 3 + ["__VERIFIER_nondet_int() > 0"])
        self.lines.append(f"for (int {counter} = 0; {test}; {counter}++) {{")
        self.counters.append(counter)
        self.block(depth + 1)
        self.counters.pop()
        self.lines.append("}")
