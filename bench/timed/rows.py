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


def against_numpy(name: str, kind: str, a: np.ndarray, **options: str) -> Row:
    ours, peer = partial(getattr(eig3x3u, name), a, **options), partial(getattr(np.linalg, name), a)
    return Row(f"`{name}`{kind and ', '}{kind}", ours, peer, a.size // 9)
