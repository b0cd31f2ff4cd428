"""Values, errors and examples of the JAX and PyTorch functions."""

import doctest
import inspect
import os
import re

import families
import numpy as np
import pytest
from support import DTYPES, ROOT, assert_same_bits, awkward_stack, parts, python, succeeded

import eig3x3u
from eig3x3u import matfun, ufuncs

NUMPYS = {
    "eigvalsh": eig3x3u.eigvalsh,
    "eigh": eig3x3u.eigh,
    "eigvals": ufuncs.eigvals,
    "svdvals": ufuncs.svdvals,
    "polar": ufuncs.polar,
    "svd": ufuncs.svd,
    "det": ufuncs.det,
    "slogdet": ufuncs.slogdet,
    "expm": matfun.expm,
    "logm": matfun.logm,
    "expmh": matfun.expmh,
    "logmh": matfun.logmh,
    "sqrtmh": matfun.sqrtmh,
    "powmh": lambda a: matfun.powmh(a, 0.3),
}
GENERAL = ["eigvals", "svdvals", "polar", "svd", "det", "slogdet", "expm", "logm"]


def function_of(lib, name):
    return (lambda a: lib.ours.powmh(a, 0.3)) if name == "powmh" else getattr(lib.ours, name)


def plain(result):
    return tuple(np.asarray(x) for x in parts(result))


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("name", NUMPYS)
def test_bits_are_numpys(rng, lib, name, dtype):
    a = awkward_stack(rng, dtype=dtype)[:400].reshape(4, -1, 3, 3)
    a[0, 0] = np.finfo(dtype).smallest_subnormal * np.arange(9).reshape(3, 3)
    a[0, 1] = np.finfo(dtype).max * np.diag([0.9, 0.7, 0.1])
    a = a if name in GENERAL else families.mirrored(a)
    with np.errstate(all="ignore"):
        expected = NUMPYS[name](a)
    f = function_of(lib, name)
    assert_same_bits(plain(f(lib.array(a))), expected)
    assert_same_bits(plain(lib.compiled(lib.func.vmap(f, 1, 1))(lib.array(a))), expected)
    assert parts(f(lib.array(a[:0])))[0].shape[:2] == (0, 100)


@pytest.mark.parametrize("name", [name for name in NUMPYS if name != "logm"])
def test_values_on_other_devices(rng, portable_lib, name):
    lib = portable_lib
    a = families.gaussian(rng, 40)
    a = a if name in GENERAL else a @ a.mT + np.eye(3)
    a[3, 1, 0] = np.nan
    found = plain(function_of(lib, name)(lib.array(a)))
    for x, y in zip(found, parts(NUMPYS[name](a)), strict=True):
        x, y = (np.abs(x), np.abs(y)) if name in ("eigh", "svd") else (x, y)
        np.testing.assert_allclose(x, y, rtol=1e-11, atol=1e-11)


def test_forms_of_polar(rng, either_path):
    lib = either_path
    a = families.gaussian(rng, 20)
    found = lib.ours.polar(lib.array(a), "left", proper=True)
    np.testing.assert_allclose(
        plain(found), eig3x3u.polar(a, "left", proper=True), atol=1e-12 * lib.is_portable, rtol=0
    )


def test_matrices_are_read_as_the_library_does(rng, lib):
    a = families.gaussian(rng, 5)
    forms = [{}, {"UPLO": "U"}]
    forms += [x | {"symmetrize_input": False} for x in forms if lib.name == "jax"]
    for options in forms:
        ours, theirs = (m.eigh(lib.array(a), **options) for m in (lib.ours, lib.xp.linalg))
        assert type(ours) is type(theirs)
        np.testing.assert_allclose(ours.eigenvalues, theirs.eigenvalues, atol=1e-14)
    assert_same_bits(plain(lib.ours.expmh(lib.array(a))), matfun.expmh((a + a.mT) / 2))


def test_proper_svd(rng, either_path):
    lib = either_path
    a = families.gaussian(rng, 20)
    found = lib.ours.svd(lib.array(a), proper=True)
    assert type(found) is type(lib.xp.linalg.svd(lib.array(a)))
    u, s, vh = plain(found)
    np.testing.assert_allclose(u * s[:, None] @ vh, a, atol=1e-14)
    np.testing.assert_allclose(np.linalg.det([u, vh]), 1, atol=1e-14)


def test_linear_systems_have_the_librarys_shapes(rng, lib):
    a = families.gaussian(rng, 5)
    calls = [(shape, {}) for shape in [(3,), (3, 3), (5, 3, 2), (4, 1, 3, 1)]]
    calls += [((5, 3), {}), ((5, 2, 3), {"left": False})] * (lib.name == "torch")
    for shape, options in calls:
        operands = lib.array(a), lib.array(rng.standard_normal(shape))
        ours, theirs = (plain(m.solve(*operands, **options)) for m in (lib.ours, lib.xp.linalg))
        np.testing.assert_allclose(ours, theirs, rtol=1e-11, strict=True)
    np.testing.assert_allclose(lib.ours.inv(lib.array(a)), eig3x3u.inv(a), rtol=0)
    with pytest.raises(ValueError, match="does not fit"):
        lib.ours.solve(lib.array(a), lib.array(np.ones((4, 4))))


def test_a_singular_matrix_is_treated_as_the_library_does(lib):
    a = lib.array([np.eye(3), np.ones((3, 3))])
    for call in (lambda: lib.ours.inv(a), lambda: lib.ours.solve(a, a)):
        if lib.name == "jax":
            assert np.isnan(call()).all(axis=(1, 2)).tolist() == [False, True]
        else:
            with pytest.raises(lib.xp.linalg.LinAlgError, match=r"A\[1\]"):
                call()


def test_torch_solve_names_what_is_wrong(torch):
    a = torch.array([np.eye(3), np.ones((3, 3))])
    for b, left in [(a[0, 0], True), (a[:, 0], True), (a[..., :1], True), (a[:, :1], False)]:
        with pytest.raises(torch.xp.linalg.LinAlgError, match=r"A\[1\] has"):
            torch.ours.solve(a, b, left=left)
    for operands in [(a, a.to("meta")), (a.to("meta"), a)]:
        with pytest.raises(RuntimeError, match="B is on the device"):
            torch.ours.solve(*operands)


@pytest.mark.parametrize("name", ["eigvalsh", "eigh", "eigvals", "cholesky"])
def test_torch_takes_both_keywords(torch, name):
    f, a = getattr(torch.ours, name), torch.array(np.eye(3) + 1)
    assert_same_bits(plain(f(input=a)), plain(f(A=a)))
    with pytest.raises(TypeError, match="multiple values"):
        f(a, input=a)


@pytest.mark.parametrize("uplo", "LU")
def test_jax_gradient_of_one_triangle_is_jaxs(rng, jax, uplo):
    a = families.mirrored(rng.standard_normal((3, 3)))
    ours, theirs = (
        jax.func.grad(lambda a, m=m: m.eigvalsh(a, uplo, symmetrize_input=False)[0])(a)
        for m in (jax.ours, jax.xp.linalg)
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-14)


def test_gradient_of_eigvals_at_any_scale(lib):
    for scale in (1e-30, 1e20, 1e37):
        a = lib.array(np.diag([scale, 1.01 * scale, 3 * scale]).astype("f4"))
        for k in range(3):
            found = lib.func.grad(lambda a, k=k: lib.ours.eigvals(a)[k].real)(a)
            np.testing.assert_allclose(found, np.diag(np.eye(3)[k]), atol=1e-6)


@pytest.mark.parametrize("side", [2, 3])
def test_cholesky_and_slogdet_are_like_the_librarys(rng, lib, side):
    a = rng.standard_normal((5, side, side)) + 5 * np.eye(side)
    forms = [{}, {"upper": True}]
    if "symmetrize_input" in inspect.signature(lib.ours.cholesky).parameters:
        assert_same_bits(plain(lib.ours.cholesky(a, symmetrize_input=False)), eig3x3u.cholesky(a))
    for options in forms:
        found = [m.cholesky(lib.array(a), **options) for m in (lib.ours, lib.xp.linalg)]
        np.testing.assert_allclose(*found, rtol=1e-13)
    ours, theirs = (m.slogdet(lib.array(-a)) for m in (lib.ours, lib.xp.linalg))
    assert type(ours) is type(theirs)
    np.testing.assert_allclose(plain(ours), plain(theirs), rtol=1e-13)
    a[3] *= -1
    if lib.name == "jax":
        assert np.isnan(lib.ours.cholesky(a)).all(axis=(1, 2)).tolist() == [0, 0, 0, 1, 0]
    else:
        with pytest.raises(lib.xp.linalg.LinAlgError, match=r"positive definite: A\[3\]"):
            lib.ours.cholesky(lib.array(a))


@pytest.mark.parametrize("dtype", DTYPES)
def test_bits_in_the_plane_are_numpys(rng, lib, dtype):
    a = rng.standard_normal((50, 2, 2)).astype(dtype)
    a = families.mirrored(a @ a.mT)
    for name in set(NUMPYS) - {"eigvals"}:
        expected = getattr(eig3x3u, name, NUMPYS[name])(a)
        assert_same_bits(plain(function_of(lib, name)(lib.array(a))), expected)
    assert_same_bits(plain(lib.ours.solve(lib.array(a), lib.array(a.mT))), eig3x3u.solve(a, a.mT))
    with pytest.raises(np.linalg.LinAlgError, match="must be 3x3\\."):
        lib.ours.eigvals(lib.array(a))


def test_powers_broadcast(rng, lib):
    a, p = np.diag([1, 2, 3]).astype("f4"), rng.uniform(-2, 2, (4, 5)).astype("f4")
    assert_same_bits(plain(lib.ours.powmh(lib.array(a), lib.array(p))), matfun.powmh(a, p))


def test_bad_input_is_named_while_tracing(lib):
    for name in NUMPYS:
        f = lib.compiled(function_of(lib, name))
        with pytest.raises(ValueError, match=r"shape \(5, 4, 4\)"):
            f(lib.array(np.ones((5, 4, 4))))
        for dtype in ("i4",) if name in ("eigvalsh", "eigh") else ("i4", "c8"):
            with pytest.raises(TypeError, match="unsupported dtype"):
                f(lib.array(np.eye(3, dtype=dtype)))
    a = lib.array(np.eye(3))
    with pytest.raises(ValueError, match="UPLO"):
        lib.ours.eigh(a, "lower")
    with pytest.raises(ValueError, match="side"):
        lib.ours.polar(a, "up")


@pytest.mark.parametrize(
    ("f", "cause"),
    [
        (lambda w: w, r"the shape \(3,\)"),
        (lambda w: (w[0], w[1]), "tuple"),
        (lambda w: None, "None"),
    ],
)
def test_spectral_names_what_f_returned(lib, f, cause):
    with pytest.raises(ValueError, match=f"one number .* not .*{cause}"):
        lib.ours.spectral(f, lib.array(np.ones((4, 3, 3))))


def test_torch_out(torch):
    out = torch.xp.empty(0, dtype=torch.xp.float64)
    assert torch.ours.eigvalsh(torch.array(np.diag([3.0, 1, 2])), out=out) is out
    assert out.tolist() == [1, 2, 3]


def test_torch_out_that_cannot_hold_the_result(torch):
    a, real, whole = torch.array(np.eye(3) / 2), torch.xp.zeros(3), torch.xp.zeros(3, dtype=int)
    for name, out, cause in [
        ("eigvalsh", whole, "int64"),
        ("eigvals", real, "complex128"),
        ("eigh", (real, whole), "int64"),
        ("eigh", (real,), "2 Tensors"),
        ("svdvals", np.zeros(3), "a Tensor"),
    ]:
        with pytest.raises(TypeError, match=cause):
            getattr(torch.ours, name)(a, out=out)
    assert not real.any()


def test_docstrings(lib):
    names = {"eig3x3u": eig3x3u, "jax": lib.func, "jnp": lib.xp, "torch": lib.xp}
    for name in lib.ours.__all__:
        test = doctest.DocTestParser().get_doctest(
            getattr(lib.ours, name).__doc__, names, name, None, 0
        )
        result = doctest.DocTestRunner(verbose=False).run(test)
        assert result.attempted > result.failed == 0


def test_newton_example(jax):
    output = succeeded(python(ROOT / "docs" / "examples" / "ogden_newton.py"))
    ours, theirs = (
        [float(x) for x in re.findall(r"residual (\S+),", part)]
        for part in output.split("jax.numpy")
    )
    assert ours[-1] < 1e-12
    assert all(
        after < 10 * before**2 + 1e-14 for before, after in zip(ours[-4:], ours[-3:], strict=False)
    )
    assert np.isnan(theirs[1])


def test_corotated_example(torch):
    output = succeeded(python(ROOT / "docs" / "examples" / "corotated_plasticity.py"))
    errors = [float(x) for x in re.findall(r"is off by (\S+)", output)]
    assert len(errors) == 4
    assert max(errors) < 1e-7
    assert "through torch.linalg.svd: nan" in output


def test_training_example(torch):
    output = succeeded(python(ROOT / "docs" / "examples" / "fit_normals.py"))
    first, last = map(float, re.search(r"eig3x3u.torch: .* from (\S+) to (\S+)", output).groups())
    assert last < first / 100
    assert "torch.linalg: the gradient is NaN at step 0" in output


THREADS = """
import os, concurrent.futures
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:{}])
import jax, numpy as np, eig3x3u, eig3x3u.jax
a = np.random.default_rng(0).standard_normal((8, 20000, 3, 3)).astype("f4")
a += a.mT
f = jax.jit(lambda x: jax.lax.map(eig3x3u.jax.eigvalsh, x.reshape(4, -1, 3, 3)).reshape(-1, 3))
with concurrent.futures.ThreadPoolExecutor(4) as pool:
    assert np.array_equal(list(pool.map(lambda x: np.asarray(f(x)), a)), eig3x3u.eigvalsh(a))
spd = a[0, :50] @ a[0, :50].mT
for p in (0.3, np.float32(0.3)):  # with no float64 in this process
    assert np.array_equal(eig3x3u.jax.powmh(spd, p), eig3x3u.matfun.powmh(spd, p))
print("done")
"""


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs sched_setaffinity")
@pytest.mark.parametrize("processors", [1, 2])
def test_jax_from_threads(jax, processors):
    assert succeeded(python("-c", THREADS.format(processors), timeout=120)).strip() == "done"


def test_another_major_version_of_xla_falls_back_with_a_warning(jax, tmp_path):
    header = tmp_path / "xla" / "ffi" / "api" / "c_api.h"
    header.parent.mkdir(parents=True)
    header.write_text("#define XLA_FFI_API_MAJOR 1\n#define XLA_FFI_API_MINOR 0\n")
    script = f"""
import jax
jax.ffi.include_dir = lambda: {str(tmp_path)!r}
import eig3x3u.jax
print(eig3x3u.jax.eigvalsh(jax.numpy.eye(3)), jax.numpy.linalg.eigvalsh(jax.numpy.eye(3)))
"""
    process = python("-c", script)
    assert succeeded(process).split() == ["[1.", "1.", "1.]"] * 2
    assert "slower path of other devices" in process.stderr


@pytest.mark.parametrize("name", ["jax", "torch"])
def test_missing_library_names_its_extra(name):
    script = f"import sys; sys.modules['{name}'] = None; import eig3x3u.{name}"
    message = python("-c", script).stderr.splitlines()[-1]
    assert message.startswith("ImportError")
    assert f"eig3x3u[{name}]" in message
