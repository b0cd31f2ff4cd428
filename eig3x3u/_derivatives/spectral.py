"""A symmetric function of the eigenvalues, with two derivatives at every gap.

With E the change of A in its eigenbasis, f(eigvalsh(A)) is to second order

    f(w + diag E) + the sum over i < j of theta_ij E_ij^2,   theta_ij = (f_j - f_i) / (w_j - w_i),

where f_i is a partial derivative.
"""

from collections.abc import Callable

from .jets import undefined_beyond
from .library import Library, Tensor

_LOW, _HIGH = [0, 0, 1], [1, 2, 2]
_SWAPS = [[-1.0, 1, 0], [-1, 0, 1], [0, -1, 1]]  # e_j - e_i
# The positive half of the four-point rule of Gauss and Legendre.
_NODES, _WEIGHTS = (
    (0.3399810435848563, 0.8611363115940526),
    (0.6521451548625461, 0.3478548451374539),
)


def segments(lib: Library, w: Tensor) -> tuple[Tensor, Tensor]:
    """Return two points on the segment that swaps each pair, and the segment's direction."""
    gap, swaps = w[..., _HIGH] - w[..., _LOW], lib.constant(_SWAPS, w)
    points = lib.xp.stack([w[..., None, :] - (1 - t) / 2 * gap[..., None] * swaps for t in _NODES])
    return points, swaps + lib.xp.zeros_like(points)


def _theta(lib: Library, w: Tensor, slopes: Tensor, curvatures: Tensor) -> Tensor:
    """Theta is also half the mean curvature of f along the segment that swaps the pair.

    That mean serves wherever it is within the rounding of the quotient. The gradient of f may
    cancel inside: at the scale of the pair, or if the curvature is nearly constant, at that of 1.
    """
    xp, (inner, outer) = lib.xp, 0.5 * curvatures
    mean = _WEIGHTS[0] * inner + _WEIGHTS[1] * outer
    gap, eps = w[..., _HIGH] - w[..., _LOW], xp.finfo(w.dtype).eps
    low, high = slopes[..., _LOW], slopes[..., _HIGH]
    size, own = (
        xp.maximum(abs(inner), abs(outer)),
        xp.maximum(abs(w[..., _LOW]), abs(w[..., _HIGH])),
    )
    scale = xp.where((abs(inner - outer) <= size / 1024) & (own < 1), 1.0, own)
    agrees = abs(mean * gap - (high - low)) <= 64 * eps * (abs(low) + abs(high) + size * scale)
    close = agrees | (gap <= eps**0.5 * own)
    return xp.where(close, mean, (high - low) / xp.where(close, 1.0, gap))


def values_of(lib: Library, f: Callable[[Tensor], Tensor], w: Tensor) -> Tensor:
    def number(three: Tensor) -> Tensor:
        y = f(three)
        # A tuple of types, since PyTorch 2.7 cannot compile a union.
        shape = getattr(y, "shape", () if isinstance(y, (int, float)) else None)
        if shape != ():
            found = type(y).__name__ if shape is None else f"the shape {tuple(shape)}"
            raise ValueError(f"f must return one number for three eigenvalues, not {found}")
        return y

    return lib.over_stack(number, w)


def frame(lib: Library, a: Tensor) -> tuple[Tensor, Tensor, Tensor]:
    """Return w, the diagonal of E, and its entries above that. ``a`` is symmetric."""
    (w, v), change = lib.kernel("eigh", 0, a), lib.change(a).reshape(*a.shape[:-2], 9)

    def entries(rows: list[int], columns: list[int]) -> Tensor:  # XLA is fastest on one product
        weights = v[..., :, None, rows] * v[..., None, :, columns]
        return lib.contract(change, weights.reshape(*a.shape[:-2], 9, 3))

    return w, entries([0, 1, 2], [0, 1, 2]), entries(_LOW, _HIGH)


def bend(lib: Library, frame: tuple[Tensor, ...], slopes: Tensor, curvatures: Tensor) -> Tensor:
    """Return the sum over the pairs, from f's gradient at w and its curvature on `segments`."""
    w, on, off = frame
    terms = lib.second_order(lib.cast(_theta(lib, w, slopes, curvatures), off), off, off)
    return terms[..., 0] + terms[..., 1] + terms[..., 2] + undefined_beyond(on[..., :1, None])


def spectral(lib: Library, f: Callable[[Tensor], Tensor], frame: tuple[Tensor, ...]) -> Tensor:
    (w, on, _), gradient = frame, lib.grad(f)
    value = values_of(lib, f, lib.carry(w, on))

    def curvature(x: Tensor, d: Tensor) -> Tensor:
        return (lib.grad(lambda y: (gradient(y) * d).sum())(x) * d).sum()

    curvatures = lib.over_stack(curvature, *segments(lib, w))
    return value + bend(lib, frame, lib.over_stack(gradient, w), curvatures)
