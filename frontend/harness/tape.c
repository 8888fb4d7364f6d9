/* A tape holds the values that one function gives, in order. A step gives its value `times` times,
   or else goes `back` so many steps until those have run `times` times. */
struct absint_step { long long value, times; int back; long long done; };
struct absint_tape { struct absint_step *at; };

#define ABSINT_HELPER static __attribute__((unused))

/* After its end, a tape gives 0. */
ABSINT_HELPER long long absint_next(struct absint_tape *tape) {
    for (;;) {
        struct absint_step *step = tape->at;
        if (!step->times) return 0;
        if (++step->done < step->times) tape->at -= step->back;
        else step->done = 0, tape->at++;
        if (!step->back) return step->value;
    }
}
