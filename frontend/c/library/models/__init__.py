"""Library functions in C without directives. Each is inlined at its calls, so none may recurse.

Helpers and shared variables are named `__model_*`. A model calls no standard function, because
the user may have defined it otherwise. It may use `size_t` and these intrinsics:

    __absint_require(p, n)       checks that n bytes at p are accessible
    __absint_use(p, n)           checks that they are initialised, as a read in C does
    __absint_accessible(p, n)    whether they are
    __absint_copy(to, from, n), __absint_fill(to, byte, n), __absint_clobber(to, n)
                                 check only that no byte is read-only; the last writes any bytes
    __absint_require_writable(p, n)   that check alone
    __absint_allocate(n[, "fclose"])  with the function that releases it: `free` unless named
    __absint_free(p[, "fclose"])      checks that p is null or may be released so, and frees it
    __absint_require_freeable(p[, "fclose"])   that check alone
    __absint_check("kind", c, "fault")         a check that c holds
    __absint_input((T)0)         a value that the environment chooses, and a counterexample may too
    __absint_opaque((T)0)        a value that is not modelled, so no counterexample may rest on it
    __absint_assume(c), __absint_unsupported("why"), __absint_note("assumption")
"""
