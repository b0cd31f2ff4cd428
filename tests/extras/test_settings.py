"""JAX's and PyTorch's own settings and wrappers change no result."""

import importlib
import os
import warnings

import numpy as np
import pytest
from conftest import portable
from support import ROOT, python, succeeded

NAMES = ["eigvalsh", "eigh", "eigvals", "svdvals", "polar", "logmh", "powmh", "spectral"]
NAMES += ["svd", "det", "inv", "solve", "spectral_map", "cholesky", "slogdet"]
_G = np.random.default_rng(2).standard_normal((4, 3, 3))
STACK = _G @ _G.mT + np.eye(3)


def scalar(lib, name):
    """Return a function from a stack to one number."""
    before = [lambda w: (lib.xp.log(w) ** 2).sum()] * (name == "spectral")
    before += [lambda w: w / w.sum()] * (name == "spectral_map")

    def f(a):
        after = {"powmh": [0.3], "solve": [a * a]}.get(name, [])
        result = getattr(lib.ours, name)(*before, a, *after)
        return ((result[-1] if isinstance(result, tuple) else result).real ** 3).sum()

    return f


def two_gradients(torch, f, a):
    """Return the gradient by plain reverse mode, and that of its square."""
    grad, a = torch.xp.autograd.grad, torch.array(a).requires_grad_()
    second = grad((grad(f(a), a, create_graph=True)[0] ** 2).sum(), a)[0]
    return np.array([grad(f(a), a)[0].numpy(), second.numpy()])


def assert_near(actual, wanted, tolerance=1e-13):
    assert np.abs(np.asarray(actual) - np.asarray(wanted)).max() <= tolerance * abs(wanted).max()


@pytest.mark.parametrize("name", NAMES)
def test_empty_stack(lib, name):
    f = scalar(lib, name)
    for shape in [(0, 3, 3), (2, 0, 3, 3)]:
        a = np.zeros(shape)
        assert f(lib.array(a)) == 0
        assert lib.func.grad(f)(lib.array(a)).shape == shape
        if lib.name == "torch":
            assert two_gradients(lib, f, a).shape == (2, *shape)


@pytest.mark.parametrize("name", NAMES)
def test_torch_checkpoint(torch, name):
    from torch.utils.checkpoint import checkpoint

    f = scalar(torch, name)
    found = two_gradients(torch, lambda a: checkpoint(f, a, use_reentrant=False), STACK)
    assert_near(found, two_gradients(torch, f, STACK))


@pytest.mark.parametrize("is_portable", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_torch_autocast(torch, name, is_portable):
    torch = portable(torch) if is_portable else torch
    f, a = scalar(torch, name), STACK.astype("f4")
    cast = torch.xp.autocast("cpu")(f)
    assert_near(two_gradients(torch, cast, a), two_gradients(torch, f, a), 1e-5)
    assert_near(*(torch.func.grad(g)(torch.array(a)) for g in (cast, f)), 1e-5)


@pytest.mark.parametrize("name", NAMES)
def test_torch_parameter_under_vmap(torch, name):
    """The matrices are not what is mapped over."""
    f, a, scales = scalar(torch, name), torch.array(STACK).requires_grad_(), torch.array([1.0, 2])
    grad, wanted = torch.xp.autograd.grad, two_gradients(torch, f, STACK)[0]
    assert_near(grad(torch.func.vmap(lambda s: s * f(a))(scales).sum(), a)[0], 3 * wanted)
    y = f(a)
    assert_near(torch.func.vmap(lambda s: grad(y, a, s)[0])(scales)[1], 2 * wanted)
    for transform in (torch.func.jacrev, torch.func.jacfwd):
        assert_near(grad(transform(lambda s: s * f(a))(scales[0]), a)[0], wanted)


def recorded(torch, f, a, how):
    xp = torch.xp
    module = type("Module", (xp.nn.Module,), {"forward": lambda self, a: f(a)})()
    if how == "functionalize":
        return xp.func.functionalize(f)
    if how == "trace":
        return xp.jit.trace(module, (a,))
    program = xp.export.export(module, (a,), strict=how == "strict export")
    return (program.run_decompositions() if how == "decomposed" else program).module()


@pytest.mark.filterwarnings(
    "ignore:Attempted to insert a get_attr",
    "ignore:Guards may run slower",  # PyTorch's advice on Python 3.13.0
    "ignore::DeprecationWarning",
    "ignore::FutureWarning",
)
@pytest.mark.parametrize("how", ["export", "strict export", "decomposed", "trace", "functionalize"])
@pytest.mark.parametrize("name", NAMES)
def test_torch_recorded_graphs_keep_their_gradients(torch, name, how):
    warnings.simplefilter("ignore", torch.xp.jit.TracerWarning)
    f = scalar(torch, name)
    g = recorded(torch, f, torch.array(STACK[::-1].copy() + np.eye(3)), how)
    assert_near(two_gradients(torch, g, STACK), two_gradients(torch, f, STACK), 1e-11)
    for transform in (torch.func.grad, torch.func.jacfwd):
        try:
            found = transform(g)(torch.array(STACK))
        except RuntimeError as error:
            message = str(error)
            assert "once it is traced, exported or functionalized" in message
        else:
            assert_near(found, torch.func.grad(f)(torch.array(STACK)), 1e-11)


@pytest.mark.filterwarnings("ignore:Anomaly Detection")
@pytest.mark.parametrize("name", NAMES)
def test_torch_modes(torch, name):
    xp, f = torch.xp, scalar(torch, name)
    wanted, a = two_gradients(torch, f, STACK), torch.array(STACK).requires_grad_()
    with xp.autograd.detect_anomaly():
        assert_near(xp.autograd.grad(f(a), a)[0], wanted[0])
    with xp.device("meta"):
        second = xp.autograd.grad((xp.autograd.grad(f(a), a, create_graph=True)[0] ** 2).sum(), a)
    assert_near(second[0], wanted[1])
    y = f(a)
    with xp.inference_mode():
        assert f(a) == y
        y.backward()
    assert_near(a.grad, wanted[0])
    assert_near(xp.autograd.functional.jacobian(f, a, vectorize=True), wanted[0])


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_torch_anomaly_is_named(torch):
    a = torch.array(np.eye(3)).requires_grad_()
    with (
        pytest.raises(RuntimeError, match="returned nan"),
        torch.xp.autograd.detect_anomaly(),
    ):
        torch.ours.eigh(a).eigenvectors.sum().backward()


def test_torch_spectral_of_a_function_that_cannot_be_replayed(torch):
    def inner(w):
        return torch.func.grad(lambda x: (x**4).sum())(w).sum()

    found, wanted = (
        two_gradients(torch, lambda a, f=f: torch.ours.spectral(f, a).sum(), STACK)
        for f in (inner, lambda w: 4 * (w**3).sum())
    )
    assert_near(found, wanted)


@pytest.mark.parametrize("name", ["eigh", "spectral", "solve"])
def test_jax_export(jax, name):
    importlib.import_module("jax.export")  # older versions do not load it themselves
    export, a = jax.func.export, jax.array(STACK)
    f = jax.compiled(jax.func.grad(scalar(jax, name)))
    allowed = [export.DisabledSafetyCheck.custom_call("eig3x3u")]
    assert_near(export.export(f, disabled_checks=allowed)(a).call(a), f(a))


@pytest.mark.parametrize("name", NAMES)
def test_jax_strict_promotion(jax, name):
    f, a = scalar(jax, name), jax.array(STACK)
    with jax.func.numpy_rank_promotion("raise"), jax.func.numpy_dtype_promotion("strict"):
        found = jax.compiled(jax.func.hessian(f))(a)
    assert_near(found, jax.compiled(jax.func.hessian(f))(a))


def test_jax_strict_promotion_with_one_triangle(jax):
    with jax.func.numpy_rank_promotion("raise"):
        found = jax.ours.eigvalsh(STACK, symmetrize_input=False)
    assert_near(found, np.linalg.eigvalsh(STACK))


SHARDED = """
import jax
jax.config.update("jax_num_cpu_devices", 2)
from jax.sharding import NamedSharding, PartitionSpec
from conftest import load
from test_settings import NAMES, STACK, assert_near, scalar

rows, lib = PartitionSpec("x"), load("jax")
mesh = jax.make_mesh((2,), ("x",), axis_types=(jax.sharding.AxisType.Explicit,))
for name in NAMES:
    first = jax.grad(scalar(lib, name))
    second = jax.grad(lambda a: (first(a) ** 2).sum())
    wanted = jax.jit(second)(STACK)
    with jax.set_mesh(mesh):
        a = jax.device_put(STACK, NamedSharding(mesh, rows))
        assert_near(jax.jit(jax.shard_map(second, in_specs=rows, out_specs=rows))(a), wanted)
        found = jax.jit(second)(a)
        assert found.sharding.is_equivalent_to(a.sharding, 3)
    assert_near(found, wanted)

def powers(a, p):
    ours = lib.ours
    return ours.powmh(a, 0.3) + ours.powmh(STACK[0], p) + jax.vmap(ours.logmh)(a)

operands = STACK.astype("f4"), STACK[:, 0, 0]
wanted = powers(*operands)
with jax.set_mesh(mesh):
    operands = jax.device_put(operands, NamedSharding(mesh, rows))
    for f in (powers, jax.shard_map(powers, in_specs=rows, out_specs=rows)):
        assert_near(jax.jit(f)(*operands), wanted)
print("done")
"""


def test_jax_on_a_mesh(jax):
    if not hasattr(jax.func, "set_mesh"):
        pytest.skip("needs a JAX with set_mesh")
    paths = os.pathsep.join(map(str, [ROOT / "tests" / "extras", ROOT / "tests"]))
    assert succeeded(python("-c", SHARDED, PYTHONPATH=paths)).strip() == "done"


def test_a_released_graph_runs_in_a_new_process(lib):
    script, saved = ROOT / "tests" / "extras" / "saved_graphs.py", ROOT / "tests" / "saved"
    path = saved / {"jax": "564e096.jax", "torch": "564e096.pt2"}[lib.name]
    process = python(script, "load", lib.name, path)
    if "backward-compatibility window" in process.stderr:
        pytest.skip("this JAX refuses every graph that so old a JAX saved")
    assert succeeded(process).strip() == "agrees"
