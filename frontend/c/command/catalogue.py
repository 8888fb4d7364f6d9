"""Every flag that absint knows, by what it does to the program. The lists hold patterns."""

import re
from collections.abc import Iterable, Iterator

from absint.frontend.c.command.spelling import Flag


def _any_of(patterns: str, prefix: str = "") -> str:
    return f"{prefix}(?:{'|'.join(patterns.split())})"


SEARCH = ("-iquote", "-I", "-isystem", "-idirafter")
"""In the order of their directories."""
PRELUDES = ("-imacros", "-include")
"""In the order in which their files are read."""
_PREPROCESSING = ("-D", "-U", "-std", "-trigraphs", "-x", *SEARCH, *PRELUDES)

_FAST_MATH = """
    __FAST_MATH__ __FINITE_MATH_ONLY__ __ASSOCIATIVE_MATH__ __RECIPROCAL_MATH__ __NO_MATH_ERRNO__
    __NO_SIGNED_ZEROS__ __NO_TRAPPING_MATH__ __GCC_IEC_559=0 __GCC_IEC_559_COMPLEX=0
"""
_NO_IEEE = "__GCC_IEC_559=0 __GCC_IEC_559_COMPLEX=0"
_MACROS = {
    r"-O(?:0*[1-9][0-9]*|[gsz]|fast)?": "__OPTIMIZE__ !__NO_INLINE__",
    r"-O[sz]": "__OPTIMIZE_SIZE__",
    r"-fno-inline": "__NO_INLINE__",
    r"-fPIC": "!__PIE__ !__pie__",
    r"-fpic": "__PIC__ __pic__ !__PIE__ !__pie__",
    r"-fpie": "__PIC__ __pic__ __PIE__ __pie__",
    r"-fno-(?:pi[ce]|PI[CE])": "!__PIC__ !__pic__ !__PIE__ !__pie__",
    r"-pthread": "_REENTRANT",
    r"-posix": "_POSIX_SOURCE",
    r"-fopenmp(?:=.*)?": "_OPENMP=201511 _REENTRANT",
    r"-fopenacc": "_OPENACC=201711 _REENTRANT",
    r"-fstack-protector": "__SSP__",
    r"-fstack-protector-all": "__SSP_ALL__=2",
    r"-fstack-protector-strong": "__SSP_STRONG__=3",
    r"-fstack-protector-explicit": "__SSP_EXPLICIT__=4",
    r"-fcf-protection(?:=full)?": "__CET__=3",
    r"-fcf-protection=branch": "__CET__",
    r"-fcf-protection=return": "__CET__=2",
    r"-fexceptions|-fnon-call-exceptions": "__EXCEPTIONS",
    r"-fsanitize=(?:kernel-)?address": "__SANITIZE_ADDRESS__",
    r"-fsanitize=thread": "__SANITIZE_THREAD__",
    r"-ffreestanding|-fno-hosted": "__STDC_HOSTED__=0",
    r"-fgnu89-inline": "__GNUC_GNU_INLINE__ !__GNUC_STDC_INLINE__",
    r"-ffast-math|-Ofast": _FAST_MATH,
    r"-funsafe-math-optimizations": "__ASSOCIATIVE_MATH__ __RECIPROCAL_MATH__ "
    f"__NO_SIGNED_ZEROS__ __NO_TRAPPING_MATH__ {_NO_IEEE}",
    r"-ffinite-math-only": f"__FINITE_MATH_ONLY__ {_NO_IEEE}",
    r"-freciprocal-math": f"__RECIPROCAL_MATH__ {_NO_IEEE}",
    r"-fno-signed-zeros": f"__NO_SIGNED_ZEROS__ {_NO_IEEE}",
    r"-fno-finite-math-only": "__FINITE_MATH_ONLY__=0 !__FAST_MATH__",
    r"-fno-math-errno": "__NO_MATH_ERRNO__",
    r"-fno-trapping-math": "__NO_TRAPPING_MATH__",
    r"-frounding-math": "__ROUNDING_MATH__",
    r"-fsignaling-nans": "__SUPPORT_SNAN__",
}

_INSTRUCTION_SETS = r"""
    3dnowa? abm adx aes amx-\w+ avx[\w.]* bmi2? cldemote clflushopt clwb clzero crc32 cx16 enqcmd
    f16c fma4? fsgsbase fxsr gfni hle hreset kl lwp lzcnt mmx movbe movdir\w+ mwaitx? pclmul pconfig
    pku popcnt prefetch\w+ prfchw ptwrite rdpid rdrnd rdseed rtm sahf serialize sgx sha shstk
    s?sse[0-9.a]* tbm tsxldtrk uintr vaes vpclmulqdq waitpkg wbnoinvd widekl xop xsave\w*
"""
_PROCESSOR = (
    _any_of(_INSTRUCTION_SETS, "-m(?:no-)?")
    + r"|-m(?:tune|arch)=(?!arm|aarch|cortex|rv[0-9]|mips|power|z[0-9]|la[0-9o]).+"
    + r"|-m(?:fpmath|cmodel)=.+|-mgeneral-regs-only|-mno-80387|-msoft-float"
)
_DEFAULT_PROCESSOR = ("-march=x86-64", "-march=i686", "-mtune=generic")

_REFUSED = {
    "changes C's types": _any_of(r"""
        -funsigned-char -funsigned-bitfields -fshort-enums -fshort-wchar -fshort-double
        -fpack-struct(?:=.*)? -fsso-struct=big-endian -fms-extensions -fms-compatibility
        -fplan9-extensions -fsingle-precision-constant -fwchar-type=.* -mms-bitfields
        -malign-double -mlong-double-(?:64|128) -m(?:128|96)bit-long-double -mabi=ms
    """),
    "changes the bytes of literals": r"-f(?:exec|input)-charset=(?!(?i:utf-?8)$).*"
    r"|-fwide-exec-charset=(?!(?i:utf-32le)$).*",
    "changes how the text is preprocessed": _any_of(r"""
        -traditional(?:-cpp)? -undef -fpreprocessed -fno-dollars-in-identifiers -remap -cc1
        -A\s.* -I\s- -iwithprefix(?:before)?\s.* -isystem-after\s.* -ivfsoverlay\s.*
        -(?:I|iquote|isystem|idirafter)\s(?:=|\$SYSROOT).*
    """),
}

_IGNORED = {
    r"-fno-delete-null-pointer-checks": "a null dereference still ends an execution",
    r"-ffreestanding|-fno-hosted|-fno-builtin(?:-\w+)?|-fno-math-errno": "functions of the C "
    "library that the program does not define keep their standard meaning",
    r"-fopen(?:mp|acc)(?:=.*)?": "the program is analysed as sequential code",
    _any_of("""
        -ffast-math -Ofast -funsafe-math-optimizations -ffinite-math-only -fassociative-math
        -freciprocal-math -fno-signed-zeros -mrecip.* -mpc(?:32|64) -mno-ieee-fp
    """): "floating-point arithmetic follows IEEE 754",
    r"-ftrivial-auto-var-init=(?!uninitialized).*": "uninitialised locals are arbitrary",
    r"-specs (?:nano|nosys|rdimon|picolibc)\.specs": "the C library keeps its standard meaning",
    r"(?:--sysroot|-isysroot) .*|-nostdinc|-m(?:musl|uclibc|bionic)": "this machine's headers "
    "are read",
    r"-include-pch .*": "a precompiled header is not read",
    r"(?:-Wl,|-Xlinker ).*-(?:wrap|defsym).*": "names keep their own definitions",
    r"(?:-B|-specs|-wrapper|-load|-plugin|-add-plugin|--config) .*|-f(?:pass-)?plugin.*": "what "
    "it names is neither read nor run, and is taken not to change the program",
}

_HARMLESS_SWITCHES = r"""
    aggressive-loop-optimizations align-.* allow-store-data-races analyzer.* ansi-escape-codes
    asynchronous-unwind-tables auto-profile.* branch-.* callgraph-info.* caller-saves
    caret-diagnostics code-hoisting color-diagnostics common conserve-stack coverage-.*
    crossjumping cse-.* data-sections dce debug-.* defer-pop devirtualize.* diagnostics-.*
    direct-access-external-data dse dump-.* dwarf2-cfi-asm early-inlining eliminate-unused-.*
    emit-.* exceptions expensive-optimizations extended-identifiers fat-lto-objects
    (?:file|macro)-prefix-map=.* forward-propagate function-sections gcse.* gnu-unique graphite.*
    guess-branch-probability harden-.* ident if-conversion2? (?:indirect-|partial-)?inlin.*
    integrated-as ipa-.* ira-.* isolate-erroneous-.* ivopts jump-tables keep-.*
    lax-vector-conversions.* limit-debug-info loop-.* lto.* merge-(?:constants|debug-strings)
    (?:max-errors|error-limit|message-length|tabstop)=.* modulo-sched.* move-loop-.*
    omit-frame-pointer openmp-simd opt-info.* optimize-.* patchable-function-entry=.* pch-.*
    (?:pcc|reg)-struct-return peel-loops peephole2? permissive pi[ce] PI[CE] plt
    predictive-commoning prefetch-loop-arrays profile.* random-seed.* record-.* rename-registers
    reorder-.* rerun-.* rtti sanitize.* (?:sel-)?sched.* semantic-interposition show-column
    shrink-wrap.* slp-vectorize split-.* ssa-.* stack-(?:check|clash-protection|protector|usage).*
    standalone-debug store-merging strength-reduce strict-aliasing syntax-only test-coverage
    thread-jumps time-(?:report|trace).* tls-model=.* toplevel-reorder tracer track-macro-.*
    trapv tree-.* unit-at-a-time unroll-.* unswitch-loops unwind-tables use-ld=.*
    use-linker-plugin var-tracking.* vect-cost-model.* vectorize verbose-asm visibility.* web
    whole-program working-directory zero-call-used-regs=.* zero-initialized-in-bss
    cf-protection=none fp-contract=.* excess-precision=.* signaling-nans rounding-math
"""
_DEFAULTS = r"""
    signed-char signed-bitfields no-short-enums no-short-wchar no-pack-struct no-ms-extensions
    no-ms-compatibility no-plan9-extensions no-single-precision-constant
    (?:no-)?wrapv (?:no-)?strict-overflow
    sso-struct=(?:native|little-endian) (?:exec|input|wide-exec)-charset=.* hosted no-freestanding
    builtin asm delete-null-pointer-checks no-openmp no-fast-math no-unsafe-math-optimizations
    no-associative-math no-reciprocal-math signed-zeros math-errno trapping-math
    dollars-in-identifiers trivial-auto-var-init=uninitialized
"""
_HARMLESS_X86 = r"""
    32 64 glibc 80387 hard-float ieee-fp pc80 long-double-80 abi=sysv asm=.* regparm=.*
    (?:no-)?(?:omit-leaf-frame-pointer|red-zone|accumulate-outgoing-args|vzeroupper|stackrealign)
    (?:no-)?(?:fentry|record-mcount|nop-mcount|retpoline.*|direct-extern-access|skip-rax-setup)
    no-ms-bitfields no-align-double (?:preferred|incoming)-stack-boundary=.* prefer-.* tls-.*
    indirect-branch.* function-return=.* harden-sls=.* stack-protector-guard.* branch-cost=.*
    inline-.* (?:no-)?avx256-split-.* llvm\s.*
"""
_HARMLESS_OTHERS = r"""
    -[cSEwvsrpPCH] -CC -o.* -O0+ -g.* -W.* -M.* -pedantic(?:-errors)? -pipe -pg -coverage
    -save-temps.* -(?:no-)?pie -static.* -shared.* -rdynamic -nostdlib -nostartfiles -nodefaultlibs
    -no-canonical-prefixes -Qunused-arguments -emit-llvm -nologo
    (?:-[LlTeuz]|-X(?:linker|assembler|analyzer)|--param|-aux-info|-dump[\w-]+|-iprefix)\s.*
    (?:-target|-triple)\s.*
"""
_HARMLESS = "|".join(
    [
        _any_of(_HARMLESS_SWITCHES, "-f(?:no-)?"),
        _any_of(_DEFAULTS, "-f"),
        _any_of(_HARMLESS_X86, "-m"),
        _any_of(_HARMLESS_OTHERS),
    ]
)

# Within each of these, and between a switch and its `no-` form, the last flag wins.
_RIVALS = _any_of(r"""
    (-O.*) (-f(?:pi[ce]|PI[CE])) (-fstack-protector.*) (-fcf-protection.*) (-f(?:un)?signed-char)
    (-f(?:un)?signed-bitfields) (-fhosted|-ffreestanding) (-fsso-struct=.*) (-fexec-charset=.*)
""")


def in_force(flags: Iterable[Flag]) -> list[Flag]:
    """Without the switches that a later one overrides."""
    last: dict[object, Flag] = {}
    for position, flag in enumerate(flags):
        if flag.name.startswith(("-f", "-O")):
            for each in _one_by_one(flag):
                switch = each.name.replace("-fno-", "-f", 1)
                rivals = re.fullmatch(_RIVALS, switch)
                key = ("rivals", rivals.lastindex) if rivals else switch
                last.pop(key, None)
                last[key] = each
        else:
            last[position] = flag
    return list(last.values())


def _one_by_one(flag: Flag) -> list[Flag]:
    name, _, values = flag.name.partition("=")
    if name not in ("-fsanitize", "-fno-sanitize"):
        return [flag]
    values = "address,thread" if values == "all" else values
    return [Flag(f"{name}={value}") for value in values.split(",")]


def implied_macros(flags: list[Flag]) -> Iterator[str]:
    """`NAME`, `NAME=VALUE`, or `!NAME` for one that is no longer defined. A later one wins."""
    for pattern, macros in _MACROS.items():
        if any(_is(pattern, flag) for flag in flags):
            yield from macros.split()


def wraps(flags: Iterable[Flag]) -> bool:
    """The last of the flags on signed overflow decides, as in gcc."""
    on, off = ("-fwrapv", "-fno-strict-overflow"), ("-fno-wrapv", "-fstrict-overflow", "-ftrapv")
    return [False, *(flag.name in on for flag in flags if flag.name in on + off)][-1]


def processor_flags(flags: Iterable[Flag]) -> tuple[str, ...]:
    """Those that choose an x86 processor or its instructions, unless they are the default ones."""
    names = tuple(flag.name for flag in flags if _is(_PROCESSOR, flag))
    return () if set(names) <= set(_DEFAULT_PROCESSOR) else names


def is_for_another_machine(flag: Flag) -> bool:
    is_about_a_machine = flag.name.startswith("-m") or flag.name in ("-arch", "-EB", "-EL")
    return is_about_a_machine and not _is_known(flag)


def refusal(flag: Flag) -> str | None:
    """Why a file with this flag cannot be analysed."""
    reasons = (reason for reason, pattern in _REFUSED.items() if _is(pattern, flag))
    return next((f"the compiler flag {flag} {r}, which is not supported" for r in reasons), None)


def caveat(flag: Flag) -> str | None:
    """What a report must say about a flag that is neither modelled, harmless nor refused."""
    for pattern, consequence in _IGNORED.items():
        if _is(pattern, flag):
            return f"the flag {flag} is ignored: {consequence}"
    if _is_known(flag):
        return None
    return f"the flag {flag} is unknown, and is taken not to change the program"


def _is_known(flag: Flag) -> bool:
    patterns = (_HARMLESS, _PROCESSOR, *_MACROS, *_REFUSED.values(), *_IGNORED)
    return flag.name in _PREPROCESSING or any(_is(pattern, flag) for pattern in patterns)


def _is(pattern: str, flag: Flag) -> bool:
    return re.fullmatch(pattern, str(flag), re.DOTALL) is not None
