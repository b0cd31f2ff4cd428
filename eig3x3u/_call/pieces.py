"""Cutting a stack into pieces, and sharing them among threads."""

import contextvars
import math
import operator
import os
import threading
from collections.abc import Callable, Iterator
from types import EllipsisType
from typing import TypeAlias

import numpy as np

Index: TypeAlias = tuple[int | slice | EllipsisType, ...]

COPIED = 4096  # matrices in a piece that is copied: it stays in the cache
IN_PLACE = 1 << 17  # matrices in a piece that is not: the call's cost is then small
_PER_THREAD = 1 << 15  # fewer matrices take less time than starting a thread


def _processors() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def count_workers(workers: int | None) -> int:
    """Read ``workers`` as ``scipy.fft`` does."""
    try:
        count = 1 if workers is None else operator.index(workers)
    except TypeError:
        raise TypeError(f"workers must be an integer, not {workers!r}") from None
    if count > 0:
        return count
    available = _processors()
    if count == 0 or count < -available:
        raise ValueError(f"workers must be positive, or from -1 to -{available}, not {count}")
    return available + 1 + count


def count_threads(shape: tuple[int, ...], workers: int) -> int:
    return max(1, min(workers, math.prod(shape) // _PER_THREAD))


def pieces(shape: tuple[int, ...], size: int) -> Iterator[Index]:
    """Cover a stack in C order with views of at most ``size`` matrices."""
    if math.prod(shape) <= size:
        yield (...,)
        return
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= size)
    step = size // math.prod(shape[axis + 1 :])
    for outer in np.ndindex(shape[:axis]):
        for start in range(0, shape[axis], step):
            yield (*outer, slice(start, start + step))


def for_all(work: Callable[[Index], bool], shape: tuple[int, ...], size: int, workers: int) -> bool:
    """Call ``work`` on every piece, until it returns false for one. Return whether none did.

    The threads live for this call alone, so a fork can never inherit a dead pool.
    """
    count = count_threads(shape, workers)
    if count == 1:
        return all(map(work, pieces(shape, size)))
    size = min(size, math.prod(shape) // (2 * count) + 1)
    queue, lock = pieces(shape, size), threading.Lock()
    stopped = threading.Event()
    errors: list[BaseException] = []

    def drain() -> None:
        try:
            while not stopped.is_set():
                with lock:
                    index = next(queue, None)
                if index is None:
                    return
                if not work(index):
                    stopped.set()
        except BaseException as error:
            errors.append(error)
            stopped.set()

    helpers = []
    try:
        for _ in range(count - 1):
            # The context carries the caller's np.errstate.
            helper = threading.Thread(target=contextvars.copy_context().run, args=(drain,))
            helper.start()
            helpers.append(helper)
    except RuntimeError:
        pass  # the system has no more threads to give, and those that started do the work
    drain()
    for helper in helpers:
        helper.join()
    if errors:
        raise errors[0]
    return not stopped.is_set()
