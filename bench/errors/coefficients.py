"""Print the fitted constants of the kernels, as they stand in the C source."""

import mpmath as mp

DEGREE = 8


def trisection() -> tuple[list[float], float]:
    """Fit 2 cos(acos(c) / 3) on [0, 1]: coefficients from c**0 up, and the worst error."""
    with mp.workdps(50):
        fit, error = mp.chebyfit(
            lambda c: 2 * mp.cos(mp.acos(c) / 3), [0, 1], DEGREE + 1, error=True
        )
        return [float(c) for c in reversed(fit)], float(error)


def split_ln2() -> tuple[float, float]:
    """Split ln 2 so that the product of the head and any exponent is exact."""
    with mp.workdps(50):
        head = mp.floor(mp.ln2 * 2**40) / 2**40
        return float(head), float(mp.ln2 - head)


def main() -> None:
    coefficients, error = trisection()
    print(
        f"src/kernels/values/roots.h, error {error:.1e}:", *map(float.hex, coefficients), sep="\n  "
    )
    print("src/kernels/arithmetic/elementary.h:", *map(float.hex, split_ln2()), sep="\n  ")
