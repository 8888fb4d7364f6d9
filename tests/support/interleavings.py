"""Small programs with handlers, and the assertions that fail in some interleaving of theirs.

The enumeration shares nothing with absint. It offers every handler a turn before every access, and
on AVR between the two bytes of one.
"""

import random

VALUES = (0, 1, 255, 256)
NAMES = ("x", "y")
MASKING = {
    "avr": ("cli();", "sei();"),
    "arm-none-eabi": ("__disable_irq();", "__enable_irq();"),
    "signals": ("sigprocmask(SIG_BLOCK, &all, 0);", "sigprocmask(SIG_UNBLOCK, &all, 0);"),
}


class Generated:
    """Each routine is a list of steps: its accesses to the globals, and what lies between."""

    def __init__(self, seed):
        self.random = rng = random.Random(seed)
        self.machine = list(MASKING)[seed % 3]
        self.storage = rng.choice(["{}", "shared.{}", "p->{}"])
        self.handlers = [f"h{i}" for i in range(rng.choice([1, 1, 2]))]
        self.lines = [
            "#include <assert.h>",
            "#include <signal.h>\nstatic sigset_t all;" if self.machine == "signals" else "\n",
            "void cli(void), sei(void), __disable_irq(void), __enable_irq(void);",
            "static unsigned short x, y;",
            "static struct { unsigned short x, y; } shared, *p = &shared;",
        ]
        self.lines = "\n".join(self.lines).split("\n")
        self.routines = [self._routine(name) for name in (*self.handlers, "main")]
        self.source = "\n".join(self.lines)

    def _routine(self, name):
        rng, steps, is_signal = self.random, [], self.machine == "signals"
        if name != "main":
            self.lines.append(f"void {name}({'int s' if is_signal else 'void'}) {{ unsigned t = 0;")
            self._block(steps, rng.randint(1, 3), masks=False)
        else:
            self.lines.append("int main(void) { unsigned t = 0;")
            if is_signal:
                installs = (f"signal({10 + 2 * i}, {h});" for i, h in enumerate(self.handlers))
                self.lines.append(f"sigfillset(&all); {MASKING['signals'][0]} {' '.join(installs)}")
            self.lines.append(MASKING[self.machine][1])
            loops = rng.random() < 0.5
            self.lines.append("for (;;) {" if loops else "{")
            self._block(steps, rng.randint(2, 5), masks=True)
            steps.append(("jump", 0) if loops else ("jump", len(steps)))
            self.lines.append("}")
        self.lines.append("}")
        return steps

    def _block(self, steps, count, masks):
        rng = self.random
        for _ in range(count):
            name, other, value = rng.choice(NAMES), rng.choice(NAMES), rng.choice(VALUES)
            place, source = self.storage.format(name), self.storage.format(other)
            kind = rng.choice(
                ["set", "set", "copy", "keep", "flip", "assert", "same", "if", "mask"]
            )
            if kind == "set":
                self.lines.append(f"{place} = {value};")
                steps += [("constant", value), *self._write(name)]
            elif kind == "copy":
                self.lines.append(f"{place} = {source};")
                steps += [*self._read(other), *self._write(name)]
            elif kind == "flip":
                self.lines.append(f"{place} ^= 1;")
                steps += [*self._read(name), ("flip",), *self._write(name)]
            elif kind == "keep":
                self.lines.append(f"t = {place};")
                steps += [*self._read(name), ("keep",)]
            elif kind == "assert":
                value = rng.choice((*VALUES[1:], 257, 511))
                self.lines.append(f"assert({place} != {value});")
                steps += [*self._read(name), ("differs", value, len(self.lines))]
            elif kind == "same":
                self.lines.append(f"t = {place}; assert({place} == t);")
                steps += [
                    *self._read(name),
                    ("keep",),
                    *self._read(name),
                    ("is t", len(self.lines)),
                ]
            elif kind == "if":
                self.lines.append(f"if ({place} == {value}) {{")
                steps += [*self._read(name), None]
                at = len(steps) - 1
                self._block(steps, 1, masks)
                steps[at] = ("unless", value, len(steps))
                self.lines.append("}")
            elif masks:
                self.lines.append(MASKING[self.machine][0])
                steps.append(("enable", False))
                self._block(steps, 2, masks=False)
                self.lines.append(MASKING[self.machine][1])
                steps.append(("enable", True))

    def _read(self, name):
        return self._access("read", name)

    def _write(self, name):
        return self._access("write", name)

    def _access(self, kind, name):
        if self.machine != "avr":
            return [(kind, NAMES.index(name), 0xFFFF)]
        return [("half", kind, NAMES.index(name)), ("other half", kind, NAMES.index(name))]

    def failing_lines(self):
        """A frame is a routine, its next step, the value in flight, `t`, and the bytes to come."""
        start = ((0, 0), True, ((len(self.handlers), 0, 0, 0, 0),))
        seen, pending, failing = {start}, [start], set()
        while pending:
            for state in self._successors(*pending.pop(), failing):
                if state not in seen:
                    seen.add(state)
                    pending.append(state)
        return failing

    def _successors(self, memory, enabled, stack, failing):
        if enabled and (len(stack) == 1 or self.machine != "avr"):
            for handler in set(range(len(self.handlers))) - {frame[0] for frame in stack}:
                yield memory, enabled, (*stack, (handler, 0, 0, 0, 0))
        *below, (routine, at, value, kept, rest) = stack
        if at == len(self.routines[routine]):
            yield memory, enabled, tuple(below)
            return

        def then(memory=memory, enabled=enabled, at=at + 1, value=value, kept=kept, rest=0):
            return memory, enabled, (*below, (routine, at, value, kept, rest))

        def access(kind, index, bits, rest=0):
            if kind == "read":
                return then(value=value & ~bits | memory[index] & bits, rest=rest)
            new = memory[index] & ~bits | value & bits
            return then((new, memory[1]) if index == 0 else (memory[0], new), rest=rest)

        match self.routines[routine][at]:
            case "read" | "write" as kind, index, bits:
                yield access(kind, index, bits)
            case "half", kind, index:
                yield from (access(kind, index, bits, bits ^ 0xFFFF) for bits in (0xFF, 0xFF00))
            case "other half", kind, index:
                yield access(kind, index, rest)
            case "constant", constant:
                yield then(value=constant)
            case ("flip",):
                yield then(value=value ^ 1)
            case ("keep",):
                yield then(kept=value)
            case "differs", constant, line if value == constant:
                failing.add(line)
            case "is t", line if value != kept:
                failing.add(line)
            case "unless", constant, target if value != constant:
                yield then(at=target)
            case "jump", target:
                yield then(at=target)
            case "enable", new:
                yield then(enabled=new)
            case _:
                yield then()
