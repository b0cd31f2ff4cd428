"""Spectral algebra of stacked 3x3 matrices: a fast drop-in for ``numpy.linalg``.

Examples
--------
>>> import eig3x3u
>>> eig3x3u.eigvalsh([[2, 1, 1], [1, 2, 1], [1, 1, 2]])
array([1., 1., 4.])
"""

import importlib.util as _util
import os as _os
import os.path as _path
import typing as _typing
import warnings as _warnings

# Before _core, since under the runner NumPy's first import loads the patch, and _core with it.
import numpy as _numpy  # noqa: F401

if _util.find_spec("eig3x3u._core") is None:
    raise ImportError(
        f"eig3x3u was found in {_path.dirname(__file__)}, which lacks the compiled extension. "
        "A source checkout hides the installed package when Python starts in its root: "
        "run 'pip install .' and start Python elsewhere, or with -P. Run the tests with "
        "'pytest', not 'python -m pytest'."
    )

from . import _core, matfun, mechanics, ufuncs
from ._api.eigen import eig, eigenprojectors, eigh, eigvals, eigvals_real, eigvalsh
from ._api.invariants import discriminant, i1, j2, j3
from ._api.linear import cholesky, det, inv, matmul, slogdet, solve
from ._api.packed import eigh_packed, eigvalsh_packed
from ._api.singular import polar, svd, svdvals
from ._patch import patch_numpy, patch_torch

if _core.lacks_simd and not _os.environ.get("EIG3X3U_SIMD"):
    _warnings.warn(
        "eig3x3u was built by a compiler that has only its scalar target, which is many times "
        "slower than the others. Install it again with Clang: set CC=clang-cl on Windows, or "
        "CC=clang elsewhere. EIG3X3U_SIMD=scalar accepts this build without a warning.",
        RuntimeWarning,
        stacklevel=2,
    )

__version__: str = _core.version

__all__ = [
    "cholesky",
    "det",
    "discriminant",
    "eig",
    "eigenprojectors",
    "eigh",
    "eigh_packed",
    "eigvals",
    "eigvals_real",
    "eigvalsh",
    "eigvalsh_packed",
    "get_include",
    "i1",
    "inv",
    "j2",
    "j3",
    "matfun",
    "matmul",
    "mechanics",
    "patch_numpy",
    "patch_torch",
    "polar",
    "simd_target",
    "slogdet",
    "solve",
    "svd",
    "svdvals",
    "ufuncs",
]


if not _typing.TYPE_CHECKING:  # a type checker would then accept any name

    def __getattr__(name: str) -> _typing.NoReturn:
        advice = f". Use eig3x3u.matfun.{name}" if name in matfun.__all__ else ""
        raise AttributeError(f"module 'eig3x3u' has no attribute {name!r}{advice}")


def simd_target() -> str:
    """Return the instruction set in use: ``"avx512"``, ``"avx2"``, ``"neon"`` or ``"scalar"``.

    It is the fastest that the processor has, unless the environment variable ``EIG3X3U_SIMD``
    names another at import. All give the same bits.

    Examples
    --------
    >>> eig3x3u.simd_target() in {"avx512", "avx2", "neon", "scalar"}
    True
    """
    return _core.target


def get_include() -> str:
    """Return the folder that holds the C header ``eig3x3u.h``.

    Examples
    --------
    >>> import os
    >>> "eig3x3u.h" in os.listdir(eig3x3u.get_include())
    True
    """
    package = _path.dirname(__file__)
    installed = _path.join(package, "include")  # an editable install has the checkout's folder
    return installed if _path.isdir(installed) else _path.join(_path.dirname(package), "src")
