"""Finite elements for a bar that yields at large strains, solved by Newton's method.

The material has F = Fe Fp, Hencky's elasticity, and von Mises's yield with linear hardening. An
exponential map advances Fp, and so keeps its volume. Each Gauss point has its own parameters.

The consistent tangent is the Jacobian of the stress update. In the undeformed state all three
stretches tie, and wherever a point is elastic the exponent is zero, so a tangent through
eigenvectors would be NaN. This needs the extra: pip install ".[jax]".
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from eig3x3u.jax import det, expm, inv, logmh, matmul

jax.config.update("jax_enable_x64", True)

CELLS = 4, 2, 2  # unit cubes along each axis
TRACTIONS = [(0.5, 0.02, 0.0), (0.7, 0.04, 0.02), (0.8, 0.04, 0.06)]  # GPa, on the free end
IDENTITY = np.eye(3)


class Material(NamedTuple):  # GPa
    shear: jax.Array
    bulk: jax.Array
    strength: jax.Array
    hardening: jax.Array


class State(NamedTuple):
    unflow: jax.Array  # the inverse of Fp
    plastic_strain: jax.Array


def update(f: jax.Array, old: State, material: Material) -> tuple[jax.Array, State]:
    """Return one point's first Piola-Kirchhoff stress and its new state, by a radial return."""
    shear, bulk, strength, hardening = material
    trial = matmul(f, old.unflow)
    strain = logmh(matmul(trial.T, trial)) / 2
    deviator = 2 * shear * (strain - jnp.trace(strain) / 3 * IDENTITY)
    limit = strength + hardening * old.plastic_strain
    # The maximum comes before the root, whose slope at zero stress is infinite.
    mises = jnp.sqrt(jnp.maximum(1.5 * (deviator**2).sum(), limit**2))
    slip = (mises - limit) / (3 * shear + hardening)
    flow = 1.5 * slip / mises * deviator
    unflow = matmul(old.unflow, expm(-flow))
    mandel = deviator - 2 * shear * flow + bulk * jnp.trace(strain) * IDENTITY
    stress = matmul(matmul(inv(matmul(f, unflow)).T, mandel), unflow.T)
    return stress, State(unflow, old.plastic_strain + slip)


def shape_gradients() -> np.ndarray:
    """Return those of trilinear elements, by Gauss point, node and axis."""

    def along(cells: int, is_slope: bool) -> np.ndarray:
        points = (np.arange(cells)[:, None] + 0.5 + np.array([-1, 1]) / 12**0.5).ravel()
        offsets = points[:, None] - np.arange(cells + 1)
        return (abs(offsets) < 1) * (-np.sign(offsets) if is_slope else 1 - abs(offsets))

    factors = [[along(n, k == axis) for k, n in enumerate(CELLS)] for axis in range(3)]
    return np.stack([functools.reduce(np.kron, x) for x in factors], -1)


FACE = np.kron(*(np.convolve(np.ones(n), [0.5, 0.5]) for n in CELLS[1:]))  # each end node's area
GRADIENTS, VOLUME = shape_gradients()[:, len(FACE) :], 1 / 8  # the nodes at x = 0 are clamped


@jax.jit
def assemble(u: jax.Array, old: State, material: Material) -> tuple[jax.Array, jax.Array, State]:
    """Return the nodes' internal forces, the stiffness and the new state."""
    f = IDENTITY + jnp.einsum("ni,pnj->pij", u, GRADIENTS)
    stress, _ = jax.vmap(update)(f, old, material)
    tangent, new = jax.vmap(jax.jacfwd(update, has_aux=True))(f, old, material)
    forces = VOLUME * jnp.einsum("pij,pnj->ni", stress, GRADIENTS)
    stiffness = VOLUME * jnp.einsum("pnj,pijkl,pml->nimk", GRADIENTS, tangent, GRADIENTS)
    return forces, stiffness.reshape(u.size, u.size), new


def main() -> None:
    points, nodes, _ = GRADIENTS.shape
    scatter = np.random.default_rng(0).uniform(0.7, 1.3, (4, points))
    material = Material(*scatter * np.array([26, 70, 0.5, 2])[:, None])
    u, state = np.zeros((nodes, 3)), State(np.tile(IDENTITY, (points, 1, 1)), np.zeros(points))
    for traction in TRACTIONS:
        print(f"traction {traction}")
        load = np.zeros_like(u)
        load[-len(FACE) :] = np.outer(FACE, traction)
        for step in range(20):
            forces, stiffness, new = assemble(u, state, material)
            residual = np.linalg.norm(forces - load) / np.linalg.norm(load)
            print(f"  step {step}: residual {residual:.1e}")
            if not residual > 1e-12:
                break
            u = u - np.linalg.solve(stiffness, np.ravel(forces - load)).reshape(u.shape)
        state = new
        print(f"  the largest plastic strain is {state.plastic_strain.max():.3f}")
    print(f"det Fp differs from 1 by {abs(det(state.unflow) - 1).max():.1e}")


if __name__ == "__main__":
    main()
