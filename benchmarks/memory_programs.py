"""Random small C programs over the heap, the C library and block scopes.

A program reads two inputs from 0 to 3, so 16 native runs are all of its executions. Each statement
stands on a line of its own and starts with `AT`, which a native build uses to note the line. Most
statements are made to fit what the generator believes of the pointers, and a few are not.
"""

from dataclasses import dataclass
from random import Random

INPUTS = 4
POINTERS = ("p", "q", "r")
HEADERS = """\
#include <alloca.h>
#include <assert.h>
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#ifndef VLA
#define VLA(name, length) char name[length]
#define ARRAY(name, length, text) char name[length] = text
#define LITERAL(name, length) char *name = (char[length]){1}
#endif
int __VERIFIER_nondet_int(void);
"""
START = f"""\
int main(void) {{
int a = __VERIFIER_nondet_int(), b = __VERIFIER_nondet_int();
if (a < 0 || a >= {INPUTS} || b < 0 || b >= {INPUTS}) return 0;
"""
PRELUDE = f"""\
{HEADERS}\
struct holder {{ int tag; char *data; }};
static char global[8] = "1234567";
static const char table[6] = "fixed";
static unsigned sum;
static char get(const char *from, int i) {{ AT return from[i]; }}
static void put(char *to, int i, char c) {{ AT to[i] = c; }}
static void release(struct holder *h) {{ AT free(h->data); }}
static char *make(int n) {{ char *m = calloc(n, 1); if (!m) exit(0); return m; }}
static void lend(char **out) {{ char own[4] = "own"; *out = own; }}
static int deep(char *at, int n) {{ char own[2] = "x"; AT return n ? deep(own, n - 1) : *at; }}
static int order(const void *x, const void *y) {{ return *(const char *)x - *(const char *)y; }}
{START}\
char local[8] = "local", *p = local, *q = global, *r = make(8);
struct holder held = {{0, 0}};
"""


@dataclass
class Block:
    """What a pointer is believed to point to."""

    size: int
    heap: bool = False
    writable: bool = True
    alive: bool = True


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.recklessness = self.random.choice((0, 0.03, 0.1, 0.2))
        self.blocks = {"p": Block(8), "q": Block(8), "r": Block(8, heap=True)}
        self.lines: list[str] = []

    def program(self) -> str:
        """It ends in `FINISH`, which stands for a statement about `sum`."""
        self.statements(self.random.randint(3, 9), depth=0)
        return PRELUDE + "\n".join([*self.lines, "FINISH", "return 0;", "}", ""])

    def statements(self, count: int, depth: int) -> None:
        simple = (self.point, self.allocate, self.free, self.access, self.access, self.alias)
        library = (self.copy, self.copy, self.inspect, self.inspect, self.convert)
        nested = (self.scope, self.branch, self.loop) if depth < 2 else ()
        for _ in range(count):
            kind = self.random.choice((*simple, *library, *nested))
            kind(*([depth + 1] if kind in nested else []))

    def emit(self, *options: str) -> None:
        self.lines.append(f"AT {self.random.choice(options)}")

    def slips(self) -> bool:
        return self.random.random() < self.recklessness

    def any_pointer(self) -> str:
        return self.random.choice(POINTERS)

    def pointer(self, writable: bool = False, heap: bool = False) -> str:
        """One that fits, after an allocation if there is none."""
        fitting = [
            name
            for name, block in self.blocks.items()
            if block.alive and block.writable >= writable and block.heap >= heap
        ]
        if self.slips():
            return self.any_pointer()
        return self.random.choice(fitting) if fitting else self.allocate()

    def below(self, limit: int) -> str:
        """An expression from 0 to just under the limit, or a little more."""
        limit += 2 * self.slips()
        start = self.random.randrange(max(1, limit - INPUTS + 1))
        varying = [f"{start} + a", f"{limit - 1} - b"] if limit >= INPUTS else []
        options = [f"{limit - 1}", f"{self.random.randrange(limit)}", f"(a + b) % {limit}"]
        return f"({self.random.choice(options + varying)})"

    def text(self, size: int) -> str:
        """A literal of this many bytes."""
        return '"' + "".join(self.random.choices("ab1 9-Z", k=size - 1)) + '"'

    def terminated(self) -> str:
        name = self.pointer()
        if self.blocks[name].writable and not self.slips():
            self.emit(f"{name}[{self.blocks[name].size - 1}] = 0;")
        return name

    def point(self) -> None:
        name, size = self.any_pointer(), self.random.randint(2, 9)
        options = {
            f"{name} = global;": Block(8),
            f"{name} = local;": Block(8),
            f"{name} = (char *)table;": Block(6, writable=False),
            f"{name} = {self.text(size)};": Block(size, writable=False),
            f"{name} = memset(alloca({size}), 0, {size});": Block(size),
            f"lend(&{name});": Block(4, alive=False),
            f"{name} = 0;": Block(1, alive=False),
        }
        line = self.random.choice(list(options))
        self.emit(line)
        self.blocks[name] = options[line]

    def allocate(self) -> str:
        name, size = self.any_pointer(), self.random.randint(2, 12)
        old, sure = self.blocks[name], f"if (!{name}) return 0;"
        fill = f"memset({name}, 'x', {size});"
        if (old.heap and old.alive and self.random.random() < 0.5) or self.slips():
            self.emit(f"{name} = realloc({name}, {size}); {sure} {fill}")
            old.alive = False
        else:
            self.emit(
                f"{name} = malloc({size}); {sure} {fill}",
                f"{name} = calloc({size} + a, 1); {sure}",
                f"{name} = strdup({self.text(size)}); {sure}",
                f"{name} = make({size});",
            )
        self.blocks[name] = Block(size, heap=True)
        return name

    def free(self) -> None:
        name = self.pointer(heap=True)
        self.emit(
            f"free({name}{' + 1' * self.slips()});",
            f"held.data = {name}; release(&held);",
        )
        self.blocks[name].alive = False

    def alias(self) -> None:
        to, source, other = self.any_pointer(), self.any_pointer(), self.pointer()
        one, two = self.blocks[source], self.blocks[other]
        if self.random.random() < 0.5:
            self.emit(f"{to} = {source};", f"held.data = {source}; {to} = held.data;")
            self.blocks[to] = one
            return
        self.emit(
            f"{to} = a < b ? {source} : {other};",
            f"{{ char *both[2] = {{{source}, {other}}}; {to} = both[a & 1]; }}",
        )
        writable, alive = one.writable and two.writable, one.alive and two.alive
        self.blocks[to] = Block(min(one.size, two.size), False, writable, alive)

    def access(self) -> None:
        writes = self.random.random() < 0.5
        name = self.pointer(writable=writes)
        index = self.below(self.blocks[name].size)
        each = f"for (int i = 0; i <= {index}; i++)"
        if writes:
            self.emit(
                f"{name}[{index}] = b;", f"put({name}, {index}, 7);", f"{each} {name}[i] = i;"
            )
        else:
            self.emit(
                f"sum += {name}[{index}];",
                f"sum += get({name}, {index});",
                f"{each} sum += {name}[i];",
                f"sum += deep({name}, a);",
            )

    def copy(self) -> None:
        to, source = self.pointer(writable=True), self.pointer()
        room, size = self.blocks[to].size, self.blocks[source].size
        count, both = f"1 + {self.below(room)}", f"1 + {self.below(min(room, size))}"
        text = self.text(room + self.slips())
        self.emit(
            f"memset({to}, 'a' + b, {count});",
            f"memmove({to}, {source}, {both});",
            f"memcpy({to}, {text}, 1 + {self.below(room)});",
            f"memcpy({to}, {to} + 1, {1 + self.slips()});",
            f"strcpy({to}, {text});",
            f"strncpy({to}, {self.text(5)}, {count});",
            f"{to}[0] = 0; strcat({to}, {text});",
            f"{to}[0] = 0; strncat({to}, {self.text(12)}, {self.below(room)});",
            f'sum += snprintf({to}, {room}, "%d:%s", a * 40, {text});',
            f'sum += sprintf({to}, "%d", a{" * 100000" * self.slips()});',
            f"qsort({to}, {self.random.randint(1, room)}, 1, order);",
        )

    def inspect(self) -> None:
        name, other = self.terminated(), self.terminated()
        size = min(self.blocks[name].size, self.blocks[other].size)
        self.emit(
            f"sum += strlen({name});",
            f"sum += strnlen({name}, 1 + {self.below(size)});",
            f"sum += strcmp({name}, {other}) > 0;",
            f"sum += memcmp({name}, {other}, {size}) < 0;",
            f"sum += strchr({name}, 'a' + a) != 0;",
            f"sum += memchr({name}, b, {size}) != 0;",
            f"sum += strspn({name}, {self.text(4)});",
            f"sum += strstr({name}, {self.text(2)}) != 0;",
            f"sum += !!isdigit((unsigned char){name}[0]) + toupper((unsigned char){other}[0]);",
            f'sum += strtol({self.text(4)}, 0, 10) + printf("%s", {name}) * 0;',
        )

    def convert(self) -> None:
        scale = "1e9" if self.slips() else "2.5"
        self.emit(f"sum += (int)(a * {scale});", f"sum += (short)(float)(b * {scale});")

    def scope(self, depth: int) -> None:
        name, size, label = self.any_pointer(), self.random.randint(2, 9), len(self.lines)
        self.lines.append("{")
        self.emit(
            f"ARRAY(t{label}, {size}, {self.text(size)}); {name} = t{label};",
            f"VLA(t{label}, {size} + a); {name} = memset(t{label}, 0, {size} + a);",
            f"LITERAL(t{label}, {size}); {name} = t{label};",
        )
        self.blocks[name] = block = Block(size)
        self.statements(self.random.randint(0, 2), depth)
        self.emit(";", f"if (a == b) goto end{label};")
        self.statements(self.random.randint(0, 1), depth)
        self.lines.append(f"}} end{label}:;")
        block.alive = False

    def branch(self, depth: int) -> None:
        self.guarded(f"if ({self.random.choice(('a > 1', 'a == b', 'b', 'a + b == 5'))})", depth)

    def loop(self, depth: int) -> None:
        self.guarded(f"for (int k = 0; k < {self.random.choice('2ab')}; k++)", depth)

    def guarded(self, head: str, depth: int) -> None:
        """A pointer that the body moves is afterwards trusted no longer."""
        before = dict(self.blocks)
        self.lines.append(head + " {")
        self.statements(self.random.randint(1, 2), depth)
        self.lines.append("}")
        for name, block in before.items():
            if self.blocks[name] is not block:
                self.blocks[name] = Block(min(block.size, self.blocks[name].size), alive=False)
