"""The documentation that the functions of ``eig3x3u.jax`` and ``eig3x3u.torch`` share."""

import inspect
import textwrap
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

from .._table import OPERATIONS
from .calls import TAKE_COMPLEX, shapes_of

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Entry(NamedTuple):
    summary: str
    returns: str
    example: str  # on the diagonal matrix with the entries 4, 1 and 2
    printed: str
    notes: str = ""


_MEAN = "The matrices are symmetrised. Two derivatives are right at every gap."
_GENERAL = "The derivatives are right at ties, and for defective matrices."
_MATRICES = "(..., M, M) array"
_PORTABLE = """portable : bool
    Whether to use only the library's elementwise operations, and no kernel or solver."""
_ENTRIES = {
    "eigvalsh": _Entry(
        "the ascending eigenvalues of symmetric or Hermitian matrices",
        "(..., M) array",
        "eigvalsh(a)",
        "[1.0, 2.0, 4.0]",
        "A repeated eigenvalue has no derivative. The gradient of a symmetric function of "
        "them is still right there, but second derivatives are NaN: use `spectral` for those, "
        "if the matrices are real.",
    ),
    "eigh": _Entry(
        "the eigenvalues and eigenvectors of symmetric or Hermitian matrices",
        f"eigenvalues : (..., M) array\neigenvectors : {_MATRICES}",
        "eigh(a).eigenvectors[:, 0]",
        "[0.0, 1.0, 0.0]",
        "The vectors of a repeated eigenvalue have no derivative, and a loss that uses them gets "
        "NaN. The third vector has one. Use `spectral_map` for a function of a real matrix. "
        "Complex vectors have the phases of ``eig3x3u.eigh``, and the derivatives of those phases.",
    ),
    "eigvals": _Entry(
        "the complex eigenvalues of real 3x3 matrices, by ascending real part",
        "(..., 3) array",
        "eigvals(a).real",
        "[1.0, 2.0, 4.0]",
        "A repeated eigenvalue is as in `eigvalsh`. A defective one gets NaN for its derivatives.",
    ),
    "svdvals": _Entry(
        "the descending singular values",
        "(..., M) array",
        "svdvals(-a)",
        "[4.0, 2.0, 1.0]",
        "A repeated singular value is as in `eigvalsh`, and one that is zero has no derivative.",
    ),
    "svd": _Entry(
        "the singular value decomposition",
        f"U : {_MATRICES}\nS : (..., M) array\nVh : {_MATRICES}",
        "svd(-a, proper=True).S",
        "[4.0, 2.0, -1.0]",
        "A repeated singular value is as in `eigh`. For a function of the matrix, use `polar`, "
        "and then `spectral` or `spectral_map` of the stretch.",
    ),
    "polar": _Entry(
        "the polar decomposition, with two derivatives at every gap",
        f"u, p : {_MATRICES}",
        "polar(-a)[1].diagonal()",
        "[4.0, 1.0, 2.0]",
    ),
    "det": _Entry("the determinant, to its own digits", "(...) array", "det(a)", "8.0"),
    "slogdet": _Entry(
        "the sign of the determinant, and the logarithm of its modulus",
        "sign, logabsdet : (...) array",
        "slogdet(-a).sign",
        "-1.0",
    ),
    "cholesky": _Entry(
        "Cholesky's factor, each entry to its own digits",
        _MATRICES,
        "cholesky(a)[0]",
        "[2.0, 0.0, 0.0]",
    ),
    "inv": _Entry(
        "the inverse, each entry to its own digits", _MATRICES, "inv(a)[0]", "[0.25, 0.0, 0.0]"
    ),
    "solve": _Entry(
        "the solution of linear systems, each entry to its own digits",
        "array",
        "solve(a, a[0])",
        "[1.0, 0.0, 0.0]",
    ),
    "matmul": _Entry(
        "the matrix product",
        "array",
        "matmul(a, a)[0]",
        "[16.0, 0.0, 0.0]",
        "The stacks broadcast. Derivatives of every order are right.",
    ),
    "expm": _Entry(
        "the exponential of general matrices",
        _MATRICES,
        "expm(0 * a)[0]",
        "[1.0, 0.0, 0.0]",
        _GENERAL,
    ),
    "logm": _Entry(
        "the principal logarithm of general matrices",
        _MATRICES,
        "logm(a)[1]",
        "[0.0, 0.0, 0.0]",
        f"{_GENERAL} A matrix with an eigenvalue that is zero or negative gets NaN. On any device "
        "but the CPU, and in an export to ONNX, the call is a ``NotImplementedError``.",
    ),
    "expmh": _Entry("the exponential", _MATRICES, "expmh(0 * a)[0]", "[1.0, 0.0, 0.0]", _MEAN),
    "logmh": _Entry(
        "the logarithm of positive definite matrices",
        _MATRICES,
        "logmh(a)[1]",
        "[0.0, 0.0, 0.0]",
        _MEAN,
    ),
    "sqrtmh": _Entry(
        "the square root of semidefinite matrices",
        _MATRICES,
        "sqrtmh(a)[0]",
        "[2.0, 0.0, 0.0]",
        _MEAN,
    ),
    "powmh": _Entry(
        "a real power, on the domain of ``eig3x3u.matfun.powmh``",
        _MATRICES,
        "powmh(a, -1).diagonal()",
        "[0.25, 1.0, 0.5]",
        f"{_MEAN} ``p`` is a number or an array. It broadcasts against the stack, and has "
        "derivatives too.",
    ),
    "spectral": _Entry(
        "``f(eigvalsh(a))`` for each matrix",
        "(...) array",
        "spectral(lambda w: (w * w).sum(), a)",
        "21.0",
        f"{_MEAN} ``f`` takes one matrix's eigenvalues to a number. It must be symmetric in "
        "them, which is not checked. What it closes over gets derivatives too.",
    ),
    "spectral_map": _Entry(
        "``V diag(f(w)) V^T`` for each symmetrised matrix, where ``w, V = eigh(a)``",
        _MATRICES,
        "spectral_map(lambda w: w.clip(0, 3), a).diagonal()",
        "[3.0, 1.0, 2.0]",
        "``f`` takes one matrix's eigenvalues to as many numbers. Permuting its input must "
        "permute its output, which is not checked. What it closes over gets derivatives too. The "
        "first derivative is right at every gap, and the second is right or NaN.",
    ),
}


def documenter(library: str, xp: str, array: str) -> Callable[[_Function], _Function]:
    """Return a decorator. A function's own docstring has any parameters beyond its matrices."""

    def documented(function: _Function) -> _Function:
        entry, own = _ENTRIES[function.__name__], inspect.cleandoc(function.__doc__ or "")
        names = inspect.signature(function).parameters
        matrices = next(name for name in names if name != "f")
        like = function.__name__ if function.__name__ in OPERATIONS else "eigh"  # as `spectral` is
        sizes = " or ".join(str(side) for side, _ in shapes_of(like))
        first = f"{matrices} : {_MATRICES}\n    Real matrices, where M is {sizes}."
        if function.__name__ in TAKE_COMPLEX:
            first += " They may be complex on the CPU, without ``portable``."
        setup = f">>> a = {xp}.diag({xp}.{array}([4.0, 1, 2]))"
        example = f"{setup}\n>>> eig3x3u.{library}.{entry.example}.tolist()"
        sections = {
            "Parameters": "\n".join(filter(None, [first, own, _PORTABLE * ("portable" in names)])),
            "Returns": entry.returns,
            "Notes": textwrap.fill(entry.notes, 96),
            "Examples": f"{example}\n{entry.printed}",
        }
        parts = [f"{title}\n{'-' * len(title)}\n{text}" for title, text in sections.items() if text]
        function.__doc__ = "\n\n".join([f"Compute {entry.summary}.", *parts])
        return function

    return documented
