"""Where standard headers come from."""

import os
from enum import Enum

SHIPPED_ROOT = os.path.realpath(os.path.join(os.path.dirname(__file__), os.pardir, "include"))
_ALWAYS = os.path.join(SHIPPED_ROOT, "always")
_COMPILER = os.path.join(SHIPPED_ROOT, "compiler")
_LIBRARY = os.path.join(SHIPPED_ROOT, "library")
STAND_INS = (_COMPILER, _LIBRARY)
"""The directories of shipped headers that the system has fuller versions of."""


class Headers(Enum):
    SHIPPED = "shipped"
    SYSTEM = "system"

    def directories(self, *, has_compiler: bool) -> list[str]:
        """What to search after the user's directories, and before a compiler's own."""
        if self is Headers.SHIPPED:
            shipped = [_ALWAYS, _COMPILER, _LIBRARY]
            return shipped if has_compiler else shipped + _system_directories()
        return [_ALWAYS] if has_compiler else [_ALWAYS, _COMPILER, *_system_directories()]


def system_has_library() -> bool:
    return os.path.isfile("/usr/include/stdio.h")


def _system_directories() -> list[str]:
    import sysconfig

    multiarch = sysconfig.get_config_var("MULTIARCH") or ""
    return ["/usr/local/include", os.path.join("/usr/include", multiarch), "/usr/include"]
