"""Entries of gradients and Hessians, against mpmath and beside the library's own solver.

An entry must be within the bound of docs/libraries.md. Where the library has half its digits, it
must also be about as near as the library's, unless rounding the matrix moves the true value as far.
NaN passes only for a reason that the manual gives. Each excuse is counted.
"""

import collections
import functools
import importlib
import itertools
import zlib

import derivatives as true
import families
import numpy as np
import pytest
from cases import KNOWN_DERIVATIVES
from catalogue import CATALOGUE
from reference import determinant, mp

import eig3x3u

FIRST = [(0, 0), (0, 1), (-1, -2)]
SECOND = [(0, 1, 0, 1), (0, -1, 0, -1), (-2, -1, -2, -1), (0, 0, 1, 1), (-1, -1, 0, 1)]
KINDS = ["diagonal", "blocks", "weak_axis", "deformations", "plane_deformations", "strains"]
KINDS += ["covariances", "graded_covariance", "flat_cloud", "gaussian"]


@functools.cache
def stack(dtype, form, side):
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
    a = (a if form == "general" else families.mirrored(a)).astype(dtype)[:, :side, :side]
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
    "Hosford": (
        lambda w, xp: sum((w[k] - w[k - 1]) ** 8 for k in range(len(w))) ** 0.125,
        "symmetric",
    ),
    "Tresca": (lambda w, xp: largest(w, xp) + largest(-w, xp), "symmetric"),
    "largest": (largest, "symmetric"),
}


def mapped(f, solver, a):
    w, v = solver.eigh((a + a.mT) / 2)
    return (v[0] * f(w) * v[1]).sum()


def exactly_mapped(f):
    return lambda m: sum(
        (v := eigsy(m)[1])[0, k] * f(eigsy(m)[0][k]) * v[1, k] for k in range(m.rows)
    )


def same(f, exact, form):
    """A row whose formula takes our module or the library's."""
    return lambda lib, a: f(lib.ours, a), lambda lib, a: f(lib.xp.linalg, a), exact, form


def exact_determinant(m):
    return determinant(m) if m.rows == 3 else m[0, 0] * m[1, 1] - m[0, 1] * m[1, 0]


def rotation(u, s, vh):
    return sum(u[len(s) - 1, k] * vh[k, len(s) - 2] for k in range(len(s)))


def normal(v):
    return v[0, 0] * v[1, 0] + v[len(v) - 1, 0] ** 2


def own_expm(lib, a):
    if lib.name == "torch":
        return lib.xp.linalg.matrix_exp(a)
    return importlib.import_module("jax.scipy.linalg").expm(a)


def logm_by_quadrature(lib, a):
    """Neither library has a logarithm. Gauss's rule with its inverse has every digit near I."""
    points, weights = np.polynomial.legendre.leggauss(12)
    given = (1 + points[:, None, None]) / 2, weights / 2, np.eye(len(a))
    t, weights, one = (lib.xp.asarray(x, dtype=a.dtype) for x in given)
    return ((lib.xp.linalg.inv(t * (a - one) + one) @ (a - one))[:, 0, 1] * weights).sum()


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
    "expm": (
        lambda lib, a: lib.ours.expm(a)[0, 1],
        lambda lib, a: own_expm(lib, a)[0, 1],
        remembered(lambda m: true.expm(m)[0, 1]),
        "general",
    ),
    "logm": (
        lambda lib, a: lib.ours.logm(a)[0, 1],
        logm_by_quadrature,
        remembered(lambda m: true.logm(m)[0, 1]),
        "general",
    ),
    "matmul": same(
        lambda m, a: m.matmul(a, a * a)[0, 1],
        lambda m: sum(m[0, k] * m[k, 1] ** 2 for k in range(m.rows)),
        "general",
    ),
    "eigvalsh": same(
        lambda m, a: m.eigvalsh((a + a.mT) / 2)[-1], lambda m: eigsy(m)[0][m.rows - 1], "symmetric"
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
        lambda lib, a: lib.ours.polar(a)[0][-1, -2],
        lambda lib, a: rotation(*lib.xp.linalg.svd(a, False)),
        lambda m: rotation(*svd(m)),
        "general",
    ),
    "det": same(lambda m, a: m.det(a), exact_determinant, "general"),
    "slogdet": same(
        lambda m, a: m.slogdet(a)[1], lambda m: mp.log(abs(exact_determinant(m))), "definite"
    ),
    "cholesky": same(
        lambda m, a: m.cholesky((a + a.mT) / 2)[-1].sum(),
        lambda m: sum(mp.cholesky((m + m.T) / 2)[m.rows - 1, :]),
        "definite",
    ),
    "inv": same(lambda m, a: m.inv(a)[0, 1], lambda m: (m**-1)[0, 1], "definite"),
    "solve": same(
        lambda m, a: m.solve(a, a.mT * a)[1, -1],
        lambda m: (m**-1 * mp.matrix(np.array(m.tolist()).T * m.tolist()))[1, m.rows - 1],
        "definite",
    ),
}


DIVIDE_BY_GAPS = {"eigvalsh", "eigh", "eigvals", "svdvals", "svd"}
KINKED = {"spectral Tresca", "spectral largest", "spectral Hosford"}
ROUNDINGS = 4
ORDERS = np.repeat([1, 2], [len(FIRST), len(SECOND)])


def unit(side, i, j):
    return np.outer(np.eye(side)[i], np.eye(side)[j])


def matrices(name, dtype, side):
    """Leave out those at which the row's own function leaves the dtype's range."""
    a = stack(dtype, ROWS[name][3], side)
    if name == "cholesky":  # PyTorch's own refuses the whole stack over one that it finds singular
        scales = np.sqrt(a.diagonal(0, 1, 2))
        return a[np.linalg.det(a / scales[:, None] / scales[..., None]) > 8 * np.finfo(dtype).eps]
    if name == "spectral Hosford":
        return a[np.ptp(np.linalg.eigvalsh(a), axis=1) > np.finfo(dtype).tiny ** (1 / 16)]
    if name in ("expm", "logm"):
        jordan = np.array([[[1, 1, 0], [0, 1, x], [0, 0, 1]] for x in (0, 1, 30)], dtype)
        a = np.concatenate([a, jordan[:, :side, :side], jordan.mT[:, :side, :side] / 4])
    if name == "logm":
        w = np.linalg.eigvals(a.astype(float))
        return a[((w.real > 1e-14) | (abs(w.imag) > 1e-14)).all(axis=1)]
    return a[abs(a).max(axis=(1, 2)) <= 50] if name in ("expmh", "expm") else a


@functools.cache
def exact(name, dtype, side):
    """The chosen entries for each matrix, and NaN where the function has a corner."""
    f, found = ROWS[name][2], []
    for a in matrices(name, dtype, side):
        row = [true.derivative(f, a, unit(side, *x)) for x in FIRST]
        row += [true.derivative(f, a, unit(side, *x[:2]), unit(side, *x[2:])) for x in SECOND]
        found.append(np.where(max(map(abs, row)) < 1e28, row, np.nan))
    sizes = abs(np.array(found))  # the differences leave this much of a zero
    return np.where(sizes < 1e-35 * sizes.max(axis=1, keepdims=True) + 1e-60, 0, found)


def entries(lib, f, a, has_hessian=True):
    """Return the chosen entries, and beside each the largest of its order."""

    def both(a):
        hessian = lib.func.jacfwd(lib.func.grad(f))(a) if has_hessian else a[..., None, None] * a
        return lib.func.grad(f)(a), hessian if has_hessian else np.nan * hessian

    first, second = map(np.asarray, lib.compiled(lib.func.vmap(both))(lib.array(a)))
    norms = [
        np.nan_to_num(abs(x), posinf=0).reshape(len(a), -1).max(axis=1) for x in (first, second)
    ]
    chosen = [first[:, *x] for x in FIRST] + [second[:, *x] for x in SECOND]
    return np.transpose(chosen), np.repeat(norms, [len(FIRST), len(SECOND)], axis=0).T


def test_every_function_has_a_row(lib):
    assert {name.split()[0] for name in ROWS} == set(lib.ours.__all__)


def divisors(name, a):
    """Return the least number that the row divides by, over the norm and over its own pair."""
    solver = {"svd": eig3x3u.svdvals, "eigvals": eig3x3u.eigvals, "polar": eig3x3u.svdvals}
    w = solver.get(name.replace("svdvals", "svd"), eig3x3u.eigvalsh)(a)
    pairs = list(itertools.combinations(w.astype(complex), 2))
    gaps = np.array([abs(x + y if name == "polar" else x - y) for x, y in pairs])
    sizes = np.array([max(abs(x), abs(y), 1e-300) for x, y in pairs])
    return gaps.min() / sizes.max(), (gaps / sizes).min()


def why_nan(name, a, order):
    """Return the manual's reason for a NaN at this matrix, if it has one."""
    eps, (of_norm, of_pair) = np.finfo(a.dtype).eps, divisors(name, a)
    if name in DIVIDE_BY_GAPS and of_pair <= 4 * eps and (order == 2 or name in ("eigh", "svd")):
        return "a tie"
    if order == 2 and name in KINKED and of_pair <= eps ** (2 / 3):
        return "a kink within a gap that rounding hides"
    if order == 2 and name == "spectral_map" and of_norm <= 2 * eps ** (2 / 3):
        return "a map's second derivative at a gap that rounding hides"
    if order == 2 and name == "polar" and of_norm <= 64 * eps:
        return "a free turn"
    return None


def blurred(name, a, k):
    """Return how far `ROUNDINGS` roundings of the matrix's entries can move the true entry k."""
    rng, place = np.random.default_rng(0), (FIRST + SECOND)[k]
    directions = [unit(len(a), *place[j : j + 2]) for j in range(0, len(place), 2)]
    moves = np.finfo(a.dtype).eps * families.mirrored(rng.integers(-1, 2, (8, *a.shape)))
    at, *near = (true.derivative(ROWS[name][2], b, *directions) for b in [a, *a * (1 + moves)])
    return ROUNDINGS * max(abs(x - at) for x in near)


def is_luck(lib, name, a, k, error):
    """Say whether the library's own entry is as far off at matrices a few roundings away."""
    near = a * (1 + np.finfo(a.dtype).eps * np.arange(1, 9, dtype=a.dtype))[:, None, None]
    place = (FIRST + SECOND)[k]
    directions = [unit(len(a), *place[j : j + 2]) for j in range(0, len(place), 2)]
    wanted = [true.derivative(ROWS[name][2], b, *directions) for b in near]
    found = entries(lib, functools.partial(ROWS[name][1], lib), near)[0][:, k]
    return error <= 2 * abs(found - wanted).max()


def judged(lib, name, dtype, side=3, fault=lambda f: f):
    """Return the faults, and a count of the entries by what became of them."""
    a, wanted, eps = matrices(name, dtype, side), exact(name, dtype, side), np.finfo(dtype).eps
    ours, norms = entries(lib, fault(functools.partial(ROWS[name][0], lib)), a)
    has_hessian = (lib.name, name) != ("jax", "eigvals")
    theirs, their_norms = entries(lib, functools.partial(ROWS[name][1], lib), a, has_hessian)
    chosen = np.transpose([abs(wanted[:, k == ORDERS]).max(axis=1) for k in ORDERS])
    norms = np.fmax(chosen, np.minimum(norms, np.where(their_norms > 0, 4 * their_norms, np.inf)))
    ours, theirs = abs(ours - wanted), abs(theirs - wanted)
    # A rounding of the eigenvalues moves a gradient this far, in either solver.
    sizes = abs(a).max(axis=(1, 2))
    blur = np.outer(eps * norms[:, -1] * sizes, ORDERS == 1)
    faults, counts = [], collections.Counter()
    for at, k in np.ndindex(wanted.shape):
        size, error, peers, norm = abs(wanted[at, k]), ours[at, k], theirs[at, k], norms[at, k]
        reason = (
            "no derivative"
            if np.isnan(size)
            else np.isnan(error) and why_nan(name, a[at], ORDERS[k])
        )
        counts[reason or "judged"] += 1
        if reason:
            continue
        gap = max(divisors(name, a[at])[0], eps**2)
        quotient = 32 * eps / gap * norm if name in {*DIVIDE_BY_GAPS, "polar"} else 0
        natural = max(norm, norms[at, 0] / sizes[at] ** (ORDERS[k] - 1))
        allowed = 4 * eps ** (1 / 3) * norm + 64 * eps * natural + quotient + 4 * blur[at, k]
        bound = allowed
        if peers <= eps**0.5 * size:
            noise = (64 * eps / gap if name == "spectral_map" else 64 * eps) * natural + quotient
            allowed = min(allowed + noise, 8 * peers + (eps**0.5 * size or noise) + blur[at, k])
        if allowed < error <= bound and (
            error <= blurred(name, a[at], k)
            or (name.startswith("spectral ") and is_luck(lib, name, a[at], k, error))
        ):
            counts.update({"judged": -1, "undetermined": 1})
        elif not error <= allowed:
            faults.append((a[at].tolist(), k, wanted[at, k], error, peers))
    return faults, counts


CASES = [(name, dtype, 3) for name in ROWS for dtype in ("f8", "f4")]
CASES += [(name, "f8", 2) for name in ROWS if name != "eigvals" and name not in KINKED]


@pytest.mark.parametrize(("name", "dtype", "side"), CASES)
def test_never_worse(lib, name, dtype, side):
    faults, counts = judged(lib, name, dtype, side)
    assert faults == [], counts
    assert counts["undetermined"] <= 2, counts
    assert counts["judged"] >= max(150, 0.7 * counts.total()), counts


def scaled_term(f, i, j, factor):
    """The same function, but with one entry of its gradient multiplied."""
    return lambda a: f(a + (factor - 1) * (a - a.detach()) * a.new_tensor(unit(len(a), i, j)))


@pytest.mark.parametrize("name", ROWS)
def test_the_sweep_catches_a_planted_fault(torch, name):
    for fault in [
        lambda f: scaled_term(f, 0, 1, 0.0),
        lambda f: scaled_term(f, 0, 1, 1 + 1e-7),
        lambda f: scaled_term(f, 0, 1, -1.0),
        lambda f: lambda a: f(a) + 0 * (a[0, 0] - a[0, 0].detach()).sqrt(),  # NaN
        lambda f: lambda a: (torch.func.grad(f)(a).detach() * a).sum(),  # no second-order term
    ]:
        assert judged(torch, name, "f8", fault=fault)[0]


@pytest.mark.parametrize("case", KNOWN_DERIVATIVES, ids=lambda case: case["kind"])
def test_known_values(lib, case):
    names = vars(lib.ours) | {"grad": lib.func.grad, "hessian": lib.func.hessian, "jnp": lib.xp}
    names["a"] = lib.array(np.array(case["matrix"], case["dtype"]))
    tolerance = 1e-5 if case["dtype"] == "float32" else 1e-13
    np.testing.assert_allclose(eval(case["call"], names), case["right"], rtol=tolerance, atol=1e-30)
