"""Newton's method for an Ogden solid in uniaxial tension, from the undeformed state.

All three stretches are equal at the start, and two stay equal. The Hessian through JAX's own
eigvalsh is NaN there. This needs the extra: pip install ".[jax]".
"""

from collections.abc import Callable

import jax
import jax.numpy as jnp

import eig3x3u.jax

jax.config.update("jax_enable_x64", True)

MODULI, POWERS = jnp.array([0.63, 0.0012, -0.01]), jnp.array([1.3, 5.0, -2.0])  # MPa, and none
BULK, TRACTION = 5.0, 0.3  # MPa
AXIS = jnp.array([2.0, 3.0, 6.0]) / 7
PLACES = jnp.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])  # of six unknowns in the symmetric stretch


def ogden(squares: jax.Array) -> jax.Array:
    """The energy, from the three eigenvalues of C."""
    volume = jnp.sqrt(squares.prod())
    sums = (squares[:, None] ** (POWERS / 2)).sum(axis=0)
    return (MODULI * ((sums - 3) / POWERS - jnp.log(volume))).sum() + BULK / 2 * (volume - 1) ** 2


def newton(energy: Callable[[jax.Array], jax.Array]) -> None:
    def potential(x: jax.Array) -> jax.Array:
        stretch = jnp.eye(3) + x[PLACES]
        return energy(stretch @ stretch) - TRACTION * AXIS @ stretch @ AXIS

    gradient, hessian = jax.jit(jax.grad(potential)), jax.jit(jax.hessian(potential))
    x = jnp.zeros(6)
    for step in range(12):
        residual = jnp.linalg.norm(gradient(x))
        print(f"  step {step}: residual {residual:.1e}, stretch {1 + AXIS @ x[PLACES] @ AXIS:.12f}")
        if not residual > 1e-13:
            break
        x -= jnp.linalg.solve(hessian(x), gradient(x))


if __name__ == "__main__":
    print("eig3x3u.jax.spectral")
    newton(lambda c: eig3x3u.jax.spectral(ogden, c))
    print("jax.numpy.linalg.eigvalsh")
    newton(lambda c: ogden(jnp.linalg.eigvalsh(c)))
