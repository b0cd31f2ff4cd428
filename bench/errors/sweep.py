"""Put every function through the sweep at length, and say what was judged and what failed."""

import argparse
import collections
import functools
from concurrent.futures import ProcessPoolExecutor

import judge
import promised
import sweep


def _run(each: int, seed: int, job: tuple[str, str]) -> judge.Tally:
    return judge.run(sweep.ROWS[job[0]], job[1], each, seed)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", type=int, default=100, help="matrices from each family")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=sweep.ROWS, action="append", help="a row to run")
    parser.add_argument("--show", type=int, default=1, help="how many faults of a row to print")
    parser.add_argument("--workers", type=int, help="processes. The default is one a processor")
    options, failed = parser.parse_args(), False
    jobs = [(name, dtype) for name in options.only or sweep.ROWS for dtype in promised.OWN_DIGITS]
    heads = ["matrices", "entries judged", "of which without the peer", *judge.REASONS]
    print(
        f"| function | dtype | {' | '.join(heads)} | failed |\n|---|---|{'--:|' * len(heads)}---|"
    )
    with ProcessPoolExecutor(options.workers) as pool:
        tallies = pool.map(functools.partial(_run, options.each, options.seed), jobs)
        for job, tally in zip(jobs, tallies, strict=True):
            counts = [tally.matrices, tally.judged, tally.peer_failed]
            counts += [tally.excused[reason] for reason in judge.REASONS]
            kinds = collections.Counter(fault.family for fault in tally.faults)
            failures = [f"{family} {count}" for family, count in kinds.items()] + tally.shortfalls()
            print(f"| {' | '.join(map(str, [*job, *counts, ', '.join(failures)]))} |", flush=True)
            for fault in list({x.family: x for x in tally.faults}.values())[: options.show]:
                print(fault)
            failed |= bool(failures)
    return failed
