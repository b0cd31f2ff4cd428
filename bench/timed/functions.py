"""Each function against NumPy's or SciPy's."""

from collections.abc import Callable, Iterator
from functools import partial

import experiments
import families
import numpy as np
from benchmarks import inputs
from catalogue import CATALOGUE

import eig3x3u
from eig3x3u import matfun, ufuncs

from .rows import N, Row, against_numpy, rng, symmetric


def easy_input() -> Iterator[Row]:
    s, g = symmetric(), families.gaussian(rng, N)
    real = g @ families.diagonal(rng.standard_normal((N, 3))) @ np.linalg.inv(g)
    hermitian = families.hermitian(g, g.mT)
    for name, kind, a in [
        ("eigvalsh", "float64", s),
        ("eigvalsh", "float32", s.astype(np.float32)),
        ("eigvals", "real spectra", real),
        ("eigvals", "Gaussian", g),
        ("eigh", "", s),
        ("eig", "real spectra", real),
        ("eig", "Gaussian", g),
        ("eigvalsh", "complex", hermitian),
        ("eigh", "complex", hermitian),
        ("svdvals", "", g),
        ("svd", "", g),
        ("det", "", g),
    ]:
        yield against_numpy(name, kind, a)
    yield Row("`polar`, against `svd`", partial(eig3x3u.polar, g), partial(np.linalg.svd, g))
    yield against_numpy("eigvalsh", "exact", s, variant="exact")
    yield against_numpy("eigvals", "exact", g, variant="exact")
    a = np.tile(experiments.on_path("D2", "U1", 1e-14), (N, 1, 1))
    for variant in ("auto", "stable"):
        yield against_numpy("eigvals", f"the paper's matrix, {variant}", a, variant=variant)


def linear_systems() -> Iterator[Row]:
    g, b = families.gaussian(rng, N), families.gaussian(rng, N)
    for name, kind, *operands in [
        ("inv", "", g),
        ("solve", "one column", g, b[..., :1].copy()),
        ("solve", "three columns", g, b),
        ("cholesky", "", g @ g.mT + np.eye(3)),
        ("slogdet", "", g),
        ("matmul", "", g, b),
        ("matmul", "one column", g, b[..., :1].copy()),
        ("solve", "a solution with zeros", g, g[..., :1].copy()),
        ("inv", "scaled by 1e-100", 1e-100 * g),
    ]:
        yield against_numpy(name, kind, *operands)
    yield Row("`matmul`, against `np.add`", partial(eig3x3u.matmul, g, b), partial(np.add, g, b))


def the_plane() -> Iterator[Row]:
    import scipy.linalg

    g, b = rng.standard_normal((2, N, 2, 2))
    for name, *operands in [
        ("eigvalsh", families.mirrored(g)),
        ("eigh", families.mirrored(g)),
        ("eigvals", g),
        ("eig", g),
        ("svdvals", g),
        ("svd", g),
        ("det", g),
        ("inv", g),
        ("solve", g, b[..., :1].copy()),
        ("cholesky", g @ g.mT + np.eye(2)),
        ("matmul", g, b),
    ]:
        yield against_numpy(name, "", *operands)
    yield Row("`polar`, against `svd`", partial(eig3x3u.polar, g), partial(np.linalg.svd, g))
    for name, a in [("expm", g), ("logm", matfun.expm(g / 2))]:
        ours, peer = getattr(matfun, name), getattr(scipy.linalg, name)
        yield Row(f"`{name}`", partial(ours, a), partial(peer, a[:64]), N, 64)
    a = g @ g.mT + np.eye(2)
    yield Row(
        "`logmh`, against `eigh` and `@`",
        partial(matfun.logmh, a),
        partial(through_eigh, a, np.log),
    )


def complex_matrices(side: int) -> Iterator[Row]:
    import scipy.linalg

    g, b = rng.standard_normal((2, N, side, 2 * side)).view(complex)
    c = g @ g.conj().mT + np.eye(side)
    for name in ("eigvals", "eig", "svdvals", "svd", "det", "slogdet", "inv"):
        yield against_numpy(name, "", g)
    for name in ("eigvalsh", "eigh", "cholesky"):
        yield against_numpy(name, "", c)
    yield against_numpy("eig", "Hermitian", families.hermitian(c.real, c.imag))
    yield against_numpy("solve", "", g, b[..., :1].copy())
    yield against_numpy("matmul", "", g, b)
    yield Row("`polar`, against `svd`", partial(eig3x3u.polar, g), partial(np.linalg.svd, g))
    for kind, a in [("", g), (", a long time step", -100j * c)]:
        yield Row(
            f"`expm`{kind}", partial(matfun.expm, a), partial(scipy.linalg.expm, a[:64]), N, 64
        )
    peer = partial(through_eigh, c, np.log)
    yield Row("`logmh`, against `eigh` and `@`", partial(matfun.logmh, c), peer)


def point_clouds() -> Iterator[Row]:
    for mesh in inputs.MESHES:
        for name in ("eigvalsh", "eigh"):
            yield against_numpy(name, mesh, inputs.stack(mesh))


def hard_input() -> Iterator[Row]:
    for kind in (
        "graded_covariance",
        "flat_cloud",
        "collinear_cloud",
        "pure_shear",
        "singular_gram",
        "clamped",
        "wild",
    ):
        yield against_numpy("eigvalsh", kind, families.ALL[f"symmetric {kind}"](rng, N))
    for kind in (
        "singular_integers",
        "skew",
        "kinetics",
        "simple_shear",
        "wild",
        "exactly_defective",
    ):
        yield against_numpy("eigvals", kind, families.ALL[kind](rng, N))
    yield against_numpy("eigvals", "I + simple_shear", np.eye(3) + families.simple_shear(rng, N))
    triple = families.exactly_similar(rng, np.tile(np.eye(3) + np.eye(3, k=1), (N, 1, 1)))
    yield against_numpy("eigvals", "exact Jordan blocks of three", triple)


def _repeat(function: Callable, a: np.ndarray) -> None:
    for _ in range(100):
        function(a)


def one_matrix() -> Iterator[Row]:
    a = families.gaussian(rng, 1)[0]
    for name in ("eigvalsh", "eigh", "eigvals", "eig", "svdvals", "svd", "det"):
        ours, peer = (partial(_repeat, getattr(module, name), a) for module in (eig3x3u, np.linalg))
        yield Row(f"`{name}`", ours, peer, 100)


def through_eigh(a: np.ndarray, f: Callable) -> np.ndarray:
    w, v = np.linalg.eigh(a)
    return (v * f(w)[..., None, :]) @ (v.mT if v.dtype.kind == "f" else v.conj().mT)


def derivative_through_eigh(a: np.ndarray, f: Callable, df: Callable, e: np.ndarray) -> np.ndarray:
    w, v = np.linalg.eigh(a)
    gaps, values = w[..., None] - w[..., None, :], f(w)
    slopes = np.repeat(df(w)[..., None], 3, axis=-1)
    np.divide(values[..., None] - values[..., None, :], gaps, out=slopes, where=gaps != 0)
    return v @ (slopes * (v.mT @ e @ v)) @ v.mT


def matrix_functions() -> Iterator[Row]:
    import scipy.linalg

    g, e = families.gaussian(rng, N), symmetric()
    for name, a in [("expm", g), ("logm", matfun.expm(g / 2))]:
        yield Row(
            f"`{name}`",
            partial(getattr(matfun, name), a),
            partial(getattr(scipy.linalg, name), a[:64]),
            N,
            64,
        )
    few = [(x, e[0]) for x in g[:64]]
    peer = partial(lambda: [scipy.linalg.expm_frechet(*x) for x in few])
    yield Row("`expm_frechet`", partial(matfun.expm_frechet, g, e), peer, N, 64)
    a = matfun.expm(g / 2)
    peer = partial(scipy.linalg.logm, np.block([[a, e], [0 * a, a]])[:16])
    yield Row(
        "`logm_frechet`, against `logm` of 6×6", partial(matfun.logm_frechet, a, e), peer, N, 16
    )
    for name, kind in [("expm", "rates"), ("expm", "kinetics"), ("logm", "half_turns")]:
        a = CATALOGUE[kind](rng, N)
        ours, peer = getattr(ufuncs, name), getattr(scipy.linalg, name)
        yield Row(f"`{name}`, {kind}", partial(ours, a), partial(peer, a[:64]), N, 64)
    a = g @ g.mT + np.eye(3)
    for name, p, f, df in [
        ("expmh", (), np.exp, np.exp),
        ("logmh", (), np.log, np.reciprocal),
        ("sqrtmh", (), np.sqrt, lambda w: 0.5 / np.sqrt(w)),
        ("powmh", (0.3,), lambda w: w**0.3, lambda w: 0.3 * w**-0.7),
    ]:
        yield Row(f"`{name}`", partial(getattr(matfun, name), a, *p), partial(through_eigh, a, f))
        ours = partial(getattr(matfun, f"{name}_frechet"), a, *p, e)
        yield Row(f"`{name}_frechet`", ours, partial(derivative_through_eigh, a, f, df, e))
    a, e = a[:, None], e[:6]
    peer = partial(derivative_through_eigh, a, np.log, np.reciprocal, e)
    yield Row("`logmh_frechet`, 6 directions", partial(matfun.logmh_frechet, a, e), peer)
