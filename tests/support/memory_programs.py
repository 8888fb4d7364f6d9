"""Seeded C programs that use memory in many ways, and read no input.

Each value that a program observes goes to a global `seenN`, which is set at most once.
"""

import random

PRELUDE = """
void *memcpy(void *, const void *, unsigned long);
void *memmove(void *, const void *, unsigned long);
void *memset(void *, int, unsigned long); void *calloc(unsigned long, unsigned long);
typedef unsigned u; typedef unsigned char byte;
struct node { u key; short tag; byte flag; u *link; u pair[2]; };
struct bits { u a : 3; int b : 7; u c : 12; byte d; };
struct wide { byte head; u items[20]; u *link; u tail; };
union pun { u word; int sword; byte bytes[4]; unsigned short halves[2]; struct bits bits; };
u g = 1, h = 2, small[4] = {3, 4}, large[24] = {5, 6, 7, [20] = 8}, grid[5][4] = {{1}, {2, 3}};
const u table[20] = {9, 8, 7, 6, 5};
struct node gn = {1, -2, 3, &g, {4, 5}}, nodes[20] = {{7, 8, 9, &h}}, few[2] = {{1}, {2}};
struct wide w = {1, {2, 3}, small, 4}, w2;
union pun pun = {0x80f1e2d3};
u *links[20] = {&g, &h}, *gp = &h, zero;
void put(u *to, u value) { *to = value; }
void add(u *to, u value) { *to += value; g++; }
void (*actions[2])(u *, u) = {put, add};
u *pick(u which, u *first, u *second) { return which & 1 ? first : second; }
struct node renamed(struct node n, u key) { n.key = key; return n; }
u descend(u *to, u n) {
  u local[2] = {n, 1}; if (n) local[1] = descend(to, n - 1); ++*to; return local[0] + local[1]; }
u chain(u *up, u n) { u mine = *up + 1; if (n) chain(&mine, n - 1); *up += mine; return mine; }
"""
LOCALS = """
u x = 10, y = 11, la[3] = {1, 2, 3}, lb[18] = {4}, *p = &x, *q = small, **pp = &p, n = zero + 4;
struct node ln = {20, 21, 22, &y, {23, 24}}, *np = &ln, *hn = calloc(1, sizeof *hn);
struct bits bits = {1, -1, 5, 2}; union pun lp = {0x01020304};
u *heap = calloc(n, sizeof(u)); if (!heap || !hn) return 0;
u vla[n]; memset(vla, 0, sizeof vla);
"""


class Generator:
    """With `exact`, it keeps to what flattening must model without loss."""

    def __init__(self, seed, exact):
        self.random, self.exact, self.seen = random.Random(seed), exact, 0

    def one(self, *options):
        """Expands each «name» or «number» in one of the options."""
        text = self.random.choice(options)
        while "«" in text:
            before, _, rest = text.partition("«")
            name, _, after = rest.partition("»")
            text = (
                before
                + (self.index(int(name)) if name.isdigit() else getattr(self, name)())
                + after
            )
        return text

    def index(self, length):
        constant = self.random.randrange(length)
        return self.one(str(constant), f"(zero + {constant})")

    def word(self):
        return self.one(
            "g", "h", "x", "y", "small[«4»]", "large[«24»]", "grid[«5»][«4»]", "la[«3»]",
            "lb[«18»]", "heap[«4»]", "vla[«4»]", "w.items[«20»]", "w2.items[«20»]", "w.tail",
            "«node».key", "«node».pair[«2»]", "pun.word", "lp.word", "(*p)", "(*gp)", "(**pp)",
            "q[«4»]",
        )  # fmt: skip

    def node(self):
        return self.one("gn", "ln", "(*np)", "(*hn)", "nodes[«20»]", "few[«2»]")

    def scalar(self):
        return self.one(
            "«word»", "«word»", "«word»", "«node».tag", "«node».flag", "bits.a", "bits.b", "bits.c",
            "pun.bytes[«4»]", "lp.halves[«2»]", "pun.sword", "pun.bits.b", "lp.bits.a", "w.head",
            "*(int *)&«word»", "((byte *)&x)[«4»]", "((short *)small)[«8»]",
            *(() if self.exact else ("((byte *)&«word»)[«4»]", "((byte *)large)[«96»]")),
        )  # fmt: skip

    def link(self):
        return self.one("«node».link", "links[«20»]", "w.link", "w2.link")

    def address(self):
        lossy = () if self.exact else ("(u *)(unsigned long)&«word»",)
        return self.one("&«word»", "&«word»", "pick(«2», &«word», p)", "gp", *lossy)

    def row(self):
        return self.one("small", "large + «20»", "grid[«5»]", "lb + «14»", "heap", "vla", "w.items")

    def value(self):
        number = self.random.choice([0, 1, 200, 70000, 0x89ABCDEF])
        return self.one(f"{number}u", "(u)«scalar» + 3u", "table[«20»]", "(u)«scalar»")

    def observer(self):
        self.seen += 1
        return f"seen{self.seen}"

    def statement(self):
        lossy = (
            "memset((byte *)(«row») + «7», «256», «9»);",
            "memmove((byte *)(«row») + «7», (byte *)(«row») + «7», «9»);",
            "«observer» = chain(«address», «3»);",
            "«observer» = descend(«address», «3»);",
            "for (u i = 0; i < 2; i++) { u *c = calloc(1, 4); if (c) { *c = i; gp = p; p = c; } }",
            "for (u i = 0; i < 8; i++) ((byte *)&gp)[i] = ((byte *)&p)[i];",
            "{ float f = 1; memcpy(&«word», &f, 4); }",
        )
        return self.one(
            "«scalar» = «value»;", "«scalar» = «value»;", "«scalar» = «value»;",
            "«observer» = «scalar»;", "«observer» = «scalar»;", "p = «address»;", "gp = «address»;",
            "q = «row»;", "pp = «2» ? &p : &gp;", "*pp = «address»;", "np = &«node»;",
            "«link» = «address»;", "{ u *l = «link»; if (l) p = l; }", "«node» = «node»;",
            "«node» = renamed(«node», «value»);", "w2 = w;", "lp = pun;",
            "put(«address», «value»);", "actions[«2»](«address», «value»);",
            "memset(«row», «256», 12);", "memset(&«node», 0, sizeof gn);",
            "memmove(«row», «row», 16);",
            "for (u *r = q; r != q + 4; r++) *r += 1;", "«observer» = p == «address»;",
            "«observer» = (q + «4» < q + «4») + (&q[«4»] - q);",
            *(() if self.exact else lossy),
        )  # fmt: skip

    def program(self, length):
        body = [self.statement() for _ in range(length)]
        body += [self.one("«observer» = «scalar»;") for _ in range(length)]
        seen = "".join(f"long long seen{n + 1};" for n in range(self.seen))
        return f"{PRELUDE}{seen}\nint main(void) {{{LOCALS}" + "\n".join(body) + "\nreturn 0; }\n"


def memory_program(seed, exact, length=20):
    return Generator(seed, exact).program(length)
