"""The functions of one matrix inside ``numba.njit``. Numba calls `register` by an entry point.

Compiled code reaches a kernel through symbols, and never an address, so that it can be cached.
Nothing raises for a value unless it is asked to: ``prange`` swallows an error, and leaves the rest
of its rows unwritten.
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

import eig3x3u

from . import _core, matfun
from ._call.kernels import USUAL
from ._core import LEFT, NOT_FINITE, PROPER, UPPER
from ._table import OPERATIONS, EighResult, SVDResult

# Once inlined, a call needs no atomic counts of references to its input, which cost it 20 ns.
_overload = partial(overload, strict=False, jit_options={"forceinline": True})


def _runner(name: str, side: int) -> Any:
    """Return an intrinsic for ``run_one(row, option, single, given, found)``, in loops.h."""
    function, row = _core.addresses(USUAL[name, side].name)
    symbol = f"eig3x3u_{name}_{side}"
    binding.add_symbol("eig3x3u_run_one", function)
    binding.add_symbol(symbol, row)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        def declared(label: str, *types: Any) -> Any:
            kind = ir.FunctionType(ir.IntType(32), types)
            return cgutils.get_or_insert_function(builder.module, kind, label)

        args = [builder.bitcast(declared(symbol), cgutils.voidptr_t), *args]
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
def _side(a: Any) -> int:
    """Return 3 or 2, so that the compiler knows how short each loop is."""
    if a.shape[0] != a.shape[1] or not 2 <= a.shape[0] <= 3:
        raise LinAlgError("inside Numba, eig3x3u takes matrices of the shape (3, 3) or (2, 2)")
    return 3 if a.shape[0] == 3 else 2


@register_jitable
def _read(a: Any, given: Any, start: int, transposed: bool) -> None:
    n = _side(a)
    for i in range(3):
        for j in range(3):
            if i < n and j < n:
                given[start + n * i + j] = a[j, i] if transposed else a[i, j]


def _require_number(p: Any) -> None:
    is_array = isinstance(p, types.Array) and p.ndim == 0
    if not isinstance(p.dtype if is_array else p, types.Float | types.Integer | types.Boolean):
        raise errors.TypingError(f"inside Numba, p must be one real number, not {p}")


def _solver(name: str, *matrices: Any) -> tuple[Callable[..., Any], Any]:
    """Return a function that leaves a kernel's results in scratch space, and their real dtype."""
    for a in matrices:
        if not isinstance(a, types.Array) or a.ndim != 2:
            raise errors.TypingError(f"inside Numba, {name} takes one 3x3 or 2x2 array, not {a}")
        if not isinstance(a.dtype, types.Float | types.Integer | types.Boolean):
            raise errors.TypingError(
                f"{name} got the unsupported dtype {a.dtype}: use float64 or float32"
            )
    (in_space, in_plane), single = _RUNNERS[name], all(a.dtype == types.float32 for a in matrices)

    @register_jitable
    def solve(a: Any, found: Any, option: int, check_finite: bool, upper: bool, given: Any) -> None:
        _read(a, given, 0, upper)
        if len(a) == 3:
            status = in_space(option, single, given, found)
        else:
            status = in_plane(option, single, given, found)
        if status & NOT_FINITE and check_finite:
            raise LinAlgError("Array must not contain infs or NaNs")

    return solve, np.float32 if single else np.float64


@register_jitable
def _vector(found: Any, n: int, start: int, dtype: Any) -> Any:
    x = np.empty(n, dtype)
    for k in range(3):
        if k < n:
            x[k] = found[start + k]
    return x


@register_jitable
def _matrix(found: Any, n: int, start: int, dtype: Any, more_rows: int = 0) -> Any:
    x = np.empty((n + more_rows, n), dtype)
    for i in range(3 + more_rows):
        for j in range(3):
            if i < n + more_rows and j < n:
                x[i, j] = found[start + n * i + j]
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


def _eigvals(a: Any, check_finite: Any = False) -> Any:
    solve, dtype = _solver("eigvals", a)
    wide = np.complex64 if dtype is np.float32 else np.complex128

    def eigvals(a: Any, check_finite: Any = False) -> Any:
        found, w = _scratch(), np.empty(_side(a), wide)
        solve(a, found, 0, check_finite, False, _scratch())
        for k in range(len(w)):
            w[k] = complex(found[2 * k], found[2 * k + 1])
        return w

    return eigvals


def _eigvalsh(a: Any, UPLO: Any = "L", check_finite: Any = False) -> Any:
    (solve, dtype), is_upper = _solver("eigvalsh", a), _is_upper(UPLO)

    def eigvalsh(a: Any, UPLO: Any = "L", check_finite: Any = False) -> Any:
        found = _scratch()
        solve(a, found, 0, check_finite, is_upper(UPLO), _scratch())
        return _vector(found, _side(a), 0, dtype)

    return eigvalsh


def _eigh(a: Any, UPLO: Any = "L", check_finite: Any = False) -> Any:
    (solve, dtype), is_upper = _solver("eigh", a), _is_upper(UPLO)

    def eigh(a: Any, UPLO: Any = "L", check_finite: Any = False) -> Any:
        found = _scratch()
        solve(a, found, 0, check_finite, is_upper(UPLO), _scratch())
        both = _matrix(
            found, _side(a), 0, dtype, 1
        )  # a second allocation would add a sixth to the time
        return EighResult(both[0], both[1:])

    return eigh


def _svd(
    a: Any,
    full_matrices: Any = True,
    compute_uv: Any = True,
    hermitian: Any = False,
    proper: Any = False,
    check_finite: Any = False,
) -> Any:
    solve, dtype = _solver("svd", a)

    def svd(
        a: Any,
        full_matrices: Any = True,
        compute_uv: Any = True,
        hermitian: Any = False,
        proper: Any = False,
        check_finite: Any = False,
    ) -> Any:
        if hermitian or not compute_uv:
            raise ValueError("inside Numba, svd needs compute_uv=True and hermitian=False")
        found, n = _scratch(), _side(a)
        solve(a, found, PROPER if proper else 0, check_finite, False, _scratch())
        return SVDResult(
            _matrix(found, n, 0, dtype),
            _vector(found, n, n * n, dtype),
            _matrix(found, n, n * n + n, dtype),
        )

    return svd


def _polar(a: Any, side: Any = "right", proper: Any = False, check_finite: Any = False) -> Any:
    solve, dtype = _solver("polar", a)

    def polar(a: Any, side: Any = "right", proper: Any = False, check_finite: Any = False) -> Any:
        if side != "right" and side != "left":
            raise ValueError("side must be one of 'right', 'left'")
        found, option = _scratch(), (LEFT if side == "left" else 0) | (PROPER if proper else 0)
        solve(a, found, option, check_finite, False, _scratch())
        return _matrix(found, _side(a), 0, dtype), _matrix(found, _side(a), a.size, dtype)

    return polar


def _svdvals(x: Any, check_finite: Any = False) -> Any:
    solve, dtype = _solver("svdvals", x)

    def svdvals(x: Any, check_finite: Any = False) -> Any:
        found = _scratch()
        solve(x, found, 0, check_finite, False, _scratch())
        return _vector(found, _side(x), 0, dtype)

    return svdvals


def _det(a: Any) -> Any:
    solve, dtype = _solver("det", a)

    def det(a: Any) -> Any:
        found = _scratch()
        solve(a, found, 0, False, False, _scratch())
        return dtype(found[0])

    return det


def _solve(a: Any, b: Any) -> Any:
    if not isinstance(b, types.Array) or b.ndim not in (1, 2):
        raise errors.TypingError(f"inside Numba, b must be one vector or one matrix, not {b}")
    run, dtype = _solver("solve", a, b.copy(ndim=2))

    @register_jitable
    def column(a: Any, b: Any, x: Any) -> None:
        given, found = _scratch(), _scratch()
        for i in range(len(b)):
            given[a.size + i] = b[i]
        run(a, found, 0, False, False, given)
        for i in range(len(b)):
            x[i] = found[i]

    is_vector = b.ndim == 1

    def solve(a: Any, b: Any) -> Any:
        if len(b) != _side(a):
            raise ValueError("b must have as many rows as a")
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
        solve(a, found, UPPER if upper else 0, False, upper, _scratch())
        return _matrix(found, _side(a), 0, dtype)

    return cholesky


def _of_operands(name: str) -> Callable[..., Any]:
    """Return the overload of a function that gives a matrix, and takes a and perhaps p and e."""
    operands = "".join(x.name for x in OPERATIONS[name].operands)
    has_power = int("p" in operands)

    def function(*matrices: Any) -> Callable[..., Any]:
        solve, dtype = _solver(name, *matrices)
        has_direction = len(matrices) > 1

        @register_jitable
        def run(a: Any, p: float, e: Any) -> Any:
            given, found = _scratch(), _scratch()
            given[_side(a) ** 2] = p
            if has_direction:
                if _side(e) != _side(a):
                    raise LinAlgError("e must have the shape of a")
                _read(e, given, a.size + has_power, False)
            solve(a, found, 0, False, False, given)
            return _matrix(found, _side(a), 0, dtype)

        return run

    # Numba wants an overload and its implementation to have the function's own parameters.
    def of_a(a: Any) -> Any:
        run = function(a)
        return lambda a: run(a, 0.0, a)

    def of_ae(a: Any, e: Any) -> Any:
        run = function(a, e)
        return lambda a, e: run(a, 0.0, e)

    def of_ap(a: Any, p: Any) -> Any:
        _require_number(p)
        run = function(a)
        return lambda a, p: run(a, p, a)

    def of_ape(a: Any, p: Any, e: Any) -> Any:
        _require_number(p)
        run = function(a, e)
        return lambda a, p, e: run(a, p, e)

    forms: dict[str, Callable[..., Any]] = {"a": of_a, "ae": of_ae, "ap": of_ap, "ape": of_ape}
    return forms[operands]


# These have options, or other results.
_OWN = {
    f.__name__[1:]: f
    for f in (_eigvals, _eigvalsh, _eigh, _svd, _svdvals, _polar, _det, _solve, _cholesky)
}
_RUNNERS = {
    name: (_runner(name, 3), _runner(name, 2))
    for name, operation in OPERATIONS.items()
    if operation.in_numba
}


def register() -> None:
    for name in _RUNNERS:
        function = getattr(matfun if name in matfun.__all__ else eig3x3u, name)
        _overload(function)(_OWN.get(name) or _of_operands(name))
