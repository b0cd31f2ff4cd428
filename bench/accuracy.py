"""Measure errors. Each command has its own --help."""

import borrowed  # noqa: F401  # isort: skip

import argparse
import importlib
import sys

COMMANDS = {
    "hunt": "search for the worst error under each bound",
    "sweep": "judge every function entry by entry, beside the one that it replaces",
    "refused": "count the complex matrices that the kernels leave to NumPy",
    "paper": "repeat the experiments of Habera and Zilian",
    "hessians": "draw the error of a Hessian against the gap, in JAX and PyTorch",
    "coefficients": "print the fitted constants of the kernels",
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "command", choices=COMMANDS, help="; ".join(map(": ".join, COMMANDS.items()))
    )
    command = parser.parse_args(sys.argv[1:2]).command
    sys.argv[:2] = [f"{sys.argv[0]} {command}"]
    sys.exit(importlib.import_module(f"errors.{command}").main())
