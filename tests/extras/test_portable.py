"""The portable path: its bound, that it needs only arithmetic, export, and half precision."""

import importlib
import re

import families
import judge
import numpy as np
import pytest
import sweep_portable
from conftest import portable
from support import DTYPES, ROOT, parts, python, succeeded
from test_settings import NAMES, STACK, assert_near, scalar

import eig3x3u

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


@pytest.mark.parametrize("name", ["eigh", "polar", "powmh", "spectral_map"])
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


@pytest.mark.parametrize("name", ["svd", "spectral_map"])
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
