"""Yield functions and measures of symmetric stress, with tension positive.

All read the lower triangle, and stay accurate under a large hydrostatic pressure. A stress that
holds a NaN or an infinity gets NaN.
"""

from numpy.typing import ArrayLike

from . import _table
from ._call.dispatch import solve
from ._call.operation import Array, Variant

__all__ = ["lode_angle", "mohr_coulomb", "mohr_coulomb_gradient", "tresca", "von_mises"]


def mohr_coulomb(
    stress: ArrayLike,
    compressive_strength: ArrayLike,
    tensile_strength: ArrayLike,
    *,
    variant: Variant = "auto",
) -> Array:
    """Compute the Mohr-Coulomb yield function, negative where the material is elastic.

    It is ``s_max / tensile_strength - s_min / compressive_strength - 1``, with the largest and
    smallest principal stresses.

    Parameters
    ----------
    stress : (..., 3, 3) array_like
        Symmetric stresses.
    compressive_strength, tensile_strength : (...) array_like
        The uniaxial yield stresses, both positive, broadcast against the stack.
    variant : {"auto", "naive", "tensor", "stable", "compensated"}
        With a named one, the principal stresses are those of ``eigvalsh`` in that variant.

    Returns
    -------
    (...) ndarray

    Examples
    --------
    >>> eig3x3u.mechanics.mohr_coulomb([np.diag([10, 0, 0]), np.diag([0, 0, -50])], 100, 10)
    array([ 0. , -0.5])
    """
    return solve(
        _table.MOHR_COULOMB, (stress, compressive_strength, tensile_strength), 1, (variant,)
    )


def mohr_coulomb_gradient(
    stress: ArrayLike, compressive_strength: ArrayLike, tensile_strength: ArrayLike
) -> Array:
    """Compute the gradient of `mohr_coulomb` with respect to the stress.

    It is ``E_max / tensile_strength - E_min / compressive_strength``, with the eigenprojectors of
    the largest and smallest principal stresses. At an edge or the apex, where two or three are
    within ``8 eps`` of the stress's norm, the mean of their projectors stands in. That is the
    subgradient which shares the symmetry of the stress.

    Parameters
    ----------
    stress, compressive_strength, tensile_strength
        As for `mohr_coulomb`.

    Returns
    -------
    (..., 3, 3) ndarray

    Examples
    --------
    >>> eig3x3u.mechanics.mohr_coulomb_gradient(np.diag([10, 0, 0]), 100, 10).diagonal()
    array([ 0.1  , -0.005, -0.005])
    """
    return solve(_table.MOHR_COULOMB_GRADIENT, (stress, compressive_strength, tensile_strength))


def lode_angle(stress: ArrayLike) -> Array:
    """Compute the Lode angle ``t``, with ``cos(3 t) = (3 sqrt(3) / 2) J3 / J2**1.5``.

    Parameters
    ----------
    stress : (..., 3, 3) array_like
        Symmetric stresses.

    Returns
    -------
    (...) ndarray
        In radians: 0 in uniaxial tension, pi/6 in pure shear and pi/3 in uniaxial compression.
        A hydrostatic stress gets 0.

    Examples
    --------
    >>> np.degrees(eig3x3u.mechanics.lode_angle(np.diag([1, 0, -1]))).round(9)
    np.float64(30.0)
    """
    return solve(_table.LODE_ANGLE, (stress,))


def von_mises(stress: ArrayLike) -> Array:
    """Compute the von Mises stress, ``sqrt(3 J2)``.

    Parameters
    ----------
    stress : (..., 3, 3) array_like
        Symmetric stresses.

    Returns
    -------
    (...) ndarray

    Examples
    --------
    >>> eig3x3u.mechanics.von_mises(np.diag([5, 0, 0]) - 1e15 * np.eye(3))
    np.float64(5.0)
    """
    return solve(_table.VON_MISES, (stress,))


def tresca(stress: ArrayLike) -> Array:
    """Compute the Tresca stress, the largest principal stress less the smallest.

    Parameters
    ----------
    stress : (..., 3, 3) array_like
        Symmetric stresses.

    Returns
    -------
    (...) ndarray

    Examples
    --------
    >>> eig3x3u.mechanics.tresca(np.diag([3, 0, -1]))
    np.float64(4.0)
    """
    return solve(_table.TRESCA, (stress,))
