"""Print the share of each complex family that the kernels leave to NumPy, in per cent."""

import numpy as np
from complex_families import COMPLEX

from eig3x3u._call.kernels import KERNELS

COLUMNS = [("eig", 3), ("svd", 3), ("svdvals", 3), ("inv", 3), ("eig", 2), ("svd", 2), ("inv", 2)]


def _share(name: str, side: int, a: np.ndarray) -> str:
    kernel = KERNELS[name, "auto", side, "complex"].ufunc()
    found = kernel(a[:, :side, :side])
    return f"{100 * np.isnan(found[0] if kernel.nout > 1 else found).mean():.1f}"


def main() -> int:
    print("| family |", " | ".join(f"`{name}`, {n}×{n}" for name, n in COLUMNS), "|")
    print("|---|" + "--:|" * len(COLUMNS))
    for family, make in COMPLEX.items():
        a = make(np.random.default_rng(0), 20_000)
        print(f"| {family} |", " | ".join(_share(*column, a) for column in COLUMNS), "|")
    return 0
