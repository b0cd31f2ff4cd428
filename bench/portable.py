"""Time the portable path beside the library's own solver, on a device of your choice."""

import timing  # isort: skip

import argparse
import itertools
import os
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

NAMES = "eigh", "svd"


def in_torch(device: str, a: np.ndarray) -> Iterator[tuple[str, Callable, Callable, str]]:
    import torch

    import eig3x3u.torch

    torch.set_num_threads(1)
    x = torch.from_numpy(a).to(device)

    def finished(f: Callable) -> None:
        f(x)[1].flatten()[0].item()  # which waits for the device

    for name in NAMES:
        ours = partial(getattr(eig3x3u.torch, name), portable=True)
        with torch.profiler.profile() as profile:
            ours(x)
        views = {"aten::unbind", "aten::detach", "aten::reshape", "aten::unsqueeze", "aten::slice"}
        count = sum(
            event.name.startswith("aten::")
            and event.name not in views
            and not (event.cpu_parent and event.cpu_parent.name.startswith("aten::"))
            for event in profile.events()
        )
        calls = partial(finished, ours), partial(finished, getattr(torch.linalg, name))
        yield f"PyTorch, `{name}`", *calls, f"{count} operations"


def in_jax(device: str, a: np.ndarray) -> Iterator[tuple[str, Callable, Callable, str]]:
    import jax

    import eig3x3u.jax

    x = jax.device_put(a, jax.devices(device)[0])

    def finished(f: Callable) -> Any:
        return jax.block_until_ready(f(x))

    for name in NAMES:
        ours, start = partial(getattr(eig3x3u.jax, name), portable=True), time.perf_counter()
        loss = jax.value_and_grad(lambda a, f=ours: sum((y**3).sum() for y in f(a)))
        jax.jit(loss).lower(x).compile()
        remark = f"the value and gradient compile in {time.perf_counter() - start:.1f} s"
        calls = (partial(finished, jax.jit(f)) for f in (ours, getattr(jax.numpy.linalg, name)))
        yield f"JAX, `{name}`", *calls, remark


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="cpu", help="such as cuda, mps (PyTorch) or tpu (JAX)")
    parser.add_argument("--only", choices=["torch", "jax"], help="one library")
    parser.add_argument("--matrices", type=int, nargs="+", default=[100_000])
    parser.add_argument("--seconds", type=float, default=2, help="for each row")
    options = parser.parse_args()
    if options.device == "cpu" and hasattr(os, "sched_setaffinity"):  # JAX has no other switch
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print("| work | matrices | ns per matrix | the library's own | ratio | |")
    print("|---|--:|--:|--:|--:|---|")
    libraries = [x for x in (in_torch, in_jax) if options.only in (None, x.__name__[3:])]
    for rows, n in itertools.product(libraries, options.matrices):
        g = np.random.default_rng(0).standard_normal((n, 3, 3), np.float32)
        for label, ours, theirs, remark in rows(options.device, g + g.mT):
            times = timing.best_times({"ours": ours, "theirs": theirs}, options.seconds)
            ours, theirs = (1e9 * x / n for x in times.values())
            print(f"| {label} | {n} | {ours:.3g} | {theirs:.3g} | {theirs / ours:.2g} | {remark} |")


if __name__ == "__main__":
    main()
