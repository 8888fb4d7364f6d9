"""A target as the user gives it: by name or in a TOML file, with the addresses of its devices."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from absint.frontend.source import InputError, Location
from absint.frontend.target import RISCV32, TARGETS, Target
from absint.frontend.text import read_text

_INTEGERS = ("short", "int", "long", "long long")
_SWITCH = (False, True)
_CHOICES: dict[str, tuple[object, ...]] = {
    "int-size": (2, 4),
    "long-size": (4, 8),
    "pointer-size": (2, 4, 8),
    "word-size": (1, 2, 4, 8),
    "double-size": (4, 8),
    "long-double-size": (4, 8, 16),
    "scalar-alignment": (1, 2, 4, 8),
    "char-is-signed": _SWITCH,
    "byte-order": ("little", "big"),
    "size-type": _INTEGERS,
    "wchar-type": tuple(sign + name for name in _INTEGERS[:3] for sign in ("", "unsigned ")),
    "int32-type": ("int", "long"),
    "bit-fields": ("sysv", "aapcs", "packed"),
    "bit-fields-are-signed": _SWITCH,
    "short-enums": _SWITCH,
    "fuses-multiplications": _SWITCH,
}
_KEYS = ("base", "name", "macros", "registers", *_CHOICES)
_PLAIN = replace(RISCV32, architecture="", long_double_size=8, int32_type="int", macros="")
"""What a description without a base starts from."""
_NUMBER = r"\s*(0[xX][0-9a-fA-F]{1,16}|[0-9]{1,20})\s*"


def read_target(name: str) -> Target:
    """The target that `--target` names. Raises `InputError`."""
    if name in TARGETS:
        return TARGETS[name]
    if not name.endswith(".toml"):
        known = ", ".join(TARGETS)
        raise InputError(f"unknown target {name!r}: choose from {known}, or name a .toml file")
    import tomllib

    text = read_text(name)
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}", Location(name)) from None
    try:
        return _described(document, name)
    except _BadKey as error:
        key, problem = error.args
        found = re.search(rf"""(?m)^[ \t"'\[]*{re.escape(key)}\b""", text.replace("_", "-"))
        line = text.count("\n", 0, found.start()) + 1 if found else 0
        raise InputError(f"{key}: {problem}", Location(name, line)) from None


def with_registers(target: Target, ranges: Iterable[str]) -> Target:
    """With more registers, each range as `LO-HI`. Ranges that touch become one."""
    merged: list[tuple[int, int]] = []
    for low, high in sorted([*target.registers, *map(_range, ranges)]):
        if merged and low <= merged[-1][1] + 1:
            low, high = merged[-1][0], max(high, merged.pop()[1])
        merged.append((low, high))
    if merged and merged[-1][1] >> 8 * target.pointer_size:
        raise InputError(f"the register address {merged[-1][1]:#x} is too large for {target.name}")
    return replace(target, registers=tuple(merged))


def with_byte_order(target: Target, order: str) -> Target:
    """With the macros that tell the order too."""
    if order == target.byte_order:
        return target
    macros = target.macros
    if order == "little":
        return replace(target, byte_order="little", macros=macros.replace("EB__", "EL__"))
    if target.architecture in ("arm", "aarch64"):
        macros = f"{macros.replace('EL__ ', 'EB__ ')} __ARM_BIG_ENDIAN"
    return replace(target, byte_order="big", macros=macros)


class _BadKey(Exception):
    """A key of a description, and what is wrong with it."""


def _range(text: str) -> tuple[int, int]:
    if found := re.fullmatch(f"{_NUMBER}-{_NUMBER}", text):
        low, high = (int(each, 16 if "x" in each.lower() else 10) for each in found.groups())
        if low <= high:
            return low, high
    raise InputError(f"registers are a range LO-HI, such as 0x20-0xff, not {text!r}")


def _described(document: dict[str, Any], path: str) -> Target:
    values = {key.replace("_", "-"): value for key, value in document.items()}
    for key, value in values.items():
        _check(key, value)
    base = TARGETS.get(values.get("base", ""), _PLAIN)
    if base.is_x86:  # this machine's headers and compiler no longer fit
        wide = 16 if base.pointer_size == 8 else 8
        base = replace(base, architecture="", excess_precision=False, long_double_size=wide)
    base = with_byte_order(base, values.get("byte-order", base.byte_order))
    target = replace(
        base,
        name=values.get("name", path),
        macros=" ".join([base.macros, *values.get("macros", [])]),
        **{key.replace("-", "_"): value for key, value in values.items() if key in _CHOICES},
    )
    try:
        return with_registers(_completed(target, values), values.get("registers", []))
    except InputError as error:
        raise _BadKey("registers", error.message) from None


def _check(key: str, value: object) -> None:
    choices = tuple(TARGETS) if key == "base" else _CHOICES.get(key)
    if key not in _KEYS:
        raise _BadKey(key, f"unknown key; a target has {', '.join(_KEYS)}")
    if choices:
        if type(value) is not type(choices[0]) or value not in choices:
            raise _BadKey(key, f"expected one of {', '.join(str(c).lower() for c in choices)}")
    elif key == "name":
        if not isinstance(value, str) or not re.fullmatch(r"\w[\w.+ -]*", value):
            raise _BadKey(key, "expected a name of letters, digits and hyphens")
    elif not isinstance(value, list) or not all(isinstance(item, str) for item in value):
        raise _BadKey(key, "expected a list of strings")
    elif key == "macros":
        for item in value:
            if not re.fullmatch(r"!?[A-Za-z_]\w*(?:=[!-~]*)?", item, re.ASCII):
                raise _BadKey(key, f"expected NAME, NAME=VALUE without spaces, or !NAME: {item!r}")


def _completed(target: Target, given: dict[str, Any]) -> Target:
    """With the fields that the description leaves out made to agree with those that it gives."""
    for key, size in (("size-type", target.pointer_size), ("int32-type", 4)):
        field = key.replace("-", "_")
        if target.integer_size(getattr(target, field)) != size:
            fitting = [n for n in (*_INTEGERS[1:], "short") if target.integer_size(n) == size]
            if key in given or not fitting:
                raise _BadKey(key, f"the type must have {size} bytes")
            changed: dict[str, Any] = {field: fitting[0]}
            target = replace(target, **changed)
    if target.integer_size(target.wchar_type.removeprefix("unsigned ")) > 4:
        raise _BadKey("wchar-type", "the type must have 2 or 4 bytes")
    if target.long_double_size < target.double_size:
        raise _BadKey("long-double-size", "it must be at least double-size")
    if "word-size" not in given:
        is_based = "base" in given
        word = min(target.word_size if is_based else 8, target.pointer_size)
        target = replace(target, word_size=word)
    return replace(target, widest_integer_size=16 if target.pointer_size == 8 else 8)
