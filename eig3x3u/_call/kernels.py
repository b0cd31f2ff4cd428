"""The rows of src/loops/table.h, by their keys."""

import functools
from typing import NamedTuple

import numpy as np

from .. import _core

_ufunc = functools.cache(_core.make_ufunc)


class Kernel(NamedTuple):
    function: str
    variant: str
    side: int
    kind: str  # real, symmetric, hermitian or complex
    name: str  # by which a graph of JAX calls it
    is_public: bool
    row: int

    def ufunc(self, option: int = 0, stops_at: int = 0) -> np.ufunc:
        """Return a ufunc with an option built in. It gives up at any status in ``stops_at``."""
        return _ufunc(option, stops_at, self.row)


KERNELS = {row[:4]: Kernel(*row) for row in _core.rows()}
# Each function's first row of each size, which takes real matrices.
USUAL = {(x.function, x.side): x for x in reversed(KERNELS.values())}
