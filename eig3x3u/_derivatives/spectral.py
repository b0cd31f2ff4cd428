"""A user's function of the eigenvalues, with derivatives at every gap.

With E the change of A in its eigenbasis, and theta the divided differences of slopes.py,

- a symmetric f(eigvalsh(A)) is f(w + diag E) + the sum over i < j of theta_ij E_ij^2 to second
  order, where theta is that of f's gradient;
- a map V diag(f(w)) V^T has, in that basis, f(w + diag E) on its diagonal and theta_ij E_ij off it
  to first order.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from . import pairs, slopes
from .jets import bend_of_values, undefined_beyond
from .library import HIGH, LOW, Library, Tensor


class Frame(NamedTuple):
    w: Tensor
    v: Tensor
    on: Tensor  # the diagonal of E
    off: Tensor  # its entries above that


def frame(lib: Library, a: Tensor) -> Frame:
    """Take the symmetric part of A apart."""
    w, v = lib.kernel("_mean_eigh", 0, a)
    return Frame(w, v, *lib.change_in_frame(v, a))


def checked(f: Callable[[Tensor], Tensor], shape: tuple[int, ...]) -> Callable[[Tensor], Tensor]:
    def function(three: Tensor) -> Tensor:
        y = f(three)
        # A tuple of types, since not every PyTorch can compile a union.
        found = getattr(y, "shape", () if isinstance(y, (int, float)) else None)
        if found is None or tuple(map(int, found)) != shape:
            wanted = "an array of three numbers" if shape else "one number"
            found = type(y).__name__ if found is None else f"the shape {tuple(found)}"
            raise ValueError(f"f must return {wanted} for three eigenvalues, not {found}")
        return y

    return function


def bend(lib: Library, frame: Frame, probes: list[slopes.Probe]) -> Tensor:
    """Return the sum over the pairs."""
    theta = lib.cast(slopes.differences(lib, frame.w, frame.v, probes).theta, frame.off)
    return lib.quadratic(theta, frame.off, frame.on)


def spectral(lib: Library, f: Callable[[Tensor], Tensor], frame: Frame) -> Tensor:
    value = lib.over_stack(checked(f, ()), lib.carry(frame.w, frame.on))
    return value + bend(lib, frame, [slopes.probe_of(lib, lib.grad(f))] * 2)


def spectral_map(
    lib: Library, f: Callable[[Tensor], Tensor], frame: Frame, probe: slopes.Probe
) -> Tensor:
    def of_values(w: Tensor, on: Tensor, off: Tensor) -> Tensor:
        return bend_of_values(lib, w, lib.symmetric(on, off))

    (w, v, on, off), f = frame, checked(f, (3,))
    moving = lib.carry(w, on + lib.later(of_values, w, w, on, off))
    moved, still = (lib.cast(lib.over_stack(f, x), w) for x in (moving, w))
    theta, bends = slopes.differences(lib, w, v, [probe] * 2)
    theta, value = lib.cast(theta, w), lib.synthesise(v, lib.fixed(still))
    rest = lib.later(partial(_bend_of_map, lib), v, *frame, moved - still, theta, bends)
    return lib.carry(0.5 * (value + value.mT), lib.out_of_frame(v, moved, theta * off) + rest)


def _bend_of_map(lib: Library, *operands: Tensor) -> Tensor:
    """The terms of second order divide by the gaps, and are NaN where one is not resolved."""
    xp, (w, v, on, off, change, theta, bends) = lib.xp, operands
    e, gaps = lib.symmetric(on, off), pairs.gaps(lib, w)

    # Unless f bends within a gap, its own scale may be that of the whole spectrum.
    blur = pairs.resolution(xp, w.dtype) * xp.amax(abs(w), -1)[..., None]
    unknown = xp.where(bends | (w[..., HIGH] - w[..., LOW] > blur), xp.zeros_like(w), xp.nan)
    unknown = unknown + (gaps.unresolved + gaps.tie)[..., LOW, HIGH]
    excess = change[..., HIGH] - change[..., LOW] - theta * (on[..., HIGH] - on[..., LOW])
    upper = lib.second_order(gaps.inverse[..., LOW, HIGH] + unknown, off, excess)
    of_three = (theta[..., 2:] - theta[..., :1]) * gaps.inverse[..., 0, 2:] + unknown
    upper = upper + lib.second_order(of_three, off[..., [1, 0, 0]], off[..., [2, 2, 1]])
    turning = lib.second_order(lib.symmetric(0 * w, theta) * gaps.inverse, e, e).sum(-2)
    return lib.out_of_frame(v, -turning, upper) + undefined_beyond(e)[..., None, None]
