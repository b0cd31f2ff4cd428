"""Draw the error of a Hencky energy's Hessian against the gap between two eigenvalues."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import Any

import derivatives as true
import families
import figures
import numpy as np
from matplotlib.figure import Figure

GAPS = np.append(10.0 ** -np.arange(1, 17), 0)
ZERO, NAN = 1e-18, 1e2  # where the picture puts a gap of zero, and an error that is NaN


def libraries() -> dict[str, tuple[Any, Any, Callable, Callable]]:
    import jax
    import torch

    import eig3x3u.jax
    import eig3x3u.torch

    jax.config.update("jax_enable_x64", True)
    return {
        "JAX": (eig3x3u.jax, jax.numpy, lambda f: jax.jit(jax.hessian(f)), jax.numpy.asarray),
        "PyTorch": (eig3x3u.torch, torch, torch.func.hessian, torch.from_numpy),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=figures.FOLDER / "hessians.png")
    options = parser.parse_args()
    rng = np.random.default_rng(0)
    turn, directions = families.rotations(rng, 1)[0], families.mirrored(families.gaussian(rng, 4))
    stack = families.mirrored(np.array([turn * [1, 1 + gap, 2] @ turn.T for gap in GAPS]))
    exact = np.array(
        [
            [true.derivative(lambda m: true.hencky(true.eigvalsh(m)), a, e, e) for e in directions]
            for a in stack
        ]
    )

    figure = Figure((9, 3.4), layout="constrained")
    for axes, (title, (ours, xp, hessian, array)) in zip(
        figure.subplots(1, 2, sharey=True), libraries().items(), strict=True
    ):
        routes = {
            "spectral": lambda a, ours=ours, xp=xp: ours.spectral(lambda w: true.hencky(w, xp), a),
            "the library's eigvalsh": lambda a, xp=xp: true.hencky(xp.linalg.eigvalsh(a), xp),
        }
        for (label, energy), style in zip(routes.items(), ["o-", "x-r"], strict=True):
            function = hessian(energy)
            found = np.array([np.asarray(function(array(a))) for a in stack])
            wrong = np.einsum("nijkl,eij,ekl->ne", found, directions, directions) - exact
            errors = np.abs(wrong).max(axis=1) / np.abs(exact).max(axis=1)
            print(f"{title}, {label}: worst relative error {errors.max():.1e}")
            axes.loglog(
                np.maximum(GAPS, ZERO),
                np.nan_to_num(np.maximum(errors, 1e-17), nan=NAN),
                style,
                label=label,
            )
        axes.set(title=title, xlabel="gap between two eigenvalues")
        axes.set_xticks([ZERO, 1e-15, 1e-10, 1e-5, 1e-1], ["0", "1e-15", "1e-10", "1e-5", "0.1"])
    figure.axes[0].set_ylabel("relative error of the Hessian")
    figure.axes[0].legend()
    figures.save(figure, options.output)
