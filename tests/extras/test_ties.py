"""Derivatives at ties, at singular matrices, and for matrices that a loss ignores."""

import ast
import re

import derivatives as true
import families
import numpy as np
import pytest
from reference import mp
from support import ROOT, assert_same_bits
from test_derivatives import ONE, OTHER, THIRD, TURN, along, assert_close

import eig3x3u

MODES = ["forward", "reverse"]
FIBRE = [[4.0, 2, 2], [2, 4, 2], [2, 2, 4]]


def gradient(lib, f, a, mode="reverse"):
    transform = lib.func.jacfwd if mode == "forward" else lib.func.grad
    return np.asarray(lib.compiled(transform(f))(lib.array(a)))


def mean(a):
    return (a + a.mT) / 2


@pytest.mark.parametrize("mode", MODES)
def test_the_third_vector_at_a_tie(either_path, mode):
    lib = either_path
    found = gradient(lib, lambda a: lib.ours.eigh(mean(a))[1][:2, 2].prod(), FIBRE, mode)
    assert_close(found, np.array([[2, 2, -1], [2, 2, -1], [-1, -1, -4]]) / 108, 1e-15)
    skew = [[0.0, -4, 4], [4, 0, -2], [-4, 2, 0]]
    found = gradient(lib, lambda a: lib.ours.svd(a)[0][:2, 2].prod(), skew, mode)
    assert_close(found, np.array([[-2, 4, -3], [-4, 8, -6], [-4, 8, -6]]) / 162, 1e-15)


@pytest.mark.parametrize("mode", MODES)
def test_close_values_take_the_usual_quotient(either_path, mode):
    lib, a = either_path, np.diag([70000, 70001, 70002]).astype("f4")
    found = gradient(lib, lambda a: lib.ours.eigh(mean(a))[1][:2, 1].prod(), a, mode)
    assert found.tolist() == [[0, 0.5, 0], [0.5, 0, 0], [0, 0, 0]]


def test_normals_of_discs(rng, either_path):
    """Many of these tie in float32. The gradient of v_0 v_1 is known from the normal alone."""
    lib, q = either_path, families.rotations(rng, 500)
    a = families.mirrored(q * [0, 1, 1] @ q.mT).astype("f4")
    found = gradient(lib, lambda a: lib.ours.eigh(a)[1][:, :2, 0].prod(-1).sum(), a)
    n = q[..., :1]
    wanted = mean(-(np.eye(3) - n * n.mT) @ (n[:, [1, 0, 2]] * [[1], [1], [0]]) * n.mT)
    assert_close(found, wanted, 1e-5)


@pytest.mark.parametrize("name", ["eigh", "svd"])
def test_other_uses_of_a_tie_are_nan_for_that_matrix_alone(lib, name):
    a = np.array([np.diag([1.0, 1, 2]), np.diag([1.0, 2, 4])])
    tied, third = (0, 2) if name == "eigh" else (2, 0)

    def parts(a):
        first, second, *_ = getattr(lib.ours, name)(a)
        return (first, second) if name == "eigh" else (second, first)

    for loss, is_nan in [
        (lambda w, v: v[:, third, tied], True),
        (lambda w, v: v[:, 0, third] + w[:, tied], True),
        (lambda w, v: v[:, 0, third] + w[:, tied] + w[:, 1], False),
        (lambda w, v: w[:, tied], False),
    ]:
        found = gradient(lib, lambda a, loss=loss: loss(*parts(a)).sum(), a)
        assert np.isnan(found).all(axis=(1, 2)).tolist() == [is_nan, False]
        assert np.isfinite(found[1 if is_nan else 0 :]).all()


def losses(side):
    """Weights of a matrix's entries that treat the axes alike, as most losses do."""
    units = np.eye(side * side).reshape(-1, side, side)
    skew = np.tri(side) - np.tri(side).T
    return np.array([*units, np.ones((side, side)), np.eye(side), skew, ONE[:side, :side]])


def by_hand(lib, name, f, a):
    if name == "eigh":
        w, v = lib.ours.eigh(mean(a))
        return v * f(w) @ v.mT
    u, s, vh = lib.ours.svd(a, proper=name == "proper")
    return u * f(s) @ vh


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("side", [2, 3])
@pytest.mark.parametrize("name", ["eigh", "svd", "proper"])
def test_a_formula_written_by_hand_is_right_or_nan(rng, either_path, name, side, dtype):
    """Each f is zero at the tie, and so gives the vectors no cotangent."""
    lib, weights = either_path, losses(side)
    spectra = [[1, 1, 1], [1, 1, 2], [1, 1, 0.5], [2, 1, 1], [1, 1, 0], [0, 0, 2], [0, 0, 0]]
    plain = families.diagonal(np.array([*spectra, [1, -1, 2], [1, 1, -1]], float))[:, :side, :side]
    q, r = np.linalg.qr(rng.standard_normal((2, 8, 1, side, side))).Q
    a = np.concatenate([plain, *(q @ plain @ (q if name == "eigh" else r).mT)])
    a = (families.mirrored(a) if name == "eigh" else a).astype(dtype)
    a, weights = (x.reshape(-1, side, side) for x in np.broadcast_arrays(a[:, None], weights))
    weights = lib.array(weights.astype(dtype))

    def cubic(a):
        a = mean(a) if name == "eigh" else a
        return a @ a.mT @ a - a

    found, wanted = (
        gradient(lib, lambda a, g=g: (lib.func.vmap(g)(a) * weights).sum(), a)
        for g in (lambda a: by_hand(lib, name, lambda w: w**3 - w, a), cubic)
    )
    is_nan = np.isnan(found).all(axis=(1, 2))
    assert_close(found[~is_nan], wanted[~is_nan], 200 * np.finfo(dtype).eps)
    assert 0 < is_nan.mean() < 1


def test_calls_that_are_not_differentiated_keep_their_vectors(lib):
    a = np.array([np.eye(3), np.diag([2.0, 1, 1]), FIBRE])
    for name in ("eigh", "svd"):
        f = getattr(lib.ours, name)
        for g in (f, lib.compiled(lib.func.vmap(f))):
            assert_same_bits(tuple(g(lib.array(a))), tuple(getattr(eig3x3u, name)(a)))
    squares = gradient(lib, lambda a: (lib.ours.eigh(a)[0] ** 2).sum(), a[:2])
    assert squares.tolist() == (2 * a[:2]).tolist()


@pytest.mark.parametrize("dtype", ["f8", "f4"])
@pytest.mark.parametrize("spectrum", [[1, 1, 2], [0, 0, 5], [-1, 0.1, 0.1]])
@pytest.mark.parametrize("name", ["eigvalsh", "svdvals", "eigvals"])
def test_a_rotated_tie_has_no_hessian(rng, lib, name, spectrum, dtype):
    q = families.rotations(rng, 300)
    a = families.mirrored(q * spectrum @ q.mT).astype(dtype)
    hessian = lib.func.hessian(lambda a: (getattr(lib.ours, name)(a).real ** 3).sum())
    found = np.asarray(lib.compiled(lib.func.vmap(hessian))(lib.array(a)))
    assert np.isnan(found).any(axis=(1, 2, 3, 4)).mean() > 0.95


@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_eigvals_of_a_rounded_identity(rng, lib, dtype):
    q = families.rotations(rng, 300).astype(dtype)
    a = q @ q.mT
    found = gradient(lib, lambda a: (lib.ours.eigvals(a) ** 3).sum().real, a)
    assert_close(found, 3 * (a @ a).mT, 200 * np.finfo(dtype).eps)


def test_the_small_values_of_a_graded_matrix_do_not_tie(either_path):
    lib, a = either_path, np.array([[1e30, 1, 1], [1, 2, 1], [1, 1, 2]])
    for vector in (lambda a: lib.ours.eigh(a)[1][:, 0], lambda a: lib.ours.svd(a)[0][:, 2]):
        found = gradient(lib, lambda a, vector=vector: vector(a)[1] ** 2, a)
        assert_close(found.diagonal(), [0, -0.25, 0.25], 1e-14)


def of_values(lib, solver):
    return lambda a: lib.xp.exp(getattr(lib.ours, solver)(mean(a)).real).sum()


def exact_trace(m):
    return sum(mp.exp(x) for x in true.eigvalsh(m))


def exact_entry(m):
    return true.of_symmetric(mp.exp)(m)[0, 1]


HIGHER = {
    "eigvalsh": (lambda lib: of_values(lib, "eigvalsh"), exact_trace),
    "svdvals": (lambda lib: of_values(lib, "svdvals"), exact_trace),
    "eigh": (lambda lib: lambda a: by_hand(lib, "eigh", lib.xp.exp, a)[0, 1], exact_entry),
    "svd": (lambda lib: lambda a: by_hand(lib, "svd", lib.xp.exp, mean(a))[0, 1], exact_entry),
    "expmh": (lambda lib: lambda a: lib.ours.expmh(a)[0, 1], exact_entry),
    "spectral_map": (lambda lib: lambda a: lib.ours.spectral_map(lib.xp.exp, a)[0, 1], exact_entry),
    "spectral": (
        lambda lib: lambda a: lib.ours.spectral(lambda w: lib.xp.exp(w).sum(), a),
        exact_trace,
    ),
}


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize("name", HIGHER)
def test_higher_derivatives_near_a_tie_are_right_or_nan(torch, name, order):
    gaps, directions = 10.0 ** -np.arange(0.5, 16, 0.5), (ONE, OTHER, THIRD, OTHER)[:order]
    a = families.mirrored(np.array([TURN * [1, 1 + gap, 2] @ TURN.T for gap in gaps]))
    f, exact = HIGHER[name][0](torch), HIGHER[name][1]
    for direction in directions:
        f = along(torch, f, "reverse", direction)
    found = torch.func.vmap(f)(torch.array(a)).numpy()
    known = ~np.isnan(found)
    assert known[:3].all()
    wanted = [true.derivative(exact, x, *directions) for x in a[known]]
    assert_close(found[known], wanted, 1e-4)


def padded_calls(lib):
    xp, ours = lib.xp, lib.ours
    names = ["eigvalsh", "eigh", "svdvals", "svd", "polar", "det", "slogdet"]
    calls = {name: getattr(ours, name) for name in [*names, "expmh", "logmh", "sqrtmh"]}
    calls["powmh"] = lambda a: ours.powmh(a, -0.5)
    calls["spectral"] = lambda a: ours.spectral(lambda w: xp.sqrt(w).sum(), a)
    calls["spectral_map"] = lambda a: ours.spectral_map(xp.log, a)
    if lib.name == "jax":  # PyTorch refuses these matrices
        calls |= {"inv": ours.inv, "cholesky": ours.cholesky, "solve": lambda a: ours.solve(a, a)}
    return calls


@pytest.mark.parametrize("side", [2, 3])
def test_a_matrix_that_the_loss_ignores_gets_zero(lib, side):
    real, ones = np.diag([1.0, 2, 4])[:side, :side] + 0.25, np.ones((side, side))
    a = np.array([real, 0 * ones, ones, np.nan * ones, -np.eye(side), np.diag([0.0, 1, 2][:side])])
    calls = padded_calls(lib) | ({"eigvals": lib.ours.eigvals} if side == 3 else {})
    for name, call in calls.items():

        def loss(a, call=call):
            found = call(a)
            return sum(
                (x[0].real ** 3).sum() for x in (found if isinstance(found, tuple) else [found])
            )

        found = gradient(lib, loss, a)
        assert not found[1:].any(), name
        assert_close(found[0], gradient(lib, loss, a[:1])[0], 1e-13)
        if lib.name == "torch":  # as in training on forces
            penalty = gradient(lib, lambda a, f=loss: (lib.func.grad(f)(a)[0] ** 2).sum(), a)
            assert not penalty[1:].any(), name
            assert np.isfinite(penalty[0]).all(), name


@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_polar_of_collinear_points(rng, either_path, dtype):
    lib, axes = either_path, families.rotations(rng, 40)
    axes[0] = [[0, 0, 1], [0, 1, 0], [-1, 0, 0]]
    signs = np.array([[1], [-1]])
    p, q = (3 * signs * axes[:, :1]).astype(dtype), lib.array((signs * axes[:, 1:2]).astype(dtype))

    def loss(p):
        return ((p @ lib.ours.polar(q.mT @ p, proper=True)[0].mT - q) ** 2).sum()

    for mode in MODES:
        assert_close(gradient(lib, loss, p, mode), 4 / 3 * p, 200 * np.finfo(dtype).eps)


def test_polar_holds_a_free_turn_fixed(lib):
    a = np.array([np.diag([2.0, 0, 0]), np.zeros((3, 3)), np.diag([2.0, 1, -1])])
    weights = lib.array(ONE)
    found = gradient(lib, lambda a: (lib.ours.polar(a, proper=True)[0] * weights).sum(), a)
    assert np.isfinite(found).all()
    assert not found[:, 1:, 1:].any()
    assert_close(found[0, 0, 1], (ONE[0, 1] - ONE[1, 0]) / 2, 1e-15)


@pytest.mark.parametrize("dtype", ["f8", "f4"])
def test_a_root_of_a_singular_matrix(either_path, dtype):
    lib, v = either_path, np.array([[1.0], [2], [2]])
    a = np.array([np.diag([4.0, 1, 0]), v @ v.T]).astype(dtype)
    wanted = [np.diag([1 / 4, 1 / 2, 0]), v @ v.T / 9 / 6]
    ranges = lib.array(np.array([np.diag([1.0, 1, 0]), v @ v.T / 9]).astype(dtype))
    for root in (lib.ours.sqrtmh, lambda a: lib.ours.powmh(a, 0.5)):
        found = gradient(lib, lambda a, root=root: (root(a) * ranges).sum(), a)
        assert_close(
            found, np.array(wanted), 4 * np.finfo(dtype).eps ** (0.5 if lib.is_portable else 1)
        )
        assert not np.isfinite(gradient(lib, lambda a, root=root: root(a)[0, 2, 2], a)[0]).all()


def test_one_infinite_unknown_leaves_the_other_gradients_of_a_system(lib):
    a, b = np.diag([1.0, 2, 1e-300]), lib.array([1.0, 1, 1e10])
    found = gradient(lib, lambda a: lib.ours.solve(a, b)[0], a)
    assert found[:, :2].tolist() == [[-1, -0.5], [0, 0], [0, 0]]


def test_an_infinite_curvature_is_not_taken_for_padding(lib):
    def energy(a):
        return lib.ours.spectral(lambda w: (w**1.5).sum(), a) ** 2

    for outer in (lib.func.jacfwd, lib.func.jacrev):
        for a in (np.diag([0.0, 1, 1]), np.diag([0.0, 1, 2])):
            hessian = lib.compiled(outer(lib.func.grad(energy)))(lib.array(a))
            assert not np.isfinite(float(hessian[0, 0, 0, 0]))


def test_only_documented_names_are_used():
    """No import from, and no attribute of, a name that starts with an underscore but our own."""
    files = [
        x
        for name in ("jax", "torch", "_derivatives")
        for x in (ROOT / "eig3x3u" / name).glob("*.py")
    ]
    trees = [ast.parse(x.read_text("utf-8")) for x in files]
    nodes = [node for tree in trees for node in ast.walk(tree)]
    ours = {x.name for x in nodes if isinstance(x, ast.FunctionDef)}
    names = [x.attr for x in nodes if isinstance(x, ast.Attribute) and x.attr not in ours]
    for node in nodes:
        if isinstance(node, ast.Import) or (isinstance(node, ast.ImportFrom) and not node.level):
            paths = [getattr(node, "module", ""), *(x.name for x in node.names)]
            names += [part for path in paths for part in path.split(".")]
        elif isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("getattr", "hasattr"):
            names += [x.value for x in node.args[1:2] if isinstance(x, ast.Constant)]
    assert len(names) > 1000
    assert [x for x in names if re.match(r"_(?!_\w+__$)", x)] == []
