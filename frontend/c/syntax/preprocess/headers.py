"""Where standard headers come from."""

import os
from enum import Enum

from absint.frontend.target import Target

SHIPPED_ROOT = os.path.realpath(os.path.join(os.path.dirname(__file__), os.pardir, "include"))
_ALWAYS = os.path.join(SHIPPED_ROOT, "always")
_COMPILER = os.path.join(SHIPPED_ROOT, "compiler")
_LIBRARY = os.path.join(SHIPPED_ROOT, "library")
_BARE = os.path.join(SHIPPED_ROOT, "bare")
_AVR = os.path.join(SHIPPED_ROOT, "avr")
STAND_INS = (_COMPILER, _LIBRARY, _AVR)
"""The directories of shipped headers that the system has fuller versions of."""


class Headers(Enum):
    SHIPPED = "shipped"
    SYSTEM = "system"

    def directories(self, target: Target, *, has_compiler: bool) -> list[str]:
        """What to search after the user's directories, and before a compiler's own."""
        if not target.is_x86:
            shipped = [_LIBRARY, *[_AVR] * (target.architecture == "avr")]
            library = shipped if self is Headers.SHIPPED else [_BARE, *_cross_directories(target)]
            return [_ALWAYS, _COMPILER, *library]
        if self is Headers.SHIPPED:
            shipped = [_ALWAYS, _COMPILER, _LIBRARY]
            return shipped if has_compiler else shipped + _system_directories()
        return [_ALWAYS] if has_compiler else [_ALWAYS, _COMPILER, *_system_directories()]


def system_has_library(target: Target) -> bool:
    directories = ["/usr/include"] if target.is_x86 else _cross_directories(target)
    return any(os.path.isfile(os.path.join(directory, "stdio.h")) for directory in directories)


def _cross_directories(target: Target) -> list[str]:
    """Where distributions install the C library of a cross compiler."""
    return [f"/usr/{target.name}/include", f"/usr/lib/{target.name}/include"]


def _system_directories() -> list[str]:
    import sysconfig

    multiarch = sysconfig.get_config_var("MULTIARCH") or ""
    return ["/usr/local/include", os.path.join("/usr/include", multiarch), "/usr/include"]
