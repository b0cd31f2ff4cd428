"""Entries of gradients and Hessians, against mpmath and beside the library's own solver.

Where the library has half the digits of an entry, ours must be about as near. Elsewhere it must be
right, or NaN.
"""

import functools
import zlib

import derivatives as true
import families
import numpy as np
import pytest
from cases import KNOWN_DERIVATIVES
from catalogue import CATALOGUE
from reference import determinant, mp

FIRST = [(0, 0), (0, 1), (2, 1)]
SECOND = [(0, 1, 0, 1), (0, 2, 0, 2), (1, 2, 1, 2), (0, 0, 1, 1), (2, 2, 0, 1)]
KINDS = ["diagonal", "blocks", "weak_axis", "deformations", "plane_deformations", "strains"]
KINDS += ["covariances", "graded_covariance", "flat_cloud", "gaussian"]


@functools.cache
def stack(dtype, form):
    """The catalogue, and pressures and gaps that take a part of this dtype's digits."""
    eps, rng = np.finfo(dtype).eps, np.random.default_rng(zlib.crc32(dtype.encode()))
    spectra = [[-1e-6, 2e-6, 1e-5], [1, 1, 2], [1, 1, 1]]
    for gap in eps ** np.array([0.2, 0.45, 0.6, 0.9]):
        spectra += [
            [1, 1 + gap, 2],
            [0.3, 1, 1 + gap],
            1 / gap + np.array([0, 0.25, 1]),
            [gap, 2 * gap, 1],
        ]
    plain = families.diagonal(np.array(spectra))
    a = np.concatenate(
        [plain, families.rotated(rng, plain), *(CATALOGUE[x](rng, 2) for x in KINDS)]
    )
    a = (a if form == "general" else families.mirrored(a)).astype(dtype)
    return a[np.linalg.eigvalsh(a.astype(float))[:, 0] > 1e-14] if form == "definite" else a


def remembered(function):
    cached = functools.cache(lambda entries: function(mp.matrix(entries)))
    return lambda m: cached(tuple(map(tuple, m.tolist())))


eigsy, svd = remembered(lambda m: mp.eigsy((m + m.T) / 2)), remembered(mp.svd_r)


def largest(w, xp):
    return max(w) if xp is mp else xp.amax(w)


ENERGIES = {
    "Ogden": (true.ogden, "definite"),
    "Hencky": (true.hencky, "definite"),
    "tension split": (lambda w, xp: sum((x + abs(x)) ** 2 for x in w), "symmetric"),
    "Hosford": (lambda w, xp: sum((w[k] - w[k - 1]) ** 8 for k in range(3)) ** 0.125, "symmetric"),
    "Tresca": (lambda w, xp: largest(w, xp) + largest(-w, xp), "symmetric"),
    "largest": (largest, "symmetric"),
}


def mapped(f, solver, a):
    w, v = solver.eigh((a + a.mT) / 2)
    return (v[0] * f(w) * v[1]).sum()


def exactly_mapped(f):
    return lambda m: sum((v := eigsy(m)[1])[0, k] * f(eigsy(m)[0][k]) * v[1, k] for k in range(3))


def same(f, exact, form):
    """A row whose formula takes our module or the library's."""
    return lambda lib, a: f(lib.ours, a), lambda lib, a: f(lib.xp.linalg, a), exact, form


def rotation(u, s, vh):
    return sum(u[2, k] * vh[k, 1] for k in range(3))


def normal(v):
    return v[0, 0] * v[1, 0] + v[2, 0] ** 2


# Ours, the library's, mpmath's, and the matrices that they take.
ROWS = {
    **{
        f"spectral {name}": (
            lambda lib, a, f=f: lib.ours.spectral(lambda w: f(w, lib.xp), a),
            lambda lib, a, f=f: f(lib.xp.linalg.eigvalsh((a + a.mT) / 2), lib.xp),
            lambda m, f=f: f(np.array(list(eigsy(m)[0])), mp),
            form,
        )
        for name, (f, form) in ENERGIES.items()
    },
    **{
        name: (
            lambda lib, a, ours=ours: ours(lib.ours, a)[0, 1],
            lambda lib, a, f=f: mapped(lambda w: f(w, lib.xp), lib.xp.linalg, a),
            exactly_mapped(lambda x, f=f: f(x, mp)),
            "definite",
        )
        for name, ours, f in [
            ("logmh", lambda m, a: m.logmh(a), lambda w, xp: xp.log(w)),
            ("sqrtmh", lambda m, a: m.sqrtmh(a), lambda w, xp: xp.sqrt(w)),
            ("powmh", lambda m, a: m.powmh(a, 1.5), lambda w, xp: w**1.5),
            (
                "spectral_map",
                lambda m, a: m.spectral_map(lambda w: (1 + w) ** -0.5, a),
                lambda w, xp: (1 + w) ** -0.5,
            ),
        ]
    },
    "expmh": (
        lambda lib, a: lib.ours.expmh(a)[0, 1],
        lambda lib, a: mapped(lib.xp.exp, lib.xp.linalg, a),
        exactly_mapped(mp.exp),
        "symmetric",
    ),
    "eigvalsh": same(
        lambda m, a: m.eigvalsh((a + a.mT) / 2)[2], lambda m: eigsy(m)[0][2], "symmetric"
    ),
    "eigh": same(
        lambda m, a: normal(m.eigh((a + a.mT) / 2)[1]), lambda m: normal(eigsy(m)[1]), "symmetric"
    ),
    "eigvals": same(
        lambda m, a: abs(m.eigvals(a)).max(),
        remembered(lambda m: max(map(abs, mp.eig(m, right=False)))),
        "general",
    ),
    "svdvals": same(lambda m, a: m.svdvals(a)[0], lambda m: svd(m)[1][0], "general"),
    "svd": same(lambda m, a: normal(m.svd(a, False)[0]), lambda m: normal(svd(m)[0]), "general"),
    "polar": (
        lambda lib, a: lib.ours.polar(a)[0][2, 1],
        lambda lib, a: rotation(*lib.xp.linalg.svd(a, False)),
        lambda m: rotation(*svd(m)),
        "general",
    ),
    "det": same(lambda m, a: m.det(a), determinant, "general"),
    "inv": same(lambda m, a: m.inv(a)[0, 1], lambda m: (m**-1)[0, 1], "definite"),
    "solve": same(
        lambda m, a: m.solve(a, a.mT * a)[1, 2],
        lambda m: (m**-1 * mp.matrix(np.array(m.tolist()).T * m.tolist()))[1, 2],
        "definite",
    ),
}


# Where a gap has under a third of its digits, these do not try to tell which uses of it cancel.
NAN_AT_A_CLOSE_PAIR = {"eigvalsh", "eigh", "eigvals", "svdvals", "svd", "spectral_map"}


def unit(i, j):
    return np.outer(np.eye(3)[i], np.eye(3)[j])


@functools.cache
def exact(name, dtype):
    """The chosen entries for each matrix, and NaN where the function has a corner."""
    f, found = ROWS[name][2], []
    for a in stack(dtype, ROWS[name][3]):
        if name == "expmh" and abs(a).max() > 50:
            found.append([np.nan] * (len(FIRST) + len(SECOND)))
            continue
        row = [true.derivative(f, a, unit(*x)) for x in FIRST]
        row += [true.derivative(f, a, unit(*x[:2]), unit(*x[2:])) for x in SECOND]
        found.append(np.where(max(map(abs, row)) < 1e28, row, np.nan))
    return np.array(found)


def entries(lib, f, a):
    """Return the chosen entries, and beside each the largest of its order."""

    def both(a):
        return lib.func.grad(f)(a), lib.func.jacfwd(lib.func.grad(f))(a)

    try:
        first, second = map(np.asarray, lib.compiled(lib.func.vmap(both))(lib.array(a)))
    except NotImplementedError:  # JAX's eigvals has no second derivative
        first = np.asarray(lib.func.vmap(lib.func.grad(f))(lib.array(a)))
        second = np.full((len(a), 3, 3, 3, 3), np.nan)
    norms = [np.nan_to_num(abs(x)).reshape(len(a), -1).max(axis=1) for x in (first, second)]
    chosen = [first[:, *x] for x in FIRST] + [second[:, *x] for x in SECOND]
    return np.transpose(chosen), np.repeat(norms, [len(FIRST), len(SECOND)], axis=0).T


def test_every_function_has_a_row(lib):
    assert {name.split()[0] for name in ROWS} == set(lib.ours.__all__)


def has_unresolved_pair(a):
    w = np.linalg.eigvalsh(families.mirrored(a).astype(float))
    return any(
        abs(np.diff(x)[k]) <= np.finfo(a.dtype).eps ** (2 / 3) * abs(x[k + 1])
        for x in (w, np.linalg.svdvals(a.astype(float))[::-1])
        for k in (0, 1)
    )


def faults(lib, name, dtype):
    a, wanted, eps = stack(dtype, ROWS[name][3]), exact(name, dtype), np.finfo(dtype).eps
    (ours, norms), (theirs, _) = (
        entries(lib, functools.partial(f, lib), a) for f in ROWS[name][:2]
    )
    ours, theirs = abs(ours - wanted), abs(theirs - wanted)
    # A rounding of the eigenvalues moves a gradient this far, in either solver.
    curvature = np.fmax(norms[:, -1], abs(wanted[:, len(FIRST) :]).max(axis=1))
    blur = np.outer(
        eps * curvature * abs(a).max(axis=(1, 2)), np.arange(wanted.shape[1]) < len(FIRST)
    )
    assert np.isfinite(wanted).all(axis=1).sum() >= 20
    for at, k in zip(*np.nonzero(abs(wanted) > 1e-40), strict=True):
        size, error, peers = abs(wanted[at, k]), ours[at, k], theirs[at, k]
        if np.isnan(error) and name in NAN_AT_A_CLOSE_PAIR and has_unresolved_pair(a[at]):
            continue
        if peers <= eps**0.5 * size:
            is_fault = not error <= 8 * peers + eps**0.5 * size + blur[at, k]
        else:
            is_fault = error > eps ** (1 / 3) * 4 * norms[at, k] + 4 * blur[at, k]
        if is_fault:
            yield a[at].tolist(), k, wanted[at, k], error, peers


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("name", ROWS)
def test_never_worse(lib, name, dtype):
    assert list(faults(lib, name, dtype)) == []


@pytest.mark.parametrize("case", KNOWN_DERIVATIVES, ids=lambda case: case["kind"])
def test_known_values(lib, case):
    names = vars(lib.ours) | {"grad": lib.func.grad, "hessian": lib.func.hessian, "jnp": lib.xp}
    names["a"] = lib.array(np.array(case["matrix"], case["dtype"]))
    tolerance = 1e-5 if case["dtype"] == "float32" else 1e-13
    np.testing.assert_allclose(eval(case["call"], names), case["right"], rtol=tolerance, atol=1e-30)
