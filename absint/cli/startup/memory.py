"""Settings for a process that allocates much and ends soon."""

import ctypes
import gc
import sys

_MIB = 2**20
_FIRST_HEAP = 48 * _MIB
_TRIM_THRESHOLD, _TOP_PAD, _MMAP_THRESHOLD = -1, -2, -3  # of glibc's mallopt
_MADV_HUGEPAGE = 14


def collect_rarely() -> None:
    """Syntax trees and terms are many small objects that live long, so collections find little."""
    gc.set_threshold(400_000, 12, 50)


def use_large_pages() -> None:
    """A z3 context fills tables of many MiB, and page faults are most of its cost."""
    libc = ctypes.CDLL(None) if sys.platform == "linux" else None
    if libc is None or not hasattr(libc, "gnu_get_libc_version"):
        return
    libc.sbrk.restype = libc.malloc.restype = ctypes.c_void_p
    libc.mallopt(_MMAP_THRESHOLD, 32 * _MIB)
    libc.mallopt(_TRIM_THRESHOLD, 2 * _FIRST_HEAP)
    libc.mallopt(_TOP_PAD, _FIRST_HEAP)
    start = libc.sbrk(ctypes.c_long(0))
    libc.free(ctypes.c_void_p(libc.malloc(ctypes.c_size_t(4 * _MIB))))  # extends the heap
    libc.mallopt(_TOP_PAD, _MIB)
    start += -start % (2 * _MIB)
    if (length := libc.sbrk(ctypes.c_long(0)) - start) > 0:
        libc.madvise(ctypes.c_void_p(start), ctypes.c_size_t(length), _MADV_HUGEPAGE)
