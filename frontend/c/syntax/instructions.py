"""What the mnemonics in the template of an `asm` tell, on any of the targets."""

import re
from dataclasses import dataclass


def _any_of(patterns: str) -> re.Pattern[str]:
    return re.compile(rf"(?:{'|'.join(patterns.split())})(?:\.[wnb])?(?: .*)?")


_DIRECTIVES = r"""
    \.syntax \.thumb \.arm \.code \.p2align \.balign \.align \.ltorg \.option \.arch\w* \.cpu \.fpu
    \.eabi_attribute \.globa?l \.extern \.ident \.cfi_\w+
"""
# They read a register of the processor, a port or a counter.
_READS = r"mrs mrc vmrs csrr rdcycleh? rdtimeh? rdinstreth? in[bwl]? rdtscp? rdmsr rdpmc"
# These store nothing: hints, barriers, masks, and writes to such registers.
_INERT = r"""
    nop wf[ie] sevl? yield pause hlt sleep wdr bkpt break ebreak brk dbg clrex rep
    dsb dmb isb fence(?:\.i|\.tso)? [lms]fence cpsi[de] cli sei sti [de]int
    msr vmsr csrr?[wsc]i? out[bwl]? sbi cbi
"""
_DIRECTIVE, _READ, _HARMLESS = map(_any_of, (_DIRECTIVES, _READS, _INERT + _READS))
_OPERAND = r"(?:%[wx]?(?:[0-9]+|\[\w+\])|r[0-9]+|[#$]?-?(?:0x[0-9a-f]+|[0-9]+|%[0-9]+))"
_COMPUTES = re.compile(
    r"(?:mov[wt]?|mvn|li|ldi|mv|add|sub|and|orr?|eor|xor|bic|ls[lr]|asr|ror|rev|clz|cmp|tst|mul)"
    rf"[isl]?(?:\.[wn])? {_OPERAND}(?: ?, ?{_OPERAND})*"
)
"""Arithmetic on registers and constants alone."""
_BRANCHES = r"b b\.?(?:eq|ne|cs|cc|hs|lo|mi|pl|hi|ls|ge|lt|gt|le) [re]?i?jmp[lq]? j bra?"
_BRANCH = _any_of(_BRANCHES)
_SKIPS = _any_of(r"it[te]* cpse sb[ri][cs] br\w\w j\w\w? cbn?z b(?:eq|ne|lt|ge)[zu]? \.if\w*")
_LEAVES = _any_of(r"""
    [re]?i?call[alq]? bl blx(?:ns)? blr bx(?:ns)? jalr? jr tail [ilems]?ret[ailq]?
    (?:pop|ldm\w*)\b.*\bpc\b.* (?:mov|ldr)s?\spc,.*
""")
_LABEL = re.compile(r"([\w.$%=]+): ?")


@dataclass(frozen=True, slots=True)
class Template:
    instructions: tuple[str, ...]  # in lower case, without labels and harmless directives
    labels: frozenset[str]

    @classmethod
    def of(cls, text: str) -> "Template":
        """`text` is as the source has it, with its escapes."""
        text = re.sub(r"/\*.*?\*/|\\[tr]", " ", text.lower())
        instructions, labels = [], set()
        for part in re.split(r"\\n|[;\n]|(?<= )\{(?= )", text):
            line = " ".join(part.split())
            while label := _LABEL.match(line):
                labels.add(label[1])
                line = line[label.end() :]
            if line and not line.startswith(("#", "@", "//")) and not _DIRECTIVE.fullmatch(line):
                instructions.append(line)
        return cls(tuple(instructions), frozenset(labels))

    @property
    def leaves_memory_alone(self) -> bool:
        """Whether a clobber of memory is only a barrier to the compiler.

        The operands must not be in memory themselves.
        """
        return all(_HARMLESS.fullmatch(i) or _COMPUTES.fullmatch(i) for i in self.instructions)

    @property
    def only_reads_the_machine(self) -> bool:
        """Whether the outputs are inputs of the program, as the value of a device's register is."""
        is_read = any(map(_READ.fullmatch, self.instructions))
        is_harmless = all(map(_HARMLESS.fullmatch, self.instructions))
        return is_harmless and (is_read or not self.instructions)

    @property
    def has_conditions(self) -> bool:
        """Whether some instruction may be skipped."""
        return any(_BRANCH.fullmatch(line) or _SKIPS.fullmatch(line) for line in self.instructions)

    @property
    def leaves(self) -> bool:
        """Whether control may go to code that C does not lead to from here."""
        return any(
            _LEAVES.fullmatch(line) or (_BRANCH.fullmatch(line) and not self._is_near(line))
            for line in self.instructions
        )

    @property
    def ends_in_return(self) -> bool:
        return not self.labels and self.instructions[-1:] in (("bx lr",), ("ret",), ("reti",))

    def _is_near(self, branch: str) -> bool:
        target = branch.partition(" ")[2]
        return target in self.labels or bool(re.match(r"[0-9]+[bf]\b|%l|[.$] ?(?:$|[-+])", target))
