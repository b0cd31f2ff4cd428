"""Put every function through the sweep at length, and count the matrices with a failing entry."""

import argparse
import collections

import sweep


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--each", type=int, default=100, help="matrices from each family")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", choices=sweep.ROWS, action="append", help="a row to run")
    parser.add_argument("--show", type=int, default=0, help="how many faults of a row to print")
    options, failed = parser.parse_args(), False
    print("| function | dtype | matrices | failed | in |\n|---|---|--:|--:|---|")
    for name in options.only or sweep.ROWS:
        for dtype in ("float64", "float32"):
            verdicts = list(sweep.verdicts(name, dtype, options.each, options.seed))
            faults = [x[0] for x in verdicts if x]
            kinds = collections.Counter(fault.family for fault in faults)
            where = ", ".join(f"{family} {count}" for family, count in kinds.items())
            print(f"| {name} | {dtype} | {len(verdicts)} | {len(faults)} | {where} |", flush=True)
            for fault in list({x.family: x for x in faults}.values())[: options.show]:
                print(fault)
            failed |= bool(faults)
    return failed
