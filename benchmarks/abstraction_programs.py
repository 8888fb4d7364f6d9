"""Random C programs over strings, tagged unions, floats and heap lists.

They have the inputs and the form of those in memory_programs.py. Their loops run up to about a
hundred times, by counts that depend on the inputs, so that invariants prove them and not unrolling.
"""

from random import Random

from memory_programs import HEADERS, START

DECLARATIONS = """\
static unsigned sum;
static struct { char name[24], rest[24]; } record = {"name", "the rest"};
static char line[48] = "key = value";
static int measure(const char *at) { int n = 0; AT while (at[n]) n++; return n; }
static int depth(const char *at) { AT return *at ? 1 + depth(at + 1) : 0; }
static void mark(char *at, int n, char c) { AT if (n) mark(at + 1, n - 1, c); else *at = c; }
struct value { int tag; union { int number; char *text; double real; short pair[2]; } as; };
struct node { struct node *next; int key; char *data; };
static void *obtain(size_t size) { void *m = calloc(size, 1); if (!m) exit(0); return m; }
"""


class Generator:
    def __init__(self, seed: int) -> None:
        self.random = Random(seed)
        self.recklessness = self.random.choice((0, 0.05, 0.15))
        self.lines: list[str] = []

    def program(self) -> str:
        """It ends in `FINISH`, which stands for a statement about `sum`."""
        self.random.choice((*[self.strings] * 3, self.unions, self.floats, self.lists))()
        body = "\n".join([*self.lines, "FINISH", "return 0;", "}", ""])
        return HEADERS + DECLARATIONS + START + body

    def emit(self, *options: str) -> None:
        self.lines.append(f"AT {self.random.choice(options)}")

    def slips(self) -> bool:
        return self.random.random() < self.recklessness

    def up_to(self, most: int) -> str:
        """An expression that reaches `most`, or one more, for some inputs."""
        most += self.slips()
        step = self.random.randint(0, most // 3)
        return self.random.choice((f"({most} - {step} * a)", f"({most - 3 * step} + {step} * b)"))

    def strings(self) -> None:
        size = self.random.choice((8, 16, 17, 40))
        self.emit(f'char own[{size}] = "a b", *heap = obtain(20 + a), *p;')
        rooms = {
            "own": size,
            "heap": 20,
            "line": 48,
            "(record.name + 0)": 24,
            "(record.rest + 0)": 24,
        }
        names = self.random.sample(sorted(rooms), 2)
        for _ in range(self.random.randint(2, 5)):
            to, source = self.random.sample(names, 2)
            if self.random.random() < 0.15:
                self.emit(f"p = a > b ? {to} : {source};")
                self.write("p", min(rooms[to], rooms[source]))
            elif self.random.random() < 0.5:
                self.write(to, rooms[to])
            else:
                self.copy(to, rooms[to], source, rooms[source])
            if self.random.random() < 0.6:
                self.scan(to, rooms[to])
        self.scan(names[0], rooms[names[0]])

    def write(self, to: str, room: int) -> None:
        """Each leaves a terminator, unless it slips."""
        count, inside = self.up_to(room - 1), self.up_to(room - 2)
        end = "" if self.slips() else f"{to}[{self.random.choice((count, room - 1))}] = 0;"
        self.emit(
            f"for (int i = 0; i < {count}; i++) {to}[i] = i % 5 ? 'a' + b : ' '; {end}",
            f"for (int i = 0; i < {count}; i++) {to}[i] = (i + a) % 7; {end}",
            f"memset({to}, 'x', {room}); {end}",
            f"memset({to} + 1, b, {inside}); {end}",
            f"{to}[{inside}] = a; {to}[{room - 1}] = {int(self.slips())};",
            f"{to}[strlen({to})] = '+'; {end}",
            f"mark({to}, {inside}, b); {end}",
            f"{{ short two = a * 255; memcpy({to} + {inside}, &two, 2); }} {end}",
            f"memmove({to} + 1, {to}, {count}); {end}",
            f"memmove({to}, {to} + 1, {count}); {end}",
            f'snprintf({to}, {room + self.slips()}, "%d = %s", a * 999, "some longer text");',
            f"if ((p = strchr({to}, ' '))) {{ *p = 0; sum += strlen(p + {1 + self.slips()}); }}",
            f'for (p = strtok({to}, " ="); p; p = strtok(0, " ")) sum += *p;',
        )

    def copy(self, to: str, room: int, source: str, size: int) -> None:
        limit, count = room + self.slips(), self.up_to(min(room, size) - 1)
        end = "" if self.slips() else f"{to}[{count}] = 0;"
        self.emit(
            f"if (strlen({source}) < {limit}) strcpy({to}, {source});",
            f"if (strlen({to}) + strlen({source}) < {limit}) strcat({to}, {source});",
            f"strncpy({to}, {source}, {count}); {end}",
            f"memcpy({to}, {source}, {count}); {end}",
            f"{{ size_t n = strlen({source}); if (n < {limit}) memcpy({to}, {source}, n + 1); }}",
            f"if (measure({source}) < {limit}) for (int i = 0; ({to}[i] = {source}[i]); i++);",
            f"{{ __typeof__(record) old = record; {to}[0] = 0; record = old; }}",
            f"if ((p = strdup({source}))) {{ sum += measure(p + {int(self.slips())}); free(p); }}",
        )

    def scan(self, text: str, room: int) -> None:
        self.emit(
            f"sum += strlen({text});",
            f"sum += measure({text});",
            f"sum += depth({text});",
            f"for (p = {text}; *p; p += {1 + self.slips()}) sum += *p == ' ';",
            f"for (p = {text}; *p == 'x' || isspace((unsigned char)*p);) p++; sum += strlen(p);",
            f'sum += strcspn({text}, " =") + (strcmp({text}, "a b") > 0);',
            f'sum += !strstr({text}, "xx") + !strrchr({text}, 32);',
            f"assert(strlen({text}) < {room - self.slips()});",
            f"if (!{text}[{self.up_to(room - 1)}]) sum++;",
        )

    def unions(self) -> None:
        self.emit("struct value v = {0}, w = {0};")
        self.lines.append(f"for (int i = 0; i < {self.up_to(60)}; i++) {{")
        for _ in range(self.random.randint(2, 4)):
            name, when = self.random.choice("vw"), f"if (i % {self.random.randint(2, 5)} == a)"
            # A slip leaves the tag of a number on other bits, but never on those of a pointer.
            tag = 0 if self.slips() else 3
            self.emit(
                f"{when} {{ {name}.tag = 0; {name}.as.number = i % {8 + self.slips()}; }}",
                f"{when} {{ {name}.tag = 1; {name}.as.text = {'0' if self.slips() else 'line'}; }}",
                f"{when} {{ {name}.tag = 2; {name}.as.real = i * 0.5; }}",
                f"{when} {{ {name}.tag = {tag}; {name}.as.number = 0; {name}.as.pair[0] = 3*b; }}",
                f"{when} w = v;",
            )
        for name in "vw":
            self.emit(f'if ({name}.tag == 0) sum += "1234567"[{name}.as.number];')
            self.emit(f"if ({name}.tag == 1) sum += {name}.as.text[b];")
            self.emit(f"if ({name}.tag == 2) sum += (int){name}.as.real;", ";")
        self.lines.append("}")

    def floats(self) -> None:
        kind, pick = self.random.choice(("float", "double")), self.random.choice
        self.emit(f"{kind} x = a * 0.25, y = b - 1.5, z = 0;")
        self.lines.append(f"for (int i = 0; i < {self.up_to(90)}; i++) {{")
        for _ in range(self.random.randint(1, 3)):
            to, other = self.random.sample("xyz", 2)
            gain = 1.5 if self.slips() else pick((0.5, 0.9, -0.75))
            self.emit(
                f"{to} = {gain} * {to} + 0.1f * {other};",
                f"{to} = {gain} * {to} + (i % 3 - b);",
                f"{to} += {other}; if ({to} > 9) {to} = 9; if ({to} < -9) {to} = -9;",
                f"{to} = {other} / (b + {0 if self.slips() else 0.5}) / 4;",
                f"{to} = {other} < 0 ? -{other} : {other};",
                f"{to} = {other} * {other} / (1 + {other} * {other});",
            )
        self.lines.append("}")
        name, scale = pick("xyz"), 11 + 2 * self.slips()
        self.emit(
            f"sum += (int)({name} * {pick((10, 1000, 1e8))});",
            f"if ({name} >= 0 && {name} < {48 + self.slips()}) sum += line[(int){name}];",
            f"if (!({name} < 0) && !({name} > 47)) sum += line[(int){name}];",
            f"assert({name} <= {pick((1, 9, 40))});",
            f"for ({kind} t = 0; t < 1 + a; t += 0.1f) sum += line[(int)(t * {scale})];",
        )

    def lists(self) -> None:
        self.emit("struct node *head = 0, *n, *kept = 0;")
        size = self.random.randint(2, 9)
        for turn in range(self.random.randint(2, 4)):
            key = f"n->key = i % {size + self.slips()}; n->data = obtain({size});"
            build = (
                f"for (int i = 0; i < {self.up_to(60)}; i++) "
                f"{{ n = obtain(sizeof *n); {key} n->next = head; head = n; }}"
            )
            if not turn:
                self.emit(build)
                continue
            has = "1" if self.slips() else "head"
            pop = "n = head; head = n->next; free(n->data); free(n);"
            drop = "free(n->data);" * self.slips()
            forget = "" if self.slips() else "kept = 0;"
            self.emit(
                build,
                "for (n = head; n; n = n->next) sum += n->data[n->key]++;",
                f"if ({has}) {{ {pop} {forget} }}",
                f"while (head) {{ {pop} }} {forget}",
                f"if ({has}) {{ kept = head->next; head->key = {size - 1 + self.slips()}; }}",
                "if (kept) sum += kept->key;",
                "for (n = head, head = 0; n;) "
                "{ struct node *m = n->next; n->next = head; head = n; n = m; }",
                f"if (head) {{ free(head->data); head->data = obtain({size - self.slips()}); }}",
                f"for (n = head; n; n = n->next) if (n->key == a) {{ {drop} break; }}",
            )
