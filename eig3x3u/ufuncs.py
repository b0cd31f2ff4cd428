"""The raw generalized ufuncs, named ``<function>`` or ``<function>_<variant>``.

They take ``out=``, ``axes=`` and ``dtype=``, and never raise for a value: a matrix that is not
finite gets NaN. Those for symmetric input read the lower triangle. ``eigvals``, ``eig`` and
``eigenprojectors`` are always complex.

Examples
--------
>>> w = np.empty((3, 5))
>>> planar = np.ones((3, 3, 5))
>>> eig3x3u.ufuncs.eigvalsh(planar, out=w, axes=[(0, 1), 0])[:, 0]
array([0., 0., 3.])
"""

from ._core import (
    discriminant,
    discriminant_compensated,
    discriminant_stable,
    eig,
    eigenprojectors,
    eigh,
    eigh_packed,
    eigvals,
    eigvals_compensated,
    eigvals_exact,
    eigvals_real,
    eigvals_real_compensated,
    eigvals_real_exact,
    eigvals_real_stable,
    eigvals_stable,
    eigvalsh,
    eigvalsh_compensated,
    eigvalsh_exact,
    eigvalsh_packed,
    eigvalsh_stable,
    expmh,
    expmh_frechet,
    i1,
    j2,
    j2_compensated,
    j2_stable,
    j3,
    j3_compensated,
    j3_stable,
    lode_angle,
    logmh,
    logmh_frechet,
    mohr_coulomb,
    mohr_coulomb_gradient,
    powmh,
    powmh_frechet,
    sqrtmh,
    sqrtmh_frechet,
    tresca,
    von_mises,
)

__all__ = [
    "discriminant",
    "discriminant_compensated",
    "discriminant_stable",
    "eig",
    "eigenprojectors",
    "eigh",
    "eigh_packed",
    "eigvals",
    "eigvals_compensated",
    "eigvals_exact",
    "eigvals_real",
    "eigvals_real_compensated",
    "eigvals_real_exact",
    "eigvals_real_stable",
    "eigvals_stable",
    "eigvalsh",
    "eigvalsh_compensated",
    "eigvalsh_exact",
    "eigvalsh_packed",
    "eigvalsh_stable",
    "expmh",
    "expmh_frechet",
    "i1",
    "j2",
    "j2_compensated",
    "j2_stable",
    "j3",
    "j3_compensated",
    "j3_stable",
    "lode_angle",
    "logmh",
    "logmh_frechet",
    "mohr_coulomb",
    "mohr_coulomb_gradient",
    "powmh",
    "powmh_frechet",
    "sqrtmh",
    "sqrtmh_frechet",
    "tresca",
    "von_mises",
]
