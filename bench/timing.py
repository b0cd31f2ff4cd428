"""Fair timing on a noisy machine. Import this before NumPy."""

import os
import platform
import re
import time
from collections.abc import Callable, Mapping
from pathlib import Path

# One thread each, and OpenBLAS free to choose its best kernel.
for _name in ("OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"):
    os.environ.pop(_name, None)
if "BENCH_BLAS" in os.environ:  # "Haswell" is the kernel of a processor with only AVX2
    os.environ["OPENBLAS_CORETYPE"] = os.environ["BENCH_BLAS"]
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_name] = "1"


def best_times(calls: Mapping[str, Callable[[], object]], seconds: float) -> dict[str, float]:
    """Time the calls in turn, round after round, and keep the best of each.

    A fast call is repeated within its turn, so that each is timed with warm caches.
    """
    best = dict.fromkeys(calls, float("inf"))
    deadline, rounds = time.perf_counter() + seconds, 0
    while rounds < 3 or time.perf_counter() < deadline:
        rounds += 1
        for name, call in calls.items():
            turn = time.perf_counter() + 0.005
            while (start := time.perf_counter()) < turn:
                call()
                best[name] = min(best[name], time.perf_counter() - start)
    return best


def machine() -> str:
    import numpy as np
    import threadpoolctl

    import eig3x3u

    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    blas = [
        f"{library['internal_api']} {library['version']} ({library.get('architecture')} kernel)"
        for library in threadpoolctl.threadpool_info()
        if library["user_api"] == "blas"
    ]
    return (
        f"{model[1] if model else platform.processor()}, target {eig3x3u.simd_target()}, "
        f"Python {platform.python_version()}, NumPy {np.__version__}, {', '.join(blas)}"
    )
