"""Check every lemma on the kernel as it is, and then see the proof fail for damaged copies."""

import shutil
import sys
import tempfile
import time
from pathlib import Path

import lemmas
from recording import Unproved, require

SOURCE = Path(__file__).resolve().parents[2] / "src"

# The lemma that must fail, a file of src/kernels, and what is replaced there by what.
DAMAGE = [
    (lemmas.estimate, "values/roots.h", "0x1.55552dab44da8p-2", "0x1.55552eab44da8p-2"),
    (lemmas.identities, "values/invariants.h", "27.0 * (s1 * s1)", "26.0 * (s1 * s1)"),
    (lemmas.newton, "values/roots.h", "{y - step,", "{y + step,"),
    (lemmas.sums, "values/roots.h", "e3_max(s.low, e3_min(", "e3_min(s.low, e3_min("),
    (lemmas.scale, "arithmetic/base.h", "E3_MODERATE 0x1p250", "E3_MODERATE 0x1p400"),
    (lemmas.theorems, "values/tiers.h", "E3_SMALL 0x1p-11", "E3_SMALL 0x1p-12"),
    (lemmas.branches, "values/symmetric.h", "!e3_any(suspect)", "!e3_any(e3_lt(a->a11, a->a00))"),
    (lemmas.branches, "values/symmetric.h", "e3_has_small(w[i])", "e3_has_small(w[0])"),
    (lemmas.branches, "vectors/stages.h", "[E3_FLAT] = s->dense &", "[E3_FLAT] = 0 &"),
    # These keep the formula and only round worse, so it takes Gappa to find them.
    (lemmas.invariants, "values/invariants.h", "d.d1 * d.d2)", "(9 * d.d1 - 8 * d.d1) * d.d2)"),
    (lemmas.newton, "values/roots.h", "4.5 * root.of_disc", "(9 * root.of_disc / 6 * 3)"),
    (lemmas.sums, "values/roots.h", "centre - r.h", "centre - 3 * r.h + 2 * r.h"),
]


def objection(lemma, file, old, new):
    """Return the first line of what a lemma says against a damaged copy, or None if it holds."""
    with tempfile.TemporaryDirectory() as folder:
        path = shutil.copytree(SOURCE, Path(folder, "src")) / "kernels" / file
        text = path.read_text("utf-8")
        require(text.count(old) == 1, f"{file} does not have `{old}` once: update DAMAGE")
        path.write_text(text.replace(old, new), "utf-8")
        try:
            lemma(lemmas.Kernel(Path(folder, "src")))
        except Unproved as failure:
            return str(failure).splitlines()[0]


def main():
    kernel = lemmas.Kernel(SOURCE)
    for lemma in lemmas.LEMMAS:
        start = time.monotonic()
        lemma(kernel)
        print(f"{time.monotonic() - start:4.1f} s  {lemma.__doc__.splitlines()[0]}", flush=True)
    normwise, own = map(float, lemmas.theorems(kernel))
    print(f"Proved: {normwise:.2f} eps |A|, and {own:.2e} of each accepted eigenvalue.")
    for lemma, file, old, new in DAMAGE:
        reason = objection(lemma, file, old, new)
        require(reason, f"`{lemma.__name__}` still holds with `{new}`")
        print(f"Refused `{new}`: {reason}", flush=True)


if __name__ == "__main__":
    try:
        main()
    except Unproved as failure:
        sys.exit(f"NOT PROVED: {failure}")
