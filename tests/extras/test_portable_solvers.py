"""inv, solve, cholesky, slogdet and expm without our kernels: portable, exported, or elsewhere."""

import functools
import importlib
import itertools
import re

import families
import numpy as np
import pytest
from conftest import library, portable
from support import small_integers
from test_settings import STACK, assert_near, recorded, scalar

import eig3x3u
from eig3x3u import matfun
from eig3x3u._derivatives.rule import rule_at
from eig3x3u._table import OPERATIONS

SOLVERS = ["inv", "solve", "cholesky", "slogdet", "expm"]
COUNT = 300  # of each kind


def call(module, name, a):
    """Return one array for each matrix. ``solve`` gets a column of ones."""
    if name == "solve":
        shape = 1, a.shape[-1], 1
        return module.solve(
            a, a.new_ones(shape) if hasattr(a, "new_ones") else np.ones(shape, a.dtype)
        )
    return module.slogdet(a)[1] if name == "slogdet" else getattr(module, name)(a)


@functools.cache
def kinds(name, dtype, side):
    rng, info, one = np.random.default_rng(7), np.finfo(dtype), np.eye(side)
    g, wide = rng.standard_normal((COUNT, side, side)), rng.standard_normal((COUNT, side, 5))
    rows, columns = float(info.max) ** rng.uniform(-0.2, 0.2, (2, COUNT, side, 1))
    tiny, huge, definite = float(info.tiny) * 1e6, float(info.max) / 1e6, wide @ wide.mT
    if name == "cholesky":
        found = {"plain": definite, "graded": rows * definite * rows.mT}
        found |= {"tiny": tiny * definite, "huge": huge * definite}
    elif name == "expm":
        rates = abs(g) * 10 ** rng.uniform(-2, 4, g.shape)
        found = {"plain": g, "large": 10 * g, "tiny": tiny * g, "graded": rows * g / rows.mT}
        found |= {"turns": 1e3 * (g - g.mT), "rates": rates - one * rates.sum(-1)[..., None]}
        found |= {"stiff": np.triu(g) - one * rates, "shifted": g - 40 * one}
        found |= {"decayed": -1e20 * (definite + one)}
    else:
        found = {"plain": g, "rows": rows * g, "both": rows * g * columns.mT, "lower": np.tril(g)}
        found |= {"tiny": tiny * g, "huge": huge * g, "pivots": g * (1 - one + 1e-12)}
        found |= {"nearly rank one": g[..., :1] * g[:, :1] + info.eps**0.4 * wide[..., :side]}
    return {kind: a.astype(dtype) for kind, a in found.items()}


def librarys(lib, name, a):
    if name == "expm" and lib.name == "jax":
        return importlib.import_module("jax.scipy.linalg").expm(a)
    return lib.xp.linalg.matrix_exp(a) if name == "expm" else call(lib.xp.linalg, name, a)


def assert_as_accurate(lib, name, stacks, found):
    """Each entry's error is relative to itself. Luck decides which solver is nearer in one entry,
    so for each kind of matrix the errors are compared at equal ranks, up to the 99th percentile.
    """
    a = np.concatenate(list(stacks.values()))
    info, true = (
        np.finfo(a.dtype),
        call(matfun if name == "expm" else eig3x3u, name, a.astype(float)),
    )
    assert found.dtype == a.dtype
    assert np.isfinite(found).all()
    own = lib.compiled(functools.partial(librarys, lib, name))(lib.array(a))
    errors = abs(np.array([found, own], float) - true)
    with np.errstate(over="ignore"):
        errors = np.fmin(errors / (abs(true) + info.tiny / info.eps), 1)
    ours, theirs = np.quantile(errors.reshape(2, len(stacks), -1), [0.5, 0.9, 0.99], -1).swapaxes(
        0, 1
    )
    is_good = (ours <= 4 * theirs + 2 * info.eps) & (ours < 0.02)
    assert [kind for kind, x in zip(stacks, is_good.T, strict=True) if not x.all()] == []


@pytest.mark.parametrize(("dtype", "side"), [("f4", 3), ("f8", 3), ("f4", 2)])
@pytest.mark.parametrize("name", SOLVERS)
def test_as_accurate_as_the_librarys_own(portable_lib, name, dtype, side):
    lib, stacks = portable_lib, kinds(name, dtype, side)
    f = lib.compiled(functools.partial(call, lib.ours, name))
    found = f(lib.array(np.concatenate(list(stacks.values()))))
    assert_as_accurate(lib, name, stacks, np.asarray(found))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_det_of_graded_and_sparse_matrices(rng, portable_lib, dtype):
    """Each is within a few roundings of its terms, at any scale of the rows and the columns."""
    lib, info = portable_lib, np.finfo(dtype)
    rows, columns = float(info.max) ** rng.uniform(-0.15, 0.15, (2, 4000, 3, 1))
    a = rows * families.sparse(rng, 4000) * families.small(rng, (4000, 3, 3), 3) * columns.mT
    a = np.concatenate([a, [np.diag([info.max, info.max, info.tiny]) / [4, 8, 1]]]).astype(dtype)
    m = abs(a.astype(float))
    terms = sum(
        m[:, 2, k] * m[:, 0, i] * m[:, 1, j] for i, j, k in itertools.permutations(range(3))
    )
    errors = abs(
        np.asarray(lib.compiled(lib.ours.det)(lib.array(a))) - eig3x3u.det(a.astype(float))
    )
    assert (errors <= 8 * info.eps * terms + 1e-11 * terms * (dtype == "f8") + info.tiny).all()


def test_det_where_elimination_overflows(portable_lib):
    a = np.float32([[0, 0, 3e2], [3e-18, 0, 1e10], [1e16, 1e11, -2e-5]])
    assert float(portable_lib.ours.det(portable_lib.array(a))) == pytest.approx(9e-5, rel=1e-6)


@pytest.mark.parametrize(("name", "dtype"), [("jax", "f4"), ("torch", "f4"), ("torch", "f8")])
def test_exactly_the_singular_matrices_get_nan(rng, name, dtype):
    lib, a = (
        portable(library(name)),
        [small_integers([-1, 0, 3]), families.singular_integers(rng, 5000)],
    )
    a = np.concatenate([*a, rng.standard_normal((999, 3, 3)) * [[1, 1, 1], [1, 0, 0], [1, 0, 0]]])
    a = a.astype(dtype)
    sign, log = eig3x3u.slogdet(a)
    for solver in ("inv", "solve"):
        is_nan = np.isnan(np.asarray(call(lib.ours, solver, lib.array(a))))
        assert (is_nan == (sign == 0)[:, None, None]).all()
    found = lib.ours.slogdet(lib.array(a))
    np.testing.assert_array_equal(found[0], sign)
    np.testing.assert_allclose(found[1], log, atol=32 * np.finfo(dtype).eps)


def unanswerable(name):
    """Return float32 matrices, of which only the first has an answer."""
    bad = [np.diag([1, np.nan, 1]), np.diag([1, 1, np.inf]), np.diag([-np.inf, 1, 1])]
    bad += {
        "cholesky": [np.diag([1, 1, 0]), np.diag([1, -1, 1]), np.zeros((3, 3))],
        "expm": [1e9 * (np.eye(3, k=1) - np.eye(3, k=-1)), 1e30 * np.eye(3)],
        "slogdet": [],
    }.get(name, [np.zeros((3, 3)), np.ones((3, 3)), np.arange(9).reshape(3, 3)])
    return np.array([STACK[0], *bad], "f4")


def assert_nan_but_for_the_first(x):
    is_nan = np.isnan(np.asarray(x)).reshape(len(x), -1)
    assert not is_nan[0].any()
    assert is_nan[1:].all()


@pytest.mark.parametrize("name", SOLVERS)
def test_no_answer_is_nan_in_the_value_and_the_gradient(portable_lib, name):
    lib, a = portable_lib, portable_lib.array(unanswerable(name))

    def both(a):
        found, pull_back = lib.func.vjp(lambda a: call(lib.ours, name, a), a)
        return found, *pull_back(lib.xp.ones_like(found))

    for x in lib.compiled(both)(a):
        assert_nan_but_for_the_first(x)


@pytest.mark.parametrize("name", SOLVERS)
def test_torch_takes_its_own_solver_on_other_devices_unless_asked(torch, name):
    a = torch.xp.empty(5, 3, 3, device="meta", requires_grad=True)
    for lib in (torch, portable(torch)):
        with torch.xp.profiler.profile() as profile:
            assert torch.xp.autograd.grad(scalar(lib, name)(a), a)[0].shape == a.shape
        names = " ".join({event.name for event in profile.events()})
        assert bool(re.search(r"mm\b|matmul|linalg|eig3x3u|item|nonzero", names)) != lib.is_portable


@pytest.mark.parametrize("name", SOLVERS)
def test_jax_takes_its_own_solver_on_other_devices_unless_asked(jax, name):
    for lib in (jax, portable(jax)):
        f = jax.compiled(jax.func.value_and_grad(scalar(lib, name)))
        text = f.trace(STACK.astype("f4")).lower(lowering_platforms=("tpu",)).as_text()
        has_solver = re.search(r"custom_call|while|callback|dot_general|cholesky |f64", text)
        assert bool(has_solver) != lib.is_portable


def test_derivatives_through_the_librarys_own_exponential(lib):
    """This is what other devices run. A direction's size must not decide the count of squarings."""
    module = importlib.import_module(f"eig3x3u.{lib.name}._library")
    rule = rule_at(OPERATIONS["expm"].rule)(getattr(module, lib.name.title())(), 0)
    a, e, f = (lib.array(x) for x in (np.triu(STACK) / 8, 1e30 * np.cos(STACK), np.tril(STACK)))
    for operands in [(a,), (a, e), (a, e, f)]:
        assert_near(lib.compiled(rule.elsewhere)(*operands)[0], np.asarray(rule(*operands)))


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("name", SOLVERS)
def test_a_graph_that_torch_exports_has_its_gradient(torch, name):
    f, xp = scalar(portable(torch), name), torch.xp
    a = torch.array(unanswerable(name)[[0, -1]]).requires_grad_()
    found = xp.autograd.grad(recorded(torch, f, a.detach(), "export")(a), a)[0]
    assert_near(found[0], xp.autograd.grad(f(a), a)[0][0].numpy(), 1e-5)
    assert found[1].isnan().any()


def in_onnx(torch, forward, a, path, dynamo):
    """Export a function for any batch size, and return it as ONNX Runtime runs it."""
    for package in ("onnxscript", "onnxruntime"):
        runtime = pytest.importorskip(package, reason="needs ONNX's packages")
    xp = torch.xp
    model = type("Model", (xp.nn.Module,), {"forward": lambda self, a: forward(a)})().eval()
    shapes = {"dynamic_shapes": [{0: xp.export.Dim("n")}]}
    shapes = shapes if dynamo else {"dynamic_axes": {"a": {0: "n"}}}
    xp.onnx.export(model, (torch.array(a),), str(path), dynamo=dynamo, input_names=["a"], **shapes)
    session = runtime.InferenceSession(str(path))
    return lambda a: session.run(None, {"a": a})


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    ("dynamo", "dtype", "side"), [(True, "f4", 3), (False, "f4", 3), (False, "f8", 2)]
)
def test_onnx(torch, tmp_path, dynamo, dtype, side):
    ours, n = torch.ours, np.arange(side * side, dtype=dtype).reshape(side, side)

    def forward(a):
        others = ours.cholesky(a, upper=True), ours.matmul(a, a), ours.matmul(a, a[..., :1])
        return *[call(ours, name, a) for name in SOLVERS], *others

    plain = STACK[:, :side, :side].astype(dtype)
    run = in_onnx(torch, forward, plain, tmp_path / "m.onnx", dynamo)
    for x, y in zip(run(plain[:1] + n / 64), forward(torch.array(plain[:1] + n / 64)), strict=True):
        assert_near(x, y.numpy(), 32 * np.finfo(dtype).eps)
    for k, name in enumerate(SOLVERS):
        stacks = kinds(name, dtype, side)
        assert_as_accurate(torch, name, stacks, run(np.concatenate(list(stacks.values())))[k])
        if side == 3:
            assert_nan_but_for_the_first(run(unanswerable(name))[k])
    if side == 3:
        camera, definite = (
            [[800, 0, 320], [0, 640, 240], [0, 0, 1]],
            [[4, 2, 0], [2, 5, 1], [0, 1, 3]],
        )
        inverse, solution, factor, *_ = run(np.array([camera, definite], dtype))
        for x, wanted in [
            (inverse[0], [[0.00125, 0, -0.4], [0, 0.0015625, -0.375], [0, 0, 1]]),
            (solution[1], [[5 / 22], [1 / 22], [7 / 22]]),
            (factor[1], [[2, 0, 0], [1, 2, 0], [0, 0.5, 1.6583123951777]]),
        ]:
            np.testing.assert_allclose(x, wanted, rtol=1e-6)
