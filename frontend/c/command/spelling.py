"""The many spellings of gcc's, clang's and MSVC's flags, reduced to one each."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple


class Flag(NamedTuple):
    """As gcc spells it. Only a flag that can take the next word has a `value`."""

    name: str
    value: str = ""

    def __str__(self) -> str:
        return f"{self.name} {self.value}".rstrip()


# A longer name stands before its prefix.
_VALUE_JOINED_OR_NEXT = """
    -include-pch -include -imacros -iquote -isystem-after -isystem -idirafter -iprefix
    -iwithprefixbefore -iwithprefix -isysroot -imultilib -ivfsoverlay -MF -MT -MQ -MJ
    -D -U -I -A -B -L -l -T -x
"""
_VALUE_NEXT = """
    -o -e -u -z -arch -target -triple -specs -wrapper -aux-info -dumpbase -dumpbase-ext -dumpdir
    -mllvm -load -plugin -add-plugin -Xlinker -Xassembler -Xanalyzer --param --sysroot --config
"""
_LONG_WITH_VALUE = {
    "--define-macro": "-D",
    "--undefine-macro": "-U",
    "--include": "-include",
    "--imacros": "-imacros",
    "--include-directory": "-I",
    "--include-directory-after": "-idirafter",
    "--include-prefix": "-iprefix",
    "--include-with-prefix": "-iwithprefix",
    "--include-with-prefix-after": "-iwithprefix",
    "--include-with-prefix-before": "-iwithprefixbefore",
    "--assert": "-A",
    "--language": "-x",
    "--output": "-o",
    "--prefix": "-B",
    "--library-directory": "-L",
    "--for-linker": "-Xlinker",
    "--for-assembler": "-Xassembler",
    "--specs": "-specs",
    "--target": "-target",
    "--std": "-std",
    "--machine": "-m",
    **{name: name for name in ("--param", "--sysroot", "--config")},
}
_LONG = {
    "--ansi": "-ansi",
    "--trigraphs": "-trigraphs",
    "--traditional": "-traditional",
    "--traditional-cpp": "-traditional-cpp",
    "--include-barrier": "-I-",
    "--no-standard-includes": "-nostdinc",
    "--optimize": "-O",
    "--debug": "-g",
    "--compile": "-c",
    "--all-warnings": "-Wall",
    "--extra-warnings": "-Wextra",
    "--no-warnings": "-w",
    "--write-dependencies": "-MD",
    "--write-user-dependencies": "-MMD",
    **{f"--{n}": f"-{n}" for n in ("coverage", "pedantic", "pedantic-errors", "pipe", "static")},
}
_LONG_PREFIXES = {"--machine-": "-m", "--warn-": "-W", "--": "-f"}
_SYNONYMS = {
    "-ansi": Flag("-std", "c90"),
    "-ftrigraphs": Flag("-trigraphs"),
    "-fno-signed-char": Flag("-funsigned-char"),
    "-fno-unsigned-char": Flag("-fsigned-char"),
    "-fno-signed-bitfields": Flag("-funsigned-bitfields"),
    "-fno-unsigned-bitfields": Flag("-fsigned-bitfields"),
}
_MSVC = {
    r"D(.*)": "-D",
    r"U(.*)": "-U",
    r"FI(.*)": "-include",
    r"I(.*)": "-I",
    r"(?:imsvc|external:I)(.*)": "-isystem",
    r"std:(c[0-9]+)": "-std",
}
_MSVC_SYNONYMS = {"J": "-funsigned-char", "TP": "-xc++", "TC": "-xc"}


def gcc_flags(words: Iterable[str]) -> list[Flag]:
    """In the order in which the compiler proper gets them. The names of inputs are left out."""
    passed_on: list[str] = []
    flags = list(_flags(iter(words), passed_on))
    while passed_on:
        words, passed_on = passed_on, []
        flags += _flags(iter(words), passed_on)
    return flags


def msvc_flags(words: Iterable[str]) -> list[Flag]:
    """The flags of `cl` and `clang-cl`, without the names of inputs."""
    return gcc_flags(_as_gcc(iter(words)))


def _flags(words: Iterator[str], passed_on: list[str]) -> Iterator[Flag]:
    for word in words:
        if word in ("-Xpreprocessor", "-Xclang"):
            passed_on.append(next(words, ""))
        elif word.startswith(("-Wp,", "-Xclang=")):
            passed_on += word.split(",")[1:] if word.startswith("-Wp,") else [word[8:]]
        elif word.startswith("--") and word != "--":
            yield _long_flag(word, words)
        elif word.startswith("-") and word not in ("-", "--"):
            yield _short_flag(word, words)


def _short_flag(word: str, words: Iterator[str]) -> Flag:
    if word in _VALUE_NEXT.split():
        return Flag(word, next(words, ""))
    if word.startswith(("-std=", "-specs=", "-triple=")):
        return Flag(*word.split("=", 1))
    if name := next(filter(word.startswith, _VALUE_JOINED_OR_NEXT.split()), None):
        return Flag(name, word.removeprefix(name) or next(words, ""))
    return _SYNONYMS.get(word, Flag(word))


def _long_flag(word: str, words: Iterator[str]) -> Flag:
    name, is_joined, value = word.partition("=")
    completions = [known for known in (*_LONG_WITH_VALUE, *_LONG) if known.startswith(word)]
    if len(completions) == 1:  # gcc takes abbreviations
        name = completions[0]
    if short := _LONG_WITH_VALUE.get(name):
        value = value if is_joined else next(words, "")
        return Flag(short + value) if short == "-m" else Flag(short, value)
    if name in _LONG:
        return _short_flag(_LONG[name] + value, words)
    prefix = next(filter(word.startswith, _LONG_PREFIXES))
    return _short_flag(_LONG_PREFIXES[prefix] + word.removeprefix(prefix), words)


def _as_gcc(words: Iterator[str]) -> Iterator[str]:
    for word in words:
        if not word.startswith(("/", "-")) or re.fullmatch(r"/[^=:]*/[^=]*\.[ci]", word):
            continue
        for pattern, name in _MSVC.items():
            if found := re.fullmatch(pattern, word[1:]):
                value = found[1] or next(words, "")
                value = re.sub(r"^(\w+)#", r"\1=", value) if name == "-D" else value
                yield from (f"{name}={value}",) if name == "-std" else (name, value)
                break
        else:
            yield _MSVC_SYNONYMS.get(word[1:]) or re.sub(r"^[-/]clang:-|^/", "-", word)
