"""Eigenvalues, eigenvectors and eigenprojectors of full matrices."""

from typing import Any

from numpy.typing import ArrayLike

from . import _arrays, _core, _fallback, _lazy, _units, _variants
from ._arrays import Array, EighResult, EigResult
from ._core import is_ready
from ._pieces import count_workers
from ._run import ALWAYS_COMPLEX, run
from ._variants import Variant

# A stack of this many entries has a result small enough to allocate before it is found finite.
_SMALL = 9 << 14

# The ufuncs that eigvals tries in turn.
_CHECKED = [_core._eigvals_if_finite_and_real, _core._eigvals_if_finite][ALWAYS_COMPLEX:]
_UNCHECKED = [_core._eigvals_if_real, _core.eigvals][ALWAYS_COMPLEX:]


def _triangle(uplo: str) -> str:
    if not isinstance(uplo, str) or uplo.upper() not in ("L", "U"):
        raise ValueError(f"UPLO argument must be 'L' or 'U', not {uplo!r}")
    return uplo.upper()


def _real_form(name: str, variant: Variant) -> Any:
    if variant in ("stable", "compensated", "exact"):
        return getattr(_core, f"_eigvals_{variant}_if_real")
    return _variants.kernel(f"_{name}_if_real", "auto" if variant == "compensated" else variant)


def _drop_in(
    name: str, given: Any, triangle: str, variant: Variant, check_finite: bool, workers: int
) -> Any:
    """Do what the function ``name`` of ``numpy.linalg`` does. ``triangle`` may be empty."""
    kernel, workers = _variants.kernel(name, variant), count_workers(workers)
    given, unit = _units.split(given)
    a = _arrays.square_matrices(given)
    if a.shape[-1] == 3 and a.dtype.kind != "c":
        result = run(
            kernel,
            [a.swapaxes(-1, -2) if triangle == "U" else a],
            _arrays.working_dtype(a),
            workers,
            finite=(triangle and "L") if check_finite else None,
            if_real=None if triangle else _real_form(name, variant),
        )
    elif variant == "auto":
        result = _fallback.solve(name, a, triangle, check_finite)
    else:
        raise ValueError(
            f"variant={variant!r} takes real 3x3 matrices, but a has shape {a.shape} and dtype "
            f"{a.dtype}. The default passes such input to numpy.linalg."
        )
    if "vals" in name:
        return _units.attach(result, unit)
    w, v = result
    if given is not a and not _lazy.is_lazy(v) and hasattr(given, "__array_wrap__"):
        v = given.__array_wrap__(v)
    kind = EighResult if triangle else EigResult
    return kind(_units.attach(w, unit), _units.attach_to_vectors(v, unit))


def eigvals(
    a: ArrayLike, *, variant: Variant = "auto", check_finite: bool = True, workers: int = 1
) -> Array:
    """Compute the eigenvalues of general matrices, as ``numpy.linalg.eigvals`` does.

    Parameters
    ----------
    a : (..., 3, 3) array_like
        Real matrices. Other square sizes and complex input go to ``numpy.linalg``.
    variant : {"auto", "naive", "tensor", "stable", "compensated"}
        How the invariants are evaluated. The default is the compensated form.
    check_finite : bool
        Whether a NaN or an infinity raises ``LinAlgError``. If not, that matrix gets NaN.
    workers : int
        The most threads to use, or -1 for every available processor.

    Returns
    -------
    (..., 3) ndarray
        By ascending real part, the positive imaginary part first in a pair. Before NumPy 2.5
        the dtype is real if every spectrum in the stack is.

    Examples
    --------
    >>> eig3x3u.eigvals([[0, -2, 0], [2, 0, 0], [0, 0, 5]])
    array([0.+2.j, 0.-2.j, 5.+0.j])
    """
    plain = variant == "auto" and type(workers) is int and workers == 1
    if plain and is_ready(a) and (a.size <= _SMALL or not check_finite):
        for kernel in _CHECKED if check_finite else _UNCHECKED:
            if (w := _core.attempt(kernel, (a,))) is not None:
                return w
    return _drop_in("eigvals", a, "", variant, check_finite, workers)


def eig(a: ArrayLike, *, check_finite: bool = True, workers: int = 1) -> EigResult:
    """Compute eigenvalues and right eigenvectors, as ``numpy.linalg.eig`` does.

    Parameters
    ----------
    a, check_finite, workers
        As for `eigvals`.

    Returns
    -------
    eigenvalues : (..., 3) ndarray
        The result of `eigvals`, bit for bit.
    eigenvectors : (..., 3, 3) ndarray
        Columns of length 1, whose largest component is real and positive. They are independent
        unless the matrix is defective.

    Examples
    --------
    >>> w, v = eig3x3u.eig([[0, -2, 0], [2, 0, 0], [0, 0, 5]])
    >>> v[:, 2]
    array([0.+0.j, 0.+0.j, 1.+0.j])
    """
    return _drop_in("eig", a, "", "auto", check_finite, workers)


def eigvalsh(
    a: ArrayLike,
    UPLO: str = "L",
    *,
    variant: Variant = "auto",
    check_finite: bool = False,
    workers: int = 1,
) -> Array:
    """Compute the eigenvalues of symmetric matrices, as ``numpy.linalg.eigvalsh`` does.

    Parameters
    ----------
    a : (..., 3, 3) array_like
        Real matrices. Other square sizes and complex input go to ``numpy.linalg``.
    UPLO : {"L", "U"}
        The triangle to read. The other one may hold anything.
    variant : {"auto", "naive", "tensor", "stable", "compensated"}
        How the invariants are evaluated. The default sums five squares for the discriminant.
    check_finite, workers
        As for `eigvals`.

    Returns
    -------
    (..., 3) ndarray
        Ascending.

    Examples
    --------
    >>> eig3x3u.eigvalsh(np.diag([1e20, 1.0, 2.0]))
    array([1.e+00, 2.e+00, 1.e+20])
    """
    direct = is_ready(a) and variant == "auto" and type(workers) is int and workers == 1
    if direct and UPLO == "L" and not check_finite:
        return _core.eigvalsh(a)
    return _drop_in("eigvalsh", a, _triangle(UPLO), variant, check_finite, workers)


def eigh(
    a: ArrayLike, UPLO: str = "L", *, check_finite: bool = False, workers: int = 1
) -> EighResult:
    """Compute symmetric eigenvalues and eigenvectors, as ``numpy.linalg.eigh`` does.

    Parameters
    ----------
    a, UPLO, check_finite, workers
        As for `eigvalsh`.

    Returns
    -------
    eigenvalues : (..., 3) ndarray
        The result of `eigvalsh`, bit for bit.
    eigenvectors : (..., 3, 3) ndarray
        Orthonormal columns. The largest component of each of the first two is positive, and the
        third makes the determinant +1.

    Examples
    --------
    >>> eig3x3u.eigh(np.diag([2.0, 1.0, 3.0])).eigenvectors
    array([[ 0.,  1.,  0.],
           [ 1.,  0.,  0.],
           [ 0.,  0., -1.]])
    """
    if is_ready(a) and UPLO == "L" and not check_finite and type(workers) is int and workers == 1:
        return EighResult(*_core.eigh(a))
    return _drop_in("eigh", a, _triangle(UPLO), "auto", check_finite, workers)


def eigvals_real(a: ArrayLike, *, variant: Variant = "auto", workers: int = 1) -> Array:
    """Compute the eigenvalues of general matrices whose spectrum should be real.

    Parameters
    ----------
    a : (..., 3, 3) array_like
        Real matrices.
    variant, workers
        As for `eigvals`.

    Returns
    -------
    (..., 3) ndarray
        Real and ascending. A pair with an imaginary part up to ``sqrt(eps)`` times the Frobenius
        norm counts as a double eigenvalue. A larger one gives that matrix NaN, and NumPy's
        invalid-value warning.

    Examples
    --------
    >>> eig3x3u.eigvals_real([[3, 2, 6], [2, 2, 5], [-2, -1, -4]])
    array([-1.,  1.,  1.])
    """
    kernel, workers = _variants.kernel("eigvals_real", variant), count_workers(workers)
    a, unit = _units.split(a)
    x = _arrays.matrices(a)
    return _units.attach(run(kernel, [x], _arrays.working_dtype(x), workers), unit)


def eigenprojectors(a: ArrayLike, *, hermitian: bool = False) -> Array:
    """Compute the projectors ``E_k``, with ``A = sum(w_k E_k)`` and ``sum(E_k) = I``.

    For a simple eigenvalue, the transpose of ``E_k`` is the derivative of ``w_k`` with respect to
    ``A``. Those of a repeated one are finite, and sum to the projector onto its eigenspace. A
    defective matrix gets NaN, and NumPy's invalid-value warning.

    Parameters
    ----------
    a : (..., 3, 3) array_like
        Real matrices.
    hermitian : bool
        Whether they are symmetric. Then only the lower triangle is read.

    Returns
    -------
    (..., 3, 3, 3) ndarray
        ``[..., k, :, :]`` is ``E_k``. The order and the dtype are those of `eigvals`, or of
        `eigvalsh` if ``hermitian``.

    Examples
    --------
    >>> eig3x3u.eigenprojectors(np.diag([2.0, 1.0, 3.0]), hermitian=True)[0]
    array([[0., 0., 0.],
           [0., 1., 0.],
           [0., 0., 0.]])
    """
    x = _arrays.matrices(_units.split(a)[0])
    dtype = _arrays.working_dtype(x)
    if hermitian:
        return run(_core._hermitian_eigenprojectors, [x], dtype)
    return run(_core.eigenprojectors, [x], dtype, if_real=_core._eigenprojectors_if_real)
