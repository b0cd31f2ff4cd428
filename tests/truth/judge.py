"""Judging a function entry by entry: by what the manual promises, and then by its peer.

1. An entry must be finite, and within the row's documented bound. Nothing excuses a miss.
2. It then passes if it has its own digits, or is about as near as the peer's.
3. Failing that, it may be excused for one of `REASONS`. Each excuse is counted, and a row that
   judges too few of its entries fails. A peer that raises or gives NaN excuses nothing.
"""

import collections
import warnings
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import families
import numpy as np
import promised
from catalogue import CATALOGUE, at_the_ends
from entries import Entries
from reference import mp

LUCK = 4  # how much nearer than us a peer may be by chance
ROUNDINGS = 64  # of the data, that may count as one

UNDEFINED = "not defined"  # as the vectors of a repeated eigenvalue are. It must still be finite
UNDETERMINED = "undetermined"  # a rounding of the matrix moves it nearly as far as we are off
SMALL = "small vector entry"  # the limit that docs/accuracy.md states, and within its bound
REASONS = UNDEFINED, UNDETERMINED, SMALL

Bounds = Callable[[np.ndarray, Entries], list[Any]]


class Row(NamedTuple):
    ours: Callable[[np.ndarray], Any]
    peer: Callable[[np.ndarray], Any] | None
    truth: Callable[[np.ndarray], Entries | None]  # None outside the function's domain
    form: Callable[[np.ndarray], np.ndarray] = np.asarray  # makes its input from any 3x3 matrix
    bounds: Bounds | None = None  # the documented error of each entry, or None where there is none
    limit: Bounds | None = (
        None  # the same for small vector entries that the peer has more digits of
    )
    is_strict: bool = False  # whether the manual promises to be as near as the peer, with no luck
    overflows: bool = False  # whether it promises the other entries where some are out of range
    families: dict[str, Any] = CATALOGUE


class Fault(NamedTuple):
    family: str
    matrix: list[Any]
    entry: int
    true: complex
    error: float
    why: str


@dataclass
class Tally:
    matrices: int = 0  # in the function's domain
    outside: int = 0
    judged: int = 0  # entries
    peer_failed: int = 0  # entries that needed the peer, and were judged without it
    excused: collections.Counter[str] = field(default_factory=collections.Counter)
    faults: list[Fault] = field(default_factory=list)

    def shortfalls(self) -> list[str]:
        """List the ways in which too little was judged."""
        entries = self.judged + self.excused.total()
        tests = {
            "under 2/3 of the matrices are in the domain": 3 * self.matrices
            > 2 * (self.matrices + self.outside),
            "under 85% of the entries were judged": self.judged > 0.85 * entries,
            "over 5% of the entries are undetermined": self.excused[UNDETERMINED] <= entries / 20,
            "over 0.5% are small vector entries": self.excused[SMALL] <= entries / 200,
        }
        return [text for text, holds in tests.items() if not holds]

    def __str__(self) -> str:
        excused = ", ".join(f"{self.excused[x]} {x}" for x in REASONS)
        return (
            f"{self.matrices} matrices ({self.outside} outside the domain), {self.judged} entries "
            f"judged ({self.peer_failed} where the peer failed); excused: {excused}"
        )


def own_digits(a: np.ndarray) -> float:
    return promised.OWN_DIGITS[np.finfo(a.dtype).dtype.name]


def _errors(found: Any, true: Entries) -> list[Any]:
    pairs = zip(np.ravel(found).tolist(), true, strict=True)
    return [mp.inf if not np.isfinite(x) else 0 if w is None else abs(x - w) for x, w in pairs]


def _peers_errors(row: Row, a: np.ndarray, true: Entries) -> list[Any]:
    with warnings.catch_warnings(action="ignore"):
        try:
            return _errors(row.peer(a), true)
        except Exception:  # SciPy raises even the base class
            return [mp.inf] * len(true)


def _moved(rng: np.random.Generator, a: np.ndarray) -> np.ndarray:
    def by_roundings(x: np.ndarray) -> np.ndarray:
        factors = 1 + np.finfo(float).eps * rng.integers(-2, 3, a.shape)
        return x * (families.mirrored(factors) if (a == a.conj().T).all() else factors)

    return (
        by_roundings(a.real) + 1j * by_roundings(a.imag) if a.dtype.kind == "c" else by_roundings(a)
    )


def _allowances(row: Row, a: np.ndarray, true: Entries) -> list[Any]:
    """Move the matrix by roundings of float64, and allow what that does to each true entry.

    Also allow for the peer's error there, which is free of the luck of one input.
    """
    rng, allowed = np.random.default_rng(0), [0] * len(true)
    for _ in range(8):
        b = _moved(rng, a)
        moved = row.truth(b) or [None] * len(true)
        for k, error in enumerate(_peers_errors(row, b, moved)):
            if None not in (moved[k], true[k]):
                luck = LUCK * error if error < mp.inf else 0
                allowed[k] = max(allowed[k], ROUNDINGS * abs(moved[k] - true[k]) / 2, luck)
    return allowed


def judge(row: Row, family: str, a: np.ndarray, tally: Tally) -> None:
    info, true = np.finfo(a.dtype), row.truth(a)
    huge = [k for k, w in enumerate(true or []) if abs(w or 0) > float(info.max)]
    if true is None or (huge and not row.overflows):
        tally.outside += 1
        return
    tally.matrices += 1
    with np.errstate(all="ignore"):
        found = np.ravel(row.ours(a))
    errors, grain = _errors(found, true), 4 * float(info.smallest_subnormal)
    for k in huge:
        errors[k] = 0 if found[k] == float(mp.sign(true[k])) * np.inf else mp.inf
    bounds = row.bounds(a, true) if row.bounds else [None] * len(true)
    verdicts: dict[int, str] = {}  # for the entries that do not simply pass
    doubtful = []
    for k, (w, error, bound) in enumerate(zip(true, errors, bounds, strict=True)):
        slack = grain if w else 0
        if error == mp.inf:
            verdicts[k] = "not finite"
        elif w is None:
            verdicts[k] = UNDEFINED
        elif bound is not None and error > bound + (grain if bound else 0):
            verdicts[k] = f"over its bound, {mp.nstr(mp.mpf(bound), 3)}"
        elif row.peer and error > max(own_digits(a), 2 * float(info.eps)) * abs(w) + slack:
            doubtful.append(k)

    peers = _peers_errors(row, a, true) if doubtful else []
    tally.peer_failed += sum(peers[k] == mp.inf for k in doubtful)
    luck = 1 if row.is_strict else LUCK
    doubtful = [
        k
        for k in doubtful
        if (
            bounds[k] is None
            if peers[k] == mp.inf
            else errors[k] > luck * peers[k] + grain * (true[k] != 0)
        )
    ]
    is_excusable = doubtful and (not row.is_strict or mp.inf in peers)
    allowed = _allowances(row, a, true) if is_excusable else [0] * len(true)
    limits = row.limit(a, true) if doubtful and row.limit else [None] * len(true)
    for k in doubtful:
        if errors[k] <= allowed[k]:
            verdicts[k] = UNDETERMINED
        elif limits[k] is not None and errors[k] <= limits[k]:
            verdicts[k] = SMALL
        else:
            verdicts[k] = f"worse than the peer's {mp.nstr(mp.mpf(peers[k]), 3)}"

    tally.excused.update(x for x in verdicts.values() if x in REASONS)
    tally.judged += len(true) - sum(x in REASONS for x in verdicts.values())
    tally.faults += [
        Fault(family, a.tolist(), k, complex(true[k] or 0), float(errors[k]), why)
        for k, why in verdicts.items()
        if why not in REASONS
    ]


def inputs(row: Row, dtype: Any, each: int, seed: int) -> Iterator[tuple[str, np.ndarray]]:
    """Draw ``each`` matrices from every family, and twice that near the ends of the range."""
    for family, make in row.families.items():
        rng = np.random.default_rng([seed, zlib.crc32(family.encode())])
        stack = make(rng, each)
        stack = stack.astype(np.result_type(dtype, 1j) if stack.dtype.kind == "c" else dtype)
        yield from ((family, row.form(a)) for a in stack)
    rng = np.random.default_rng(seed)
    for a, scale in zip(*at_the_ends(rng, 2 * each, dtype), strict=True):
        b = row.form(a)
        yield "at_the_ends", b / max(abs(b).max(), 1) * scale


def run(row: Row, dtype: Any, each: int, seed: int = 0, tally: Tally | None = None) -> Tally:
    tally = tally or Tally()
    for family, a in inputs(row, dtype, each, seed):
        judge(row, family, a, tally)
    return tally
