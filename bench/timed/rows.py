"""What a line of a table of speeds is."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import families
import numpy as np

import eig3x3u

N = 8192
rng = np.random.default_rng(0)


class Row(NamedTuple):
    label: str
    ours: Callable[[], object]
    peer: Callable[[], object]
    count: int = N  # of matrices
    peer_count: int = 0  # if that differs


def symmetric(n: int = N) -> np.ndarray:
    return families.mirrored(families.gaussian(rng, n))


def against_numpy(name: str, kind: str, *operands: np.ndarray, **options: str) -> Row:
    ours = partial(getattr(eig3x3u, name), *operands, **options)
    peer = partial(getattr(np.linalg, name), *operands)
    return Row(f"`{name}`{kind and ', '}{kind}", ours, peer, len(operands[0]))
