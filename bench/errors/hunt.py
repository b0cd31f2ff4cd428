"""Search for the worst errors of the default kernels, by hill climbing from the hard families.

Prints each worst error beside its bound, and exits with 1 if a promise is broken.
"""

import argparse
import json
import sys
from concurrent.futures import ProcessPoolExecutor

import borrowed
import bulk_reference as bulk
import families
import numpy as np

from .promises import PROMISES

RECORD = borrowed.ROOT / "tests" / "worst_cases.json"
CLIMBERS, STEPS = 2000, 25


def mutate(rng: np.random.Generator, a: np.ndarray) -> np.ndarray:
    """Nudge some entries, or shift the diagonal, by anything from a tenth to a rounding."""
    n = len(a)
    size = 0.1 * families.small(rng, (n, 1, 1), 15.5)
    nudge = a * size * families.gaussian(rng, n) * (rng.random(a.shape) < rng.random((n, 1, 1)))
    shift = size * np.abs(a).max(axis=(1, 2), keepdims=True) * rng.choice([-1, 1], (n, 1, 1))
    return a + np.where(rng.random((n, 1, 1)) < 0.15, shift * np.eye(3), nudge)


def climb(job: tuple[str, str, list[int]]) -> tuple[float, np.ndarray]:
    """Breed from the worst tenth of a family, and return the worst of all with its error."""
    name, family, seed = job
    promise, rng = PROMISES[name], np.random.default_rng(seed)
    scale = 10.0 ** (promise.decades * rng.uniform(-1, 1)) if rng.random() < 0.3 else 1.0
    a = promise.prepare(families.ALL[family](rng, CLIMBERS) * scale)
    errors = promise.measure(a)
    for _ in range(STEPS - 1):
        kept = np.argsort(errors)[-CLIMBERS // 10 :]
        children = promise.prepare(mutate(rng, a[rng.choice(kept, CLIMBERS)]))
        a = np.concatenate([a[kept], children])
        errors = np.concatenate([errors[kept], promise.measure(children)])
    return float(errors.max()), a[errors.argmax()]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--matrices", type=float, default=1e7, help="for each promise")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=PROMISES, action="append", help="a promise to test")
    parser.add_argument("--record", action="store_true", help=f"update tests/{RECORD.name}")
    options = parser.parse_args()
    if not bulk.AVAILABLE:
        parser.error("this search needs a long double that is wider than double")

    rounds, found = -(-int(options.matrices) // (CLIMBERS * STEPS)), {}
    with ProcessPoolExecutor() as pool:
        for name in options.only or PROMISES:
            promise = PROMISES[name]
            kinds = [
                *(families.ALL_SYMMETRIC if promise.prepare is families.mirrored else families.ALL)
            ]
            jobs = [(name, kinds[k % len(kinds)], [options.seed, k]) for k in range(rounds)]
            worst: dict = {"error": -1.0}
            for k, (error, a) in enumerate(pool.map(climb, jobs)):
                if error > worst["error"]:
                    worst = {"error": round(error, 3), "family": jobs[k][1], "matrix": a.tolist()}
                print(f"\r{name}: {k + 1}/{rounds} ", end="", file=sys.stderr, flush=True)
            print(f"\r{name}: {worst['error']} eps (bound {promise.bound:.0f})")
            print(f"  {worst['family']}: {worst['matrix']}")
            found[name] = worst
    if options.record:
        record = json.loads(RECORD.read_text())
        for name, case in found.items():  # a case on record stays, if it is still the worse
            old = record.setdefault(name, case)
            old["error"] = round(float(PROMISES[name].measure(np.array([old["matrix"]]))[0]), 3)
            record[name] = max(old, case, key=lambda case: case["error"])
        rows = (f"  {json.dumps(name)}: {json.dumps(case)}" for name, case in record.items())
        RECORD.write_text("{\n" + ",\n".join(rows) + "\n}\n")
    return int(any(case["error"] > PROMISES[name].bound for name, case in found.items()))
