"""The portable path: its bound, that it needs only arithmetic, export, and half precision."""

import importlib
import re

import families
import judge
import numpy as np
import pytest
import sweep_portable
from conftest import portable
from support import DTYPES, ROOT, parts, python, small_integers, succeeded
from test_settings import NAMES, STACK, assert_near, recorded, scalar

import eig3x3u
from eig3x3u import matfun
from eig3x3u._derivatives import portable as formulas

PORTABLE = ["eigvalsh", "eigh", "svd", "svdvals", "polar", "det", "expmh", "logmh", "sqrtmh"]
PORTABLE += ["powmh", "spectral", "spectral_map"]


def on_arrays(lib, f):
    compiled = lib.compiled(f)
    return lambda a: [np.asarray(x) for x in parts(compiled(lib.array(a)))]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", sweep_portable.NAMES)
def test_the_sweep(lib, name, dtype):
    tally = judge.run(sweep_portable.rows(lib.name)[name], dtype, 3)
    assert (tally.faults, tally.shortfalls()) == ([], []), str(tally)


def spectra(rng, n, side):
    """Every gap and rank, under shifts and at scales near the ends of float32's range."""
    w = rng.standard_normal((6, n, side))
    w[1, :, 1] = w[1, :, 0] * (1 + families.small(rng, n, 9))
    w[2] = 1 + w[2] * families.small(rng, (n, 1), 9)
    w[3] *= families.small(rng, (n, side), 9)
    w[4] = rng.integers(-1, 2, (n, side))
    w[5] *= 10.0 ** rng.choice([-30, 36], (n, 1))
    return w.reshape(-1, side)


@pytest.mark.parametrize("side", [2, 3])
def test_the_bound_in_bulk(rng, portable_lib, side):
    lib, w, eps = portable_lib, spectra(rng, 20000, side), np.finfo("f4").eps
    left, right = np.linalg.qr(rng.standard_normal((2, len(w), side, side))).Q
    errors = {}
    for name, given in [("eigh", left), ("svd", right), ("polar", right)]:
        a = (left * w[:, None] @ given.mT).astype("f4")
        a = families.mirrored(a) if name == "eigh" else a
        found = [x.astype(float) for x in on_arrays(lib, getattr(lib.ours, name))(a)]
        a = a.astype(float)
        norm = np.maximum(np.linalg.norm(a, axis=(1, 2)), 1e-300)
        residual, *excesses = sweep_portable.defects(name, a, found)
        errors[name] = (np.linalg.norm(residual, axis=(1, 2)) / norm).max() / eps
        errors[f"{name} vectors"] = np.linalg.norm(excesses, axis=(2, 3)).max() / eps
        if name != "polar":
            true = eig3x3u.eigvalsh(a) if name == "eigh" else eig3x3u.svdvals(a)
            errors[f"{name} values"] = (
                abs(found[name == "svd"] - true).max(axis=1) / norm
            ).max() / eps
    assert all(x <= 8 for x in errors.values()), errors


@pytest.mark.parametrize("side", [2, 3])
def test_order_signs_and_missing_values_are_the_kernels(rng, portable_lib, side):
    lib, a = portable_lib, rng.standard_normal((600, side, side))
    a[:100] = np.triu(a[:100])
    a[100:200] *= np.eye(side)
    a[200:300, 1, 1] = a[200:300, 0, 0]
    a[300, 1, 0], a[301, 0, 0] = np.nan, np.inf
    for name, options in [
        ("eigh", {}),
        ("svd", {}),
        ("svd", {"proper": True}),
        ("polar", {"side": "left"}),
        ("polar", {"proper": True}),
    ]:
        b = families.mirrored(a) if name == "eigh" else a
        b = np.delete(b, range(200, 300), axis=0) if side == 3 else b  # components tie in these
        found = on_arrays(lib, lambda x, name=name, o=options: getattr(lib.ours, name)(x, **o))(b)
        wanted = getattr(eig3x3u, name)(b, check_finite=False, **options)
        for x, y in zip(found, wanted, strict=True):
            np.testing.assert_allclose(x, y, atol=1e-11, rtol=0)


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("side", [2, 3])
def test_a_diagonal_matrix_is_exact(rng, portable_lib, side, dtype):
    lib = portable_lib
    d = rng.standard_normal((500, side)) * 10.0 ** rng.integers(-35, 35, (500, side))
    d[abs(d) < np.finfo(dtype).tiny] = 0  # XLA takes a subnormal number for zero
    d[:200] = rng.integers(-2, 3, (200, side))
    a = (d[..., None] * np.eye(side)).astype(dtype)
    for name in ("eigh", "svd", "polar"):
        found = on_arrays(lib, getattr(lib.ours, name))(a)
        assert not np.any(sweep_portable.defects(name, a, found)), name


@pytest.mark.parametrize("side", [2, 3])
@pytest.mark.parametrize("ulps", [-2, 1])
def test_where_division_and_roots_are_inexact_as_on_a_gpu(rng, torch, side, ulps):
    from eig3x3u.torch._library import Torch

    xp, eps = torch.xp, np.finfo("f4").eps

    class Inexact(xp.overrides.TorchFunctionMode):
        def __torch_function__(self, function, types, args=(), kwargs=None):
            found = function(*args, **kwargs or {})
            # A compiler multiplies by a constant's reciprocal.
            if re.search("div|sqrt", function.__name__) and isinstance(args[-1], xp.Tensor):
                spoiled.append(function)
                return found * float(1 + ulps * eps)
            return found

    plain = (rng.integers(-2, 3, (300, side, 1)) * 0.7 * np.eye(side)).astype("f4")
    full, spoiled = families.mirrored(rng.standard_normal((5000, side, side))).astype("f4"), []
    for name, options in [("eigh", ()), ("svd", (False,)), ("polar", (False,))]:
        with Inexact():
            f = getattr(formulas, name)
            results = [
                [x.numpy() for x in f(Torch(), torch.array(a), *options)] for a in (plain, full)
            ]
        assert not np.any(sweep_portable.defects(name, plain, results[0])), name
        residual, *excesses = sweep_portable.defects(
            name, full, [x.astype(float) for x in results[1]]
        )
        assert np.linalg.norm(excesses, axis=(2, 3)).max() <= 12 * eps
        assert (
            np.linalg.norm(residual, axis=(1, 2)) <= 8 * eps * np.linalg.norm(full, axis=(1, 2))
        ).all()
    assert spoiled


@pytest.mark.parametrize(("dtype", "decades"), [("f4", 8), ("f8", 70)])
@pytest.mark.parametrize("side", [2, 3])
def test_small_values_of_graded_matrices(rng, portable_lib, side, dtype, decades):
    lib, g = portable_lib, rng.standard_normal((3000, side, 8))
    scales = 10.0 ** rng.uniform(-decades, decades, (len(g), side, 1))
    a, tolerance = (
        families.mirrored(scales * (g @ g.mT) * scales.mT).astype(dtype),
        np.finfo(dtype).eps,
    )
    found = on_arrays(lib, lib.ours.eigvalsh)(a)[0]
    wanted = eig3x3u.eigvalsh(a, variant="exact" if side == 3 else "auto")
    np.testing.assert_allclose(found, wanted, rtol=300 * tolerance)
    found = on_arrays(lib, lib.ours.logmh)(a)[0]
    np.testing.assert_allclose(found, matfun.logmh(a), atol=300 * decades * tolerance)
    for b in (scales * (g @ g.mT), (g @ g.mT) * scales.mT):
        found, wanted = on_arrays(lib, lib.ours.svdvals)(b.astype(dtype))[0], eig3x3u.svdvals(b)
        np.testing.assert_allclose(found, wanted, rtol=300 * tolerance)


def test_known_small_eigenvalues(portable_lib):
    lib = portable_lib
    flat = lib.array(np.array([[2, 1, 0], [1, 3, 0], [0, 0, 1e-8]], "f4"))
    wanted = [0.5895144857350482, 1.0199234266990522, -18.420680750029838]
    np.testing.assert_allclose(lib.ours.logmh(flat).diagonal(), wanted, rtol=1e-6)
    graded = lib.array(np.array([[1e8, 1, 1], [1, 2, 1], [1, 1, 2]], "f4"))
    np.testing.assert_allclose(lib.ours.eigvalsh(graded), [1, 2.99999998, 1e8], rtol=1e-6)


@pytest.mark.parametrize("dtype", DTYPES)
def test_polar_reflects_only_a_negative_determinant(rng, portable_lib, dtype):
    a = np.concatenate([small_integers([-1, 0, 2]), families.singular_integers(rng, 5000)])
    arrow = rng.standard_normal((5000, 3, 3)) * [[1, 1, 1], [1, 0, 0], [1, 0, 0]]
    a = np.array([*a, *arrow, np.arange(1, 10).reshape(3, 3), np.diag([1, -1e-30, 1])], dtype)
    u = on_arrays(portable_lib, portable_lib.ours.polar)(a)[0]
    assert (np.linalg.det(u) < 0).tolist() == (eig3x3u.det(a) < 0).tolist()


@pytest.mark.parametrize("dtype", DTYPES)
def test_overflow_is_entry_by_entry(either_path, dtype):
    lib, top = either_path, np.log(np.finfo(dtype).max)
    blocks = [[top + 1, 0.25, 0], [0.25, top + 1, 0], [0, 0, 9 * top]]
    exponents = [np.diag([top + 1, 0, 1]), np.full((3, 3), (top + 0.2) / 3), blocks]
    exponents += [
        [[4 * top, -1, -1], [-1, 0, 1], [-1, 1, 0]],
        [[9 * top, 0, 0], [0, 1, 2], [0, 2, 1]],
    ]
    powers = [np.diag([-1e30, 1, 2]), [[1e30, 0, 0], [0, 2, 1], [0, 1, 2]]]
    e = np.array([[0, 0, 0], [0, 1, 1], [0, 1, 0]], dtype)
    for name, a, p in [("expmh", exponents, ()), ("powmh", powers, (11,))]:
        a = np.array(a, dtype)

        def f(a, name=name, p=p):
            y, pull_back = lib.func.vjp(lambda a: getattr(lib.ours, name)(a, *p), a)
            return y, pull_back(lib.array(e) + 0 * a)[0]

        with np.errstate(over="ignore"):
            wanted = getattr(matfun, name)(a, *p), getattr(matfun, f"{name}_frechet")(a, *p, e)
        np.testing.assert_allclose(on_arrays(lib, f)(a), wanted, rtol=np.finfo(dtype).eps ** 0.25)


@pytest.mark.parametrize("side", [2, 3])
@pytest.mark.parametrize("name", PORTABLE)
def test_torch_needs_only_arithmetic(torch, name, side):
    """On the meta device, nothing can be read. No operation may be float64, or a matrix product."""
    xp, f = torch.xp, scalar(torch, name)
    a = xp.empty(5, side, side, device="meta", requires_grad=True)
    with xp.profiler.profile(record_shapes=True) as profile:
        assert xp.autograd.grad(f(a), a)[0].shape == a.shape
    names = {event.name for event in profile.events()}
    assert "aten::sqrt" in names or name == "det"
    assert not [x for x in names if re.search("mm$|matmul|linalg|eig3x3u|item|nonzero", x)]

    class Watch(xp.overrides.TorchFunctionMode):
        def __torch_function__(self, function, types, args=(), kwargs=None):
            found = function(*args, **kwargs or {})
            assert getattr(found, "dtype", None) != xp.float64, function
            return found

    with Watch():
        f(a)


@pytest.mark.parametrize("name", ["eigh", "polar", "powmh", "spectral_map", "solve"])
def test_torch_compiles_it_whole(torch, name):
    torch.xp.compiler.reset()
    f, found = scalar(portable(torch), name), []
    for g in (f, torch.xp.compile(f, fullgraph=True, backend="aot_eager")):
        a = torch.array(STACK).requires_grad_()
        found.append(torch.xp.autograd.grad(g(a), a)[0].numpy())
    assert_near(*found)


@pytest.mark.parametrize("name", PORTABLE)
def test_jax_lowers_it_for_other_devices(jax, name):
    f = jax.compiled(jax.func.value_and_grad(scalar(jax, name)))
    traced = f.trace(jax.func.ShapeDtypeStruct((7, 3, 3), "float32"))
    for platform in ("cuda", "tpu"):
        text = traced.lower(lowering_platforms=(platform,)).as_text()
        assert "stablehlo.divide" in text
        assert not re.findall(r"custom_call|while|callback|dot_general|f64", text)


@pytest.mark.parametrize("name", ["svd", "spectral_map", "expm"])
def test_jax_exports_it_with_every_check(jax, name):
    export, a = importlib.import_module("jax.export"), jax.array(STACK)
    f = jax.compiled(jax.func.grad(scalar(portable(jax), name)))
    any_batch = jax.func.ShapeDtypeStruct(export.symbolic_shape("n, 3, 3"), a.dtype)
    found = export.deserialize(export.export(f)(any_batch).serialize()).call(a)
    assert_near(found, jax.compiled(jax.func.grad(scalar(jax, name)))(a), 1e-11)


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("name", ["eigh", "logmh"])
def test_an_exported_portable_graph_has_its_gradient_and_nothing_of_ours(torch, name):
    xp, f = torch.xp, scalar(portable(torch), name)
    module = type("Module", (xp.nn.Module,), {"forward": lambda self, a: f(a)})()
    a = torch.array(np.concatenate([STACK, [np.diag([1.0, 2, 4])]])).requires_grad_()
    program = xp.export.export(module, (a.detach(),))
    assert not [x for x in program.graph.nodes if "eig3x3u" in str(x.target)]
    (found,) = xp.autograd.grad(program.module()(a), a, create_graph=True)
    assert_near(found.detach(), xp.autograd.grad(f(a), a)[0].numpy())
    assert xp.autograd.grad(found.sum(), a)[0].isnan().all()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize("is_portable", [False, True])
@pytest.mark.parametrize("how", ["export", "trace"])
def test_a_recorded_graph_has_no_false_zero_at_a_tie(torch, how, is_portable):
    lib = portable(torch) if is_portable else torch
    for f, wanted in [(lib.xp.exp, np.e / 2), (lib.xp.log, 0.5)]:
        g = recorded(
            lib, lambda a, f=f: lib.ours.spectral_map(f, a)[0, 1], lib.array(STACK[0]), how
        )
        a = lib.array(np.eye(3)).requires_grad_()
        found = lib.xp.autograd.grad(g(a), a)[0][0, 1].item()
        assert np.isnan(found) or found == pytest.approx(wanted)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("name", ["expmh", "logmh", "sqrtmh", "powmh"])
def test_torch_traces_a_matrix_function(torch, name):
    f, a = scalar(portable(torch), name), torch.array(STACK / 4).requires_grad_()
    traced = recorded(torch, f, a.detach() + 1, "trace")
    assert_near(*(torch.xp.autograd.grad(g(a), a)[0].numpy() for g in (traced, f)))


@pytest.mark.filterwarnings("ignore")
def test_the_older_exporter_to_onnx(torch, tmp_path):
    runtime, ours = pytest.importorskip("onnxruntime", reason="needs ONNX's packages"), torch.ours

    def forward(self, a):
        return ours.expmh(a), ours.eigvalsh(a, "U"), *ours.polar(a, "left")

    model, a = type("Model", (torch.xp.nn.Module,), {"forward": forward})(), STACK.astype("f4")
    path = str(tmp_path / "m.onnx")
    torch.xp.onnx.export(model, (torch.array(a + 1),), path, dynamo=False, input_names=["a"])
    found = runtime.InferenceSession(path).run(None, {"a": a})
    for x, y in zip(found, model(torch.array(a)), strict=True):
        assert_near(x, y.numpy(), 1e-5)


RUNTIME = """
import sys, numpy as np, onnxruntime
session = onnxruntime.InferenceSession(sys.argv[1])
a = np.load(sys.argv[2])
assert all(len(session.run(None, {"a": a[:n]})[0]) == n for n in (1, 2))
np.savez(sys.argv[3], *session.run(None, {"a": a}))
assert not {"torch", "eig3x3u"} & set(sys.modules)
"""


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::FutureWarning")
@pytest.mark.parametrize(
    ("name", "dtype", "side"), [("eigh", "f8", 3), ("svd", "f4", 3), ("polar", "f4", 2)]
)
def test_onnx(torch, rng, tmp_path, name, dtype, side):
    for package in ("onnxscript", "onnxruntime"):
        pytest.importorskip(package, reason="needs ONNX's packages")
    xp, w = torch.xp, spectra(rng, 200, side)
    q = np.linalg.qr(rng.standard_normal((len(w), side, side))).Q
    a = families.mirrored(q * w[:, None] @ q.mT).astype(dtype)
    a[0, 1, 0] = np.nan
    forward = {"forward": lambda self, a: tuple(getattr(torch.ours, name)(a))}
    model, paths = (
        type("Model", (xp.nn.Module,), forward)(),
        [tmp_path / x for x in ("m.onnx", "a.npy", "r.npz")],
    )
    xp.onnx.export(
        model.eval(), (torch.array(a[:4]),), paths[0], dynamic_shapes=[{0: xp.export.Dim("n")}]
    )
    np.save(paths[1], a)
    succeeded(python("-c", RUNTIME, *paths))
    with np.load(paths[2]) as saved:
        found = [x.astype(np.longdouble) for x in saved.values()]
    assert all(np.isnan(x[0]).all() for x in found)
    residual, *excesses = sweep_portable.defects(name, a[1:], [x[1:] for x in found])
    bound = 8 * np.finfo(dtype).eps
    assert (
        np.linalg.norm(residual, axis=(1, 2))
        <= bound * np.linalg.norm(a[1:].astype(float), axis=(1, 2))
    ).all()
    assert np.linalg.norm(excesses, axis=(2, 3)).max() <= bound


def test_onnx_example(torch):
    pytest.importorskip("onnxruntime", reason="needs ONNX's packages")
    output = succeeded(python(ROOT / "docs" / "examples" / "export_onnx.py"))
    assert float(re.search(r"1000 rotations.* at most (\S+)", output)[1]) < 1e-4


@pytest.mark.parametrize(("half", "is_portable"), [("float16", False), ("bfloat16", True)])
@pytest.mark.parametrize("name", NAMES)
def test_half_precision_is_computed_in_float32(lib, name, half, is_portable):
    lib = portable(lib) if is_portable else lib
    narrow, wide = getattr(lib.xp, half), lib.xp.float32

    def cast(x, dtype):
        return x.astype(dtype) if lib.name == "jax" else x.to(dtype)

    a, f = cast(lib.array(STACK / 4), narrow), scalar(lib, name)
    found, wanted = (lib.compiled(lib.func.grad(f))(x) for x in (a, cast(a, wide)))
    assert found.dtype == narrow
    assert_near(cast(found, wide), np.asarray(wanted), 8 * float(lib.xp.finfo(narrow).eps))
    assert f(a).dtype == (wide if name == "eigvals" else narrow)


@pytest.mark.parametrize("name", NAMES)
def test_torch_autocast_gives_float32(torch, name):
    xp, f = torch.xp, scalar(torch, name)
    weights = xp.eye(3, requires_grad=True)
    with xp.autocast("cpu"):
        a = torch.array(STACK.astype("f4")) @ weights
        y = f(a)
    assert (a.dtype, y.dtype) == (xp.bfloat16, xp.float32)
    assert_near(y.detach(), f(a.detach().float()).numpy(), 0.02 if name == "solve" else 1e-6)
    assert xp.autograd.grad(y, weights)[0].isfinite().all()
