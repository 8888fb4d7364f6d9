"""A call of a best transformer as an optimisation script."""

from collections.abc import Sequence

import z3

from absint.exports.script import Printer, comment

HEADER = "; A transformer query of absint"


def query_script(title: str, formulas: Sequence[z3.BoolRef], terms: Sequence[z3.ArithRef]) -> str:
    declarations, texts = Printer().terms([*formulas, *terms])
    lines = [
        HEADER,
        comment(title),
        "(set-option :opt.priority box)",
        *declarations,
        *(f"(assert {text})" for text in texts[: len(formulas)] if text != "true"),
        *(f"(maximize {text})" for text in texts[len(formulas) :]),
        "(check-sat)",
        "(get-objectives)\n",
    ]
    return "\n".join(lines)
