"""Our time over that of older builds, which compare.py makes. They take turns in one process."""

import contextlib
import importlib.util
import os
import sys
import timeit
from pathlib import Path
from typing import Any

import numpy as np

import eig3x3u

from .calls import CALLS, call, operand
from .inputs import DTYPES

# The input and every build's results fit in the second cache, so their addresses do not matter.
N = 2048
ROUNDS = 60


def _imported(name: str, site: str) -> Any:
    spec = importlib.util.spec_from_file_location(name, Path(site, "eig3x3u", "__init__.py"))
    sys.modules[name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])
    return sys.modules[name]


SITES = filter(None, os.environ.get("BENCH_OLDER", "").split(os.pathsep))
BUILDS = [_imported(f"older{k}", site) for k, site in enumerate(SITES)]


class Older:
    params = ([name for name in CALLS if not name.endswith(("naive", "tensor"))], DTYPES)
    param_names = ("function", "dtype")

    def setup(self, function: str, dtype: str) -> None:
        if not BUILDS:
            raise NotImplementedError  # which asv skips
        a, self.calls = operand(function, N, dtype), []
        for package in [eig3x3u, *BUILDS]:
            with contextlib.suppress(AttributeError):
                self.calls.append(call(package, function, a))
        if len(self.calls) < 2:
            raise NotImplementedError

    def track_over_the_fastest(self, *_: str) -> float:
        """Each round keeps the best of five. The median of its ratios outlasts a busy host."""
        times = np.array(
            [[min(timeit.repeat(f, repeat=5, number=1)) for f in self.calls] for _ in range(ROUNDS)]
        )
        return round(float(np.median(times[:, :1] / times[:, 1:], axis=0).max()), 2)

    track_over_the_fastest.unit = "ratio"
