"""The exponential and the logarithm of a general matrix.

No formula here uses eigenvalues, so ties and defective matrices are like any others. See Higham,
"Functions of Matrices" (2008), chapters 3, 10 and 11.
"""

import functools
import math
from collections.abc import Sequence

from . import squaring
from .elementwise import Tensor, Tensors, lifted, total
from .linear import finite_or_nan
from .rule import Rule

_KERNELS = "expm", "expm_frechet", "_expm_hessian"  # by the count of directions


def _with(directions: Sequence[Tensor], k: int, x: Tensor) -> list[Tensor]:
    """Put x in place k, which may be just past the end."""
    return [*directions[:k], x, *directions[k + 1 :]]


class Expm(Rule):
    """exp(A), differentiated once along each further input.

    The derivative in A is this rule with one more direction, and its transpose is the same at the
    transposed inputs.
    """

    name = "expm"

    def value(self, a: Tensor, *directions: Tensor) -> Tensors:
        if len(directions) >= len(_KERNELS):
            return self.elsewhere(a, *directions)
        return self.lib.kernel(_KERNELS[len(directions)], 0, self.elsewhere, a, *directions)

    def elsewhere(self, a: Tensor, *directions: Tensor) -> Tensors:
        """The derivative along E is the upper right block of exp([[A, E], [0, A]]).

        Each direction doubles the matrix in that way. It is first scaled to about 1, so that it
        adds little to the norm.
        """
        lib, side = self.lib, a.shape[-1]

        def doubled(on: Tensor, above: Tensor) -> Tensor:
            rows = [on, above], [lib.xp.zeros_like(on), on]
            blocks = lib.xp.stack([lib.xp.stack(row, -2) for row in rows], -4)
            return blocks.reshape(*on.shape[:-2], 2 * on.shape[-1], 2 * on.shape[-1])

        sizes = [lib.largest(lib.entries(e, a.ndim - 2)) for e in directions]
        units = [lifted(lib.power_of_two(lib.log2(x)), a) for x in sizes]
        whole, rest = a, [e / unit for e, unit in zip(directions, units, strict=True)]
        while rest:
            whole = doubled(whole, rest.pop())
            rest = [doubled(e, lib.xp.zeros_like(e)) for e in rest]
        whole = finite_or_nan(lib, whole, a.ndim - 2)
        if lib.portable or len(directions) >= len(_KERNELS):
            found = squaring.expm(lib, whole, squaring.halvings(lib, a))
        else:
            found = lib.own("expm", whole)
        return (math.prod(units, start=found[..., :side, -side:]),)

    def push(self, a: Tensor, *rest: Tensor) -> Tensors:
        count = len(rest) // 2 - 1
        directions, (da, *changes) = rest[:count], rest[count + 1 :]
        moving = [(k, d) for k, d in enumerate([*changes, da]) if d is not None]
        return (total(self(a, *_with(directions, k, d)) for k, d in moving),)

    def pull(self, a: Tensor, *rest: Tensor) -> Tensors:
        *directions, _, g = rest
        turned, count = [e.mT for e in directions], len(directions)
        return tuple(
            functools.partial(self, a.mT, *_with(turned, k, g)) for k in (count, *range(count))
        )


class _OnCpu(Rule):
    def elsewhere(self, *inputs: Tensor) -> Tensors:
        raise NotImplementedError(
            "eig3x3u's logm needs its CPU kernels, so it has no form for other devices or for "
            "ONNX. Move the matrices to the CPU, or use logmh if they are symmetric."
        )


class LogmFrechet(_OnCpu):
    """L(A, E), the derivative of log(A) along E.

    Differentiating exp(log A) = A twice gives its derivative along F, in terms of the second
    derivative H of the exponential: -L(A, H(log A, L(A, E), L(A, F))).
    """

    name = "logm_frechet"

    def _second(self, a: Tensor, along_e: Tensor, along_f: Tensor) -> Tensor:
        return -self(a, Expm(self.lib)(Logm(self.lib)(a), along_e, along_f))

    def push(self, a: Tensor, e: Tensor, x: Tensor, da: Tensor, de: Tensor) -> Tensors:
        terms = [] if de is None else [self(a, de)]
        return (total(terms + ([] if da is None else [self._second(a, x, self(a, da))])),)

    def pull(self, a: Tensor, e: Tensor, x: Tensor, g: Tensor) -> Tensors:
        of_e = self(a.mT, g)
        return lambda: self._second(a.mT, x.mT, of_e), of_e


class Logm(_OnCpu):
    name = "logm"

    def push(self, a: Tensor, x: Tensor, da: Tensor) -> Tensors:
        return (LogmFrechet(self.lib)(a, da),)

    def pull(self, a: Tensor, x: Tensor, g: Tensor) -> Tensors:
        return (LogmFrechet(self.lib)(a.mT, g),)
