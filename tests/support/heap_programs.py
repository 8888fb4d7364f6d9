"""Random programs over lists and trees. With a fault, one statement is left out or changed."""

import random
import re

PRELUDE = """#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void);
#define ANY (__VERIFIER_nondet_int() > 0)
#define VALUE (__VERIFIER_nondet_int() & 7)
struct node { int value; struct node *next, *prev; char *name; };
struct list { struct node *head, *tail; };
static struct node *make(int value) {
    struct node *n = calloc(1, sizeof *n);
    if (!n) exit(0);
    n->value = value;
    if (ANY) n->name = malloc(4);
    return n;
}
static void drop(struct node *n) {
    if (n->name) n->name[3] = 0;
    free(n->name);
    free(n);
}
"""

# For each structure: its operations on `struct list *l`, of which the last frees all of it.
SINGLY = [
    "struct node *n = make(VALUE); n->next = l->head; l->head = n;",
    "struct node **p = &l->head; while (*p) p = &(*p)->next; *p = make(VALUE);",
    "struct node *n = l->head; if (!n) return; l->head = n->next; drop(n);",
    """struct node *r = 0, *n = l->head;
    while (n) { struct node *x = n->next; n->next = r; r = n; n = x; } l->head = r;""",
    """for (struct node **p = &l->head; *p;) { struct node *n = *p;
    if (n->value & 1) { *p = n->next; drop(n); } else p = &n->next; }""",
    """struct node *n = make(VALUE), *b = 0, *c = l->head;
    while (c && c->value < n->value) { b = c; c = c->next; }
    n->next = c; if (b) b->next = n; else l->head = n;""",
    "for (struct node *n = l->head; n; n = n->next) n->value = 8 / (n->value + 1) & 7;",
    """struct node *n = l->head; if (!n) return; struct node *m = malloc(sizeof *m);
    if (!m) return; *m = *n; l->head = m; free(n);""",
    "while (l->head) { struct node *n = l->head; l->head = n->next; drop(n); }",
]
QUEUE = [
    """struct node *n = make(VALUE);
    if (l->tail) l->tail->next = n; else l->head = n; l->tail = n;""",
    """struct node *n = l->head; if (!n) return; l->head = n->next;
    if (!l->head) l->tail = 0; drop(n);""",
    "if (l->head) l->tail->value = 1;",
    """struct node *n = l->head; while (n) { struct node *x = n->next; drop(n); n = x; }
    l->head = 0; l->tail = 0;""",
]
DOUBLY = [
    """struct node *n = make(VALUE); n->prev = l->tail;
    if (l->tail) l->tail->next = n; else l->head = n; l->tail = n;""",
    """struct node *n = make(VALUE); n->next = l->head;
    if (l->head) l->head->prev = n; else l->tail = n; l->head = n;""",
    """struct node *n = l->tail; if (!n) return; l->tail = n->prev;
    if (l->tail) l->tail->next = 0; else l->head = 0; drop(n);""",
    """struct node *n = l->head; while (n && ANY) n = n->next; if (!n) return;
    if (n->prev) n->prev->next = n->next; else l->head = n->next;
    if (n->next) n->next->prev = n->prev; else l->tail = n->prev; drop(n);""",
    "for (struct node *n = l->tail; n; n = n->prev) n->value = 2;",
    QUEUE[-1],
]
RING = [
    """struct node *n = make(VALUE);
    if (l->head) { n->next = l->head->next; l->head->next = n; }
    else { n->next = n; l->head = n; }""",
    "if (l->head) l->head = l->head->next;",
    """if (!l->head) return; struct node *n = l->head->next;
    if (n == l->head) l->head = 0; else l->head->next = n->next; drop(n);""",
    """if (!l->head) return; struct node *n = l->head->next;
    while (n != l->head) { struct node *x = n->next; drop(n); n = x; } drop(n); l->head = 0;""",
]
TREE = [
    "l->head = insert(l->head, VALUE);",
    """struct node **p = &l->head; while (*p) p = ANY ? &(*p)->next : &(*p)->prev;
    *p = make(VALUE);""",
    """struct node *n = l->head; if (!n) return; struct node *m = n->prev; if (!m) return;
    n->prev = m->next; m->next = n; l->head = m;""",
    """struct node **p = &l->head; if (!*p) return; while ((*p)->prev) p = &(*p)->prev;
    struct node *n = *p; *p = n->next; drop(n);""",
    "destroy(l->head); l->head = 0;",
]
RECURSION = """static struct node *insert(struct node *n, int value) { if (!n) return make(value);
    if (value < n->value) n->prev = insert(n->prev, value); else n->next = insert(n->next, value);
    return n; }
static void destroy(struct node *n) { if (!n) return; destroy(n->prev); destroy(n->next); drop(n); }
"""
STRUCTURES = {"singly": SINGLY, "queue": QUEUE, "doubly": DOUBLY, "ring": RING, "tree": TREE}
FAULTS = [
    (r"[\w>*-]+ = [\w>*-]+;", ";"),
    (r"if \(![\w>*-]+\) return;", ";"),
    (r"drop\(n\);", "drop(n); drop(n);"),
    (r"drop\(n\);", ";"),
    (r"drop\(n\);", "drop(n); n->value = 0;"),
    (r"->next\b", "->prev"),
    (r"->prev\b", "->next"),
    (r"->next\b", "->next->next"),
    (r"->tail\b", "->head"),
    (r"= 0;", "= l->head;"),
    (r"= make\(VALUE\)", "= l->head && ANY ? l->head : make(VALUE)"),
    (r"value \+ 1", "value"),
]


def heap_program(seed, faulty=False):
    """Each statement is on a line of its own. A fault need not be one that any run meets."""
    draw = random.Random(seed)
    structure = list(STRUCTURES)[seed % len(STRUCTURES)]
    first, *others, clear = STRUCTURES[structure]
    bodies = [first, *draw.sample(others, 2), clear]
    text = RECURSION if structure == "tree" else ""
    text += "".join(f"static void f{n}(struct list *l) {{ {b} }}\n" for n, b in enumerate(bodies))
    if faulty:
        places = [
            (match, new)
            for old, new in FAULTS
            for match in re.finditer(old, text)
            if _may_change(text, match, new)
        ]
        match, new = draw.choice(places)
        text = text[: match.start()] + new + text[match.end() :]
    home = draw.choice(
        [
            "static struct list s; struct list *l = &s;",
            "struct list s = {0, 0}, *l = &s;",
            "static struct list *l; l = calloc(1, sizeof *l); if (!l) return 0;",
        ]
    )
    calls = " ".join(f"if (ANY) f{n}(l);" for n in (0, 0, 1, 2))
    loop = f"while (__VERIFIER_nondet_int() > -2) {{ {calls} }}"
    if draw.random() < 0.5:
        loop = (
            f"while (ANY) f0(l); f{draw.choice([1, 2])}(l); while (ANY) f{draw.choice([1, 2])}(l);"
        )
    text += f"int main(void) {{ {home} {loop} f3(l); return 0; }}\n"
    return PRELUDE + re.sub(r"; (?!n;|n =|\))", ";\n", text)


def _may_change(text, match, new):
    """Whether the program still compiles."""
    before = text[: match.start()]
    if "l->" in new and "struct list" not in before:
        return False
    return new != ";" or before.rstrip().endswith((";", "{", "}", ")", "else"))


BUFFERS = """#include <stdlib.h>
#include <string.h>
int __VERIFIER_nondet_int(void);
#define ANY (__VERIFIER_nondet_int() > 0)
static char *kept, *table[20];
static struct {{ char *block; }} record;
static void work(void) {{
    {storage} char *block = 0, *spare = 0;
    {storage} unsigned size = 0;
    if (block && ANY)
        block[{first}] = 3;
    while (__VERIFIER_nondet_int() > -2) {{
        unsigned wanted = {size};
        char *made = {allocation};
        if (!made) exit(0);
        made[wanted - 1] = 0;
        {release}
        if (ANY) {holder} = block;
        block = made, size = wanted;
        if ({holder} && ANY)
            {holder}[{index}] = 1;
        block[size - 1] = 2;
    }}
}}
static void nest(void) {{ work(); if (ANY && ANY) nest(); work(); }}
int main(void) {{ {entry}(); }}
"""


def buffer_program(seed):
    """A loop replaces a block, and may keep a pointer to an old one. Many have a fault."""
    draw = random.Random(seed)
    allocation = draw.choice(["malloc(wanted)", "calloc(wanted, 1)", "realloc(block, wanted)"])
    releases = ["", "free(block);", "if (ANY) free(block);"]
    return BUFFERS.format(
        storage=draw.choice(["", "static"]),
        first=draw.choice(["size - 1", "4"]),
        entry=draw.choice(["work", "nest"]),
        size=draw.choice(["4", "(__VERIFIER_nondet_int() & 7) + 1"]),
        allocation=allocation,
        release="" if "realloc" in allocation else draw.choice(releases),
        holder=draw.choice(["kept", "spare", "record.block", "table[size % 20]"]),
        index=draw.choice(["0", "size - 1"]),
    )
