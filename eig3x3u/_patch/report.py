"""What the patch served and what it left, over all of a program's processes.

Each process counts in a mapped file of its own, in the layout of src/binding/tally.c.
"""

import collections
import contextlib
import mmap
import os
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core

_ROW = np.dtype([("key", "S368"), ("count", "f8"), ("seconds", "f8")])
_ROWS = 2048
_SHOWN = 12  # of the calls that were left
_STARTED = "started"  # the file that holds the time at which the program did
_LACKS = "lacks"  # the name of a row that holds an operator which PyTorch lacks
_UNSEEN = (
    "Not seen, and so not counted: einsum, dot, tensordot, SciPy, JAX, and compiled code.\n"
    "Any of them may cost more than the calls above. A profiler will tell."
)

is_on = False


def new_folder() -> str:
    """Make the folder that the processes of a program count in, and start its clock."""
    folder = tempfile.mkdtemp(prefix="eig3x3u-")
    Path(folder, _STARTED).write_text(str(time.time()))
    return folder


def _count_in(folder: str) -> None:
    _core.tally_into(None)
    with (
        contextlib.suppress(OSError),  # a process that outlives the report has no folder
        tempfile.NamedTemporaryFile(suffix=".rows", dir=folder, delete=False) as file,
    ):
        file.truncate(_ROWS * _ROW.itemsize)
        _core.tally_into(np.frombuffer(mmap.mmap(file.fileno(), 0), np.uint8))


def start(folder: str) -> None:
    global is_on
    is_on = True
    _count_in(folder)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=lambda: _count_in(folder))


@contextlib.contextmanager
def timed(name: str, a: Any, objection: Callable[[Any], str]) -> Iterator[None]:
    """Count a call of NumPy's function as left to it, unless our loops serve it after all."""
    served, start = _core.watch(1), time.perf_counter()
    try:
        yield
    finally:
        seconds = time.perf_counter() - start
        if _core.watch(-1) == served:
            shape, dtype = (getattr(a, x, type(a).__name__) for x in ("shape", "dtype"))
            reason = objection(a) or "its values, or its other arguments"
            _core.tally(name, 1, str(shape), str(dtype), reason, seconds)


def lacks(operator: str) -> None:
    """Note an operator of PyTorch's. The process that prints the report may never import that."""
    _core.tally(_LACKS, 1, operator)


def _table(rows: list[tuple[str, ...]], to_the_right: range) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            x.rjust(width) if k in to_the_right else x.ljust(width)
            for k, (x, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def _figure(x: float) -> str:
    return f"{x:.2g}" if x < 10 else f"{x:.0f}"


def text(folder: str, names: Iterable[str], refused: list[str]) -> str:
    served: collections.Counter[str] = collections.Counter(dict.fromkeys(names, 0))
    calls: collections.Counter[str] = collections.Counter()
    left: dict[tuple[str, ...], Any] = collections.defaultdict(lambda: np.zeros(2))
    lacking = set()
    for path in Path(folder).glob("*.rows"):
        rows = np.fromfile(path, _ROW)
        for key, count, seconds in rows[rows["count"] > 0].tolist():
            name, *details = key.decode(errors="replace").split("\t", 4)
            if name == _LACKS:
                lacking.add(details[0])
                continue
            served[name] += 0 if details else int(count)
            if details:
                calls[name] += int(count)
                left[name, *details] += seconds, count
    has_torch = any(name.startswith("torch.") for name in served)
    heading = "left to NumPy or PyTorch" if has_torch else "left to NumPy"
    totals: list[tuple[str, ...]] = [("function", "matrices served by eig3x3u", f"calls {heading}")]
    totals += [(name, str(served[name]), str(calls[name])) for name in sorted(served)]
    total = max(time.time() - float(Path(folder, _STARTED).read_text()), 1e-3)
    spent = sum(seconds for seconds, _ in left.values())
    lines = [
        *_table(totals, range(1, 3)),
        "",
        f"The program took {_figure(total)} s in total. The calls {heading} took "
        f"{_figure(spent)} s over all threads, which is {spent / total:.0%} of that.",
    ]
    if left:
        worst: list[tuple[str, ...]] = [
            (heading, "seconds", "share", "calls", "shape", "dtype", "why", "called at")
        ]
        for name, *details in sorted(left, key=lambda key: -left[key][0])[:_SHOWN]:
            seconds, count = left[name, *details]
            worst.append(
                (name, _figure(seconds), f"{seconds / total:.0%}", f"{count:.0f}", *details)
            )
        lines += ["", *_table(worst, range(1, 4))]
    lines += ["", _UNSEEN]
    if refused:
        lines += [
            "",
            f"NumPy {np.__version__} lacks the loops that the patch would replace for "
            f"{', '.join(refused)}. That part of the patch is left out.",
        ]
    if lacking:
        lines += [
            "",
            f"PyTorch lacks what the patch needs for {', '.join(sorted(lacking))}. "
            "That part of the patch is left out.",
        ]
    return "\n".join(lines)
