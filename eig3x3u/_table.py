"""One record for each function: its units, its counterpart in NumPy, and its rule.

A record finds its kernels in src/loops/table.h by its name. Dispatch, the patch, Numba, JAX and
PyTorch all ask it.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy import linalg

from . import _baselines, _refused
from ._call.operation import (
    BY_COLUMNS,
    PRODUCT,
    SORTED,
    Array,
    Loop,
    Operand,
    Operation,
    Powers,
    Refusal,
)
from ._call.operation import OPERATIONS as OPERATIONS
from ._core import REFUSES_DEFECTIVE, UPPER

if TYPE_CHECKING:
    from numpy.linalg._linalg import EighResult as EighResult
    from numpy.linalg._linalg import EigResult as EigResult
    from numpy.linalg._linalg import SlogdetResult as SlogdetResult
    from numpy.linalg._linalg import SVDResult as SVDResult
else:  # NumPy's own classes, which it does not export
    EigResult, EighResult, SlogdetResult, SVDResult = (
        type(f(np.empty((0, 1, 1)))) for f in (linalg.eig, linalg.eigh, linalg.slogdet, linalg.svd)
    )

_A, _PURE, _E = Operand("a"), Operand("a", pure=True), Operand("e")
_PURE_E, _P = Operand("e", pure=True), Operand("p", 0, pure=True)
_COLUMN = _A, Operand("b", 1)
_PACKED = *[Operand("a component", 0)] * 6, Operand("shear", 0, pure=True)
_STRESS = (Operand("stress"),)
_STRENGTHS = tuple(Operand(f"{x}_strength", 0, positive=True) for x in ("compressive", "tensile"))
_SINGULAR = Refusal("Singular matrix: {} has no inverse", "inv")
_cholesky = linalg.cholesky  # before any patch


def _power_of_unit(arrays: Sequence[Array], unit: Any) -> Powers:
    if unit and np.ndim(arrays[1]):
        raise ValueError(f"a has the unit {unit.unit}, so p must be a single number")
    return (float(arrays[1]) if unit else None,)


# Eigenvalues and eigenvectors

EIGVALS = Operation(
    "eigvals",
    (1,),
    numpys=linalg.eigvals,
    loops=(Loop("eigvals", how=SORTED),),
    rest=_refused.by(linalg.eigvals),
    real_if_it_can=True,
    formulas=_baselines.both(_baselines.eigenvalues),
    rule="general:Eigvals",
    in_numba=True,
)
EIG = Operation(
    "eig",
    (1, "vectors"),
    result=EigResult,
    numpys=linalg.eig,
    loops=(Loop("eig", REFUSES_DEFECTIVE, SORTED),),
    rest=_refused.by(linalg.eig),
    real_if_it_can=True,
    refuses=REFUSES_DEFECTIVE,
)
EIGVALSH = Operation(
    "eigvalsh",
    (1,),
    numpys=linalg.eigvalsh,
    loops=(Loop("eigvalsh_lo"), Loop("eigvalsh_up", UPPER)),
    formulas=_baselines.both(_baselines.eigenvalues),
    rule="eigen:Eigvalsh",
    in_numba=True,
)
EIGH = Operation(
    "eigh",
    (1, "vectors"),
    result=EighResult,
    numpys=linalg.eigh,
    loops=(Loop("eigh_lo"), Loop("eigh_up", UPPER)),
    rule="eigen:Eigh",
    in_numba=True,
)
EIGVALS_REAL = Operation(
    "eigvals_real", (1,), formulas=_baselines.both(_baselines.real_eigenvalues)
)
EIGVALSH_PACKED = Operation("eigvalsh_packed", (1,), _PACKED)
EIGH_PACKED = Operation("eigh_packed", (1, "vectors"), _PACKED, EighResult)
EIGENPROJECTORS = Operation("eigenprojectors", real_if_it_can=True)

# Singular values

SVDVALS = Operation(
    "svdvals",
    (1,),
    numpys=linalg.svd,
    loops=(Loop("svd/svd_n"),),
    rest=_refused.by(linalg.svdvals),
    square=False,
    rule="singular:Svdvals",
    in_numba=True,
)
SVD = Operation(
    "svd",
    ("vectors", 1, "vectors"),
    result=SVDResult,
    numpys=linalg.svd,
    loops=(Loop("svd_s/svd_n_s"), Loop("svd_f/svd_n_f")),
    rest=_refused.svd,
    square=False,
    rule="singular:Svd",
    in_numba=True,
)
POLAR = Operation(
    "polar", ("vectors", 1), rest=_refused.polar, rule="singular:Polar", in_numba=True
)

# Linear systems

DET = Operation(
    "det",
    lambda arrays, _: arrays[0].shape[-1:],
    numpys=linalg.det,
    loops=(Loop("det"),),
    rest=_refused.by(linalg.det),
    rule="linear:Det",
    in_numba=True,
)
SLOGDET = Operation(
    "slogdet",
    (None, None),
    (_PURE,),
    SlogdetResult,
    numpys=linalg.slogdet,
    loops=(Loop("slogdet"),),
    rest=_refused.by(linalg.slogdet),
    rule="linear:Slogdet",
)
INV = Operation(
    "inv",
    (-1,),
    numpys=linalg.inv,
    loops=(Loop("inv"),),
    rest=_refused.by(linalg.inv),
    keeps_type=True,
    refusal=_SINGULAR,
    rule="linear:Inv",
    in_numba=True,
)
CHOLESKY = Operation(
    "cholesky",
    (0.5,),
    numpys=lambda a, triangle: _cholesky(a, upper=triangle == "U"),
    loops=(Loop("cholesky_lo"), Loop("cholesky_up", UPPER)),
    rest=lambda a, option: _cholesky(a, upper=bool(option & UPPER)),
    keeps_type=True,
    refusal=Refusal("Matrix is not positive definite: {} has no factor", "cholesky"),
    rule="linear:Cholesky",
    in_numba=True,
)
# The public solve and matmul choose among these by the second operand's shape, and add the units.
SOLVE = Operation(
    "solve",
    operands=_COLUMN,
    loops=(Loop("solve", how=BY_COLUMNS), Loop("solve1")),
    rest=_refused.solve_one,
    refusal=_SINGULAR,
    rule="linear:Solve",
    in_numba=True,
)
SOLVE_MATRIX = Operation(
    "_solve_matrix", operands=(_A, Operand("b")), rest=_refused.solve, refusal=_SINGULAR
)
SOLVE_EACH = Operation(
    "_solve_each",
    operands=_COLUMN,
    function="solve",
    by_columns=True,
    rest=_refused.solve_one,
    refusal=_SINGULAR,
)
MATMUL = Operation(
    "matmul",
    operands=(Operand("x1"), Operand("x2")),
    loops=(Loop("matmul", how=PRODUCT),),
    rule="products:Product",
)
MATMUL_COLUMN = Operation("_matmul_column", operands=_COLUMN, rule="products:Image")

# Invariants

I1 = Operation("i1", (1,))
J2 = Operation("j2", (2,), formulas=_baselines.both(lambda a, j2, j3, eps: j2))
J3 = Operation("j3", (3,), formulas=_baselines.both(lambda a, j2, j3, eps: j3))
DISCRIMINANT = Operation("discriminant", (6,), formulas=_baselines.both(_baselines.discriminant))

# Matrix functions

EXPM = Operation(
    "expm", operands=(_PURE,), rest=_refused.expm, rule="exponential:Expm", in_numba=True
)
LOGM = Operation("logm", operands=(_PURE,), rule="exponential:Logm", in_numba=True)
EXPM_FRECHET = Operation("expm_frechet", operands=(_PURE, _PURE_E), in_numba=True)
LOGM_FRECHET = Operation("logm_frechet", operands=(_PURE, _PURE_E), in_numba=True)
EXPMH = Operation("expmh", operands=(_PURE,), rule="functions:Expmh", in_numba=True)
LOGMH = Operation("logmh", operands=(_PURE,), rule="functions:Logmh", in_numba=True)
SQRTMH = Operation("sqrtmh", (0.5,), rule="functions:Sqrtmh", in_numba=True)
POWMH = Operation("powmh", _power_of_unit, (_A, _P), rule="functions:Powmh", in_numba=True)
EXPMH_FRECHET = Operation("expmh_frechet", operands=(_PURE, _PURE_E), in_numba=True)
LOGMH_FRECHET = Operation("logmh_frechet", operands=(_PURE, _PURE_E), in_numba=True)
SQRTMH_FRECHET = Operation("sqrtmh_frechet", (0.5,), (_A, _E), in_numba=True)
POWMH_FRECHET = Operation("powmh_frechet", _power_of_unit, (_A, _P, _E), in_numba=True)

# Mechanics

MOHR_COULOMB = Operation(
    "mohr_coulomb",
    operands=_STRESS + _STRENGTHS,
    formulas=dict.fromkeys(["naive", "tensor", "stable", "compensated"], _baselines.mohr_coulomb),
)
MOHR_COULOMB_GRADIENT = Operation("mohr_coulomb_gradient", (-1,), _STRESS + _STRENGTHS)
LODE_ANGLE = Operation("lode_angle", operands=_STRESS)
VON_MISES = Operation("von_mises", (1,), _STRESS)
TRESCA = Operation("tresca", (1,), _STRESS)
