"""The functions of one matrix inside ``numba.njit``. Numba calls `register` by an entry point.

Compiled code reaches a kernel through symbols, and never an address, so that it can be cached.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils, errors
from numba.extending import intrinsic, overload, register_jitable
from numpy.linalg import LinAlgError

from . import _core, matfun
from ._api import eigen, linear, singular
from ._api.eigen import EighResult
from ._api.singular import SVDResult
from ._core import INVALID, LEFT, NOT_FINITE, PROPER, UPPER

# Once inlined, a call needs no atomic counts of references to its input, which cost it 20 ns.
_overload = partial(overload, strict=False, jit_options={"forceinline": True})


def _runner(name: str) -> Any:
    """Return an intrinsic for ``run_one(row, option, single, given, found)``, in loops.h."""
    function, row = _core.addresses(name)
    binding.add_symbol("eig3x3u_run_one", function)
    binding.add_symbol(f"eig3x3u_{name}", row)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def declared(symbol: str, *types: Any) -> Any:
            kind = ir.FunctionType(ir.IntType(32), types)
            return cgutils.get_or_insert_function(builder.module, kind, symbol)

        args = [builder.bitcast(declared(f"eig3x3u_{name}"), cgutils.voidptr_t), *args]
        return builder.call(declared("eig3x3u_run_one", *(x.type for x in args)), args)

    numbers = types.CPointer(types.float64)
    signature = types.int32(types.int32, types.int32, numbers, numbers)
    return intrinsic(lambda context, option, single, given, found: (signature, generate))


@intrinsic
def _scratch(context: Any) -> Any:
    """Reserve room on the caller's stack for all the inputs, or all the outputs, of a kernel."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return cgutils.alloca_once(builder, ir.DoubleType(), size=21)

    return types.CPointer(types.float64)(), generate


@register_jitable
def _read(a: Any, given: Any, start: int, transposed: bool) -> None:
    if a.shape[0] != 3 or a.shape[1] != 3:
        raise LinAlgError("inside Numba, eig3x3u takes matrices of the shape (3, 3)")
    for i in range(3):
        for j in range(3):
            given[start + 3 * i + j] = a[j, i] if transposed else a[i, j]


def _solver(name: str, *matrices: Any) -> tuple[Callable[..., Any], Any]:
    """Return a function that leaves a kernel's results in scratch space, and their real dtype."""
    for a in matrices:
        if not isinstance(a, types.Array) or a.ndim != 2:
            raise errors.TypingError(f"inside Numba, {name} takes one 3x3 array, not {a}")
        if not isinstance(a.dtype, types.Float | types.Integer | types.Boolean):
            raise errors.TypingError(
                f"{name} got the unsupported dtype {a.dtype}: use float64 or float32"
            )
    run, single = _RUNNERS[name], all(a.dtype == types.float32 for a in matrices)

    @register_jitable
    def solve(a: Any, found: Any, option: int, check_finite: bool, upper: bool, given: Any) -> int:
        _read(a, given, 0, upper)
        status = run(option, single, given, found)
        if status & NOT_FINITE and check_finite:
            raise LinAlgError("Array must not contain infs or NaNs")
        return status

    return solve, np.float32 if single else np.float64


@register_jitable
def _vector(found: Any, start: int, dtype: Any) -> Any:
    x = np.empty(3, dtype)
    for k in range(3):
        x[k] = found[start + k]
    return x


@register_jitable
def _matrix(found: Any, start: int, dtype: Any) -> Any:
    x = np.empty((3, 3), dtype)
    for i in range(3):
        for j in range(3):
            x[i, j] = found[start + 3 * i + j]
    return x


@register_jitable
def _names_upper(uplo: str) -> bool:
    code = ord(uplo) | 32 if len(uplo) == 1 else 0  # in lower case. Comparing strings is slow
    if code != ord("l") and code != ord("u"):
        raise ValueError("UPLO argument must be 'L' or 'U'")
    return code == ord("u")


def _is_upper(uplo: Any) -> Callable[[str], bool]:
    """Return a function that reads ``UPLO``. The default costs nothing."""
    is_default = isinstance(uplo, str | types.Omitted)
    return register_jitable(lambda _: False) if is_default else _names_upper


def _eigvals(a: Any, check_finite: Any = True) -> Any:
    solve, dtype = _solver("eigvals", a)
    wide = np.complex64 if dtype is np.float32 else np.complex128

    def eigvals(a: Any, check_finite: Any = True) -> Any:
        found, w = _scratch(), np.empty(3, wide)
        solve(a, found, 0, check_finite, False, _scratch())
        for k in range(3):
            w[k] = complex(found[2 * k], found[2 * k + 1])
        return w

    return eigvals


def _eigvalsh(a: Any, UPLO: Any = "L", check_finite: Any = False) -> Any:
    (solve, dtype), is_upper = _solver("eigvalsh", a), _is_upper(UPLO)

    def eigvalsh(a: Any, UPLO: Any = "L", check_finite: Any = False) -> Any:
        found = _scratch()
        solve(a, found, 0, check_finite, is_upper(UPLO), _scratch())
        return _vector(found, 0, dtype)

    return eigvalsh


def _eigh(a: Any, UPLO: Any = "L", check_finite: Any = False) -> Any:
    (solve, dtype), is_upper = _solver("eigh", a), _is_upper(UPLO)

    def eigh(a: Any, UPLO: Any = "L", check_finite: Any = False) -> Any:
        found = _scratch()
        solve(a, found, 0, check_finite, is_upper(UPLO), _scratch())
        both = np.empty((4, 3), dtype)  # a second allocation would add a sixth to the time
        for i in range(4):
            for j in range(3):
                both[i, j] = found[3 * i + j]
        return EighResult(both[0], both[1:])

    return eigh


def _svd(
    a: Any,
    full_matrices: Any = True,
    compute_uv: Any = True,
    hermitian: Any = False,
    proper: Any = False,
    check_finite: Any = True,
) -> Any:
    solve, dtype = _solver("svd", a)

    def svd(
        a: Any,
        full_matrices: Any = True,
        compute_uv: Any = True,
        hermitian: Any = False,
        proper: Any = False,
        check_finite: Any = True,
    ) -> Any:
        if hermitian or not compute_uv:
            raise ValueError("inside Numba, svd needs compute_uv=True and hermitian=False")
        found = _scratch()
        solve(a, found, PROPER if proper else 0, check_finite, False, _scratch())
        return SVDResult(
            _matrix(found, 0, dtype), _vector(found, 9, dtype), _matrix(found, 12, dtype)
        )

    return svd


def _polar(a: Any, side: Any = "right", proper: Any = False, check_finite: Any = True) -> Any:
    solve, dtype = _solver("polar", a)

    def polar(a: Any, side: Any = "right", proper: Any = False, check_finite: Any = True) -> Any:
        if side != "right" and side != "left":
            raise ValueError("side must be one of 'right', 'left'")
        found, option = _scratch(), (LEFT if side == "left" else 0) | (PROPER if proper else 0)
        solve(a, found, option, check_finite, False, _scratch())
        return _matrix(found, 0, dtype), _matrix(found, 9, dtype)

    return polar


def _svdvals(x: Any, check_finite: Any = True) -> Any:
    solve, dtype = _solver("svdvals", x)

    def svdvals(x: Any, check_finite: Any = True) -> Any:
        found = _scratch()
        solve(x, found, 0, check_finite, False, _scratch())
        return _vector(found, 0, dtype)

    return svdvals


def _det(a: Any) -> Any:
    solve, dtype = _solver("det", a)

    def det(a: Any) -> Any:
        found = _scratch()
        solve(a, found, 0, False, False, _scratch())
        return dtype(found[0])

    return det


def _inv(a: Any) -> Any:
    solve, dtype = _solver("inv", a)

    def inv(a: Any) -> Any:
        found = _scratch()
        if solve(a, found, 0, False, False, _scratch()) & INVALID:
            raise LinAlgError("Singular matrix")
        return _matrix(found, 0, dtype)

    return inv


def _solve(a: Any, b: Any) -> Any:
    if not isinstance(b, types.Array) or b.ndim not in (1, 2):
        raise errors.TypingError(f"inside Numba, b must be one vector or one matrix, not {b}")
    run, dtype = _solver("solve", a, b.copy(ndim=2))

    @register_jitable
    def column(a: Any, b: Any, x: Any) -> None:
        given, found = _scratch(), _scratch()
        for i in range(3):
            given[9 + i] = b[i]
        if run(a, found, 0, False, False, given) & INVALID:
            raise LinAlgError("Singular matrix")
        for i in range(3):
            x[i] = found[i]

    is_vector = b.ndim == 1

    def solve(a: Any, b: Any) -> Any:
        if len(b) != 3:
            raise ValueError("b must have three rows")
        x = np.empty(b.shape, dtype)
        if is_vector:
            column(a, b, x)
        else:
            for k in range(b.shape[-1]):
                column(a, b[..., k], x[..., k])
        return x

    return solve


def _cholesky(a: Any, upper: Any = False) -> Any:
    solve, dtype = _solver("cholesky", a)

    def cholesky(a: Any, upper: Any = False) -> Any:
        found = _scratch()
        if solve(a, found, UPPER if upper else 0, False, upper, _scratch()) & INVALID:
            raise LinAlgError("Matrix is not positive definite")
        return _matrix(found, 0, dtype)

    return cholesky


def _function(name: str, *matrices: Any) -> Callable[..., Any]:
    """Return a function of ``matfun`` on ``(a, p, e)``. It reads those that the kernel takes."""
    (solve, dtype), start = _solver(name, *matrices), 10 if name.startswith("pow") else 9

    @register_jitable
    def function(a: Any, p: float, e: Any) -> Any:
        given, found = _scratch(), _scratch()
        given[9] = p
        _read(e, given, start, False)
        solve(a, found, 0, False, False, given)
        return _matrix(found, 0, dtype)

    return function


def _overload_function(name: str) -> None:
    @_overload(getattr(matfun, name))
    def _(a: Any) -> Any:
        function = _function(name, a)
        return lambda a: function(a, 0.0, a)


def _overload_derivative(name: str) -> None:
    @_overload(getattr(matfun, name))
    def _(a: Any, e: Any) -> Any:
        function = _function(name, a, e)
        return lambda a, e: function(a, 0.0, e)


def _powmh(a: Any, p: Any) -> Any:
    function = _function("powmh", a)
    return lambda a, p: function(a, p, a)


def _powmh_frechet(a: Any, p: Any, e: Any) -> Any:
    function = _function("powmh_frechet", a, e)
    return lambda a, p, e: function(a, p, e)


_OVERLOADS = {
    eigen.eigvals: _eigvals,
    eigen.eigvalsh: _eigvalsh,
    eigen.eigh: _eigh,
    singular.svd: _svd,
    singular.svdvals: _svdvals,
    linear.det: _det,
    linear.inv: _inv,
    linear.solve: _solve,
    linear.cholesky: _cholesky,
    singular.polar: _polar,
    matfun.powmh: _powmh,
    matfun.powmh_frechet: _powmh_frechet,
}
_FUNCTIONS = ("expm", "logm", "expmh", "logmh", "sqrtmh")
_DERIVATIVES = ("expmh_frechet", "logmh_frechet", "sqrtmh_frechet")
_NAMES = [*(f.__name__ for f in _OVERLOADS), *_FUNCTIONS, *_DERIVATIVES]
_RUNNERS = {name: _runner(name) for name in _NAMES}


def register() -> None:
    for function, typed in _OVERLOADS.items():
        _overload(function)(typed)
    for name in _FUNCTIONS:
        _overload_function(name)
    for name in _DERIVATIVES:
        _overload_derivative(name)
