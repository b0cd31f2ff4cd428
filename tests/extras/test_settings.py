"""JAX's and PyTorch's own settings and wrappers change no result."""

import importlib
import os
import warnings

import numpy as np
import pytest
from conftest import portable
from saved_graphs import FORMATS
from support import ROOT, python, succeeded

NAMES = ["eigvalsh", "eigh", "eigvals", "svdvals", "polar", "logmh", "powmh", "spectral"]
NAMES += [
    "svd",
    "det",
    "inv",
    "solve",
    "spectral_map",
    "cholesky",
    "slogdet",
    "expm",
    "logm",
    "matmul",
]
_G = np.random.default_rng(2).standard_normal((4, 3, 3))
STACK = _G @ _G.mT + np.eye(3)


def scalar(lib, name):
    """Return a function from a stack to one number."""
    before = [lambda w: (lib.xp.log(w) ** 2).sum()] * (name == "spectral")
    before += [lambda w: w / w.sum()] * (name == "spectral_map")

    def f(a):
        after = {"powmh": [0.3], "solve": [a * a], "matmul": [2 * a]}.get(name, [])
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
    warnings.simplefilter("ignore", torch.xp.jit.TracerWarning)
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


def everything(lib, name):
    """Return a function with all its results, of a matrix that need not be symmetric."""
    before = [lambda w: (lib.xp.log(w) ** 2).sum()] * (name == "spectral")
    before += [lambda w: w / w.sum()] * (name == "spectral_map")
    reads_half = name in ("eigh", "eigvalsh", "cholesky")
    return lambda a, *x: getattr(lib.ours, name)(*before, (a + a.mT) / 2 if reads_half else a, *x)


@pytest.mark.filterwarnings("ignore:There is a performance drop")
@pytest.mark.parametrize("is_portable", [False, True])
@pytest.mark.parametrize("name", [*NAMES, "expmh", "sqrtmh"])
def test_torch_own_checks_of_gradients(torch, name, is_portable):
    f, autograd = everything(portable(torch) if is_portable else torch, name), torch.xp.autograd
    others = {"powmh": [0.3], "solve": [STACK[1, :, :2]], "matmul": [STACK[1]]}.get(name, [])
    operands = [
        torch.array(x).requires_grad_() for x in (STACK[0] / 4 + np.eye(3, k=1) / 8, *others)
    ]
    options = dict.fromkeys(
        ["check_undefined_grad", "check_grad_dtypes", "check_batched_grad"], True
    )
    forward = dict.fromkeys(["check_forward_ad", "check_batched_forward_grad"], True)
    assert autograd.gradcheck(f, operands, fast_mode=is_portable, **options, **forward)
    assert autograd.gradgradcheck(
        f, operands, fast_mode=is_portable, check_fwd_over_rev=True, **options
    )


@pytest.mark.parametrize("name", NAMES)
def test_torch_vectorised_hessian(torch, name):
    f, a = scalar(torch, name), torch.array(STACK[:2])
    for outer in ("reverse-mode", "forward-mode"):
        found = torch.xp.autograd.functional.hessian(
            f, a, vectorize=True, outer_jacobian_strategy=outer
        )
        assert_near(found.detach(), torch.func.hessian(f)(a), 1e-11)


def test_torch_forward_mode_twice(torch):
    func, a = torch.func, torch.array(np.diag([1.0, 2, 4]))
    found = func.jacfwd(func.jacfwd(scalar(torch, "spectral")))(torch.array(2 * np.eye(3)))
    assert_near(found, func.hessian(scalar(torch, "spectral"))(torch.array(2 * np.eye(3))))
    found = func.hessian(lambda p: torch.ours.powmh(a, p).sum())(torch.array(0.5))
    assert_near(found, np.log(2) ** 2 * (2**0.5 + 8))


@pytest.mark.parametrize(
    "name", ["eigvalsh", "eigh", "eigvals", "svdvals", "svd", "inv", "cholesky"]
)
def test_torch_input_may_change_before_the_gradient(torch, name):
    f, a = scalar(torch, name), torch.array(STACK).requires_grad_()
    y = f(copy := a.clone())
    copy.zero_()
    assert_near(torch.xp.autograd.grad(y, a)[0], two_gradients(torch, f, STACK)[0])


@pytest.mark.parametrize("p", [0.3, [0.3]])
def test_torch_compiles_a_power_once_for_all_batch_sizes(torch, p):
    torch.xp.compiler.reset()
    p = torch.array(p) if isinstance(p, list) else p
    f = torch.xp.compile(torch.ours.powmh, dynamic=True, fullgraph=True, backend="aot_eager")
    for n in range(2, 14):
        a = torch.array(np.tile(STACK[0], (n, 1, 1))).requires_grad_()
        assert_near(f(a, p).detach(), torch.ours.powmh(a.detach(), p))


def test_torch_copies_no_power_from_the_host(torch):
    a = torch.xp.empty(5, 3, 3, device="meta")
    with torch.xp.profiler.profile() as profile:
        torch.ours.powmh(a, 0.3)
    assert "aten::lift_fresh" not in {event.name for event in profile.events()}


@pytest.mark.parametrize("flag", ["disable_jit", "debug_nans", "debug_infs", "checking_leaks"])
@pytest.mark.parametrize("name", NAMES)
def test_jax_debugging_flags(jax, name, flag):
    f = jax.func.value_and_grad(scalar(jax, name))
    a = jax.array([*STACK, *[np.eye(3)] * name.startswith("spectral")])
    with getattr(jax.func, flag)(*[True] * flag.startswith("debug")):
        found = f(a)
    for x, y in zip(found, jax.compiled(f)(a), strict=True):
        assert_near(x, y)


def test_jax_does_not_name_a_nan_that_the_portable_path_discards(jax):
    with jax.func.debug_nans(True):
        energy = jax.func.grad(lambda a: jax.ours.spectral(lambda w: w @ w, a, portable=True))
        assert_near(energy(jax.xp.eye(3)), 2 * np.eye(3))


def test_jax_names_a_nan_when_asked(jax):
    with jax.func.debug_nans(True), pytest.raises(FloatingPointError, match="nan"):
        jax.ours.logmh(-jax.xp.eye(3))


def test_jax_compiles_nothing_for_a_new_function_or_power(jax, caplog):
    a = jax.array(np.array([STACK[0], np.eye(3)], "f4"))

    def calls(p):
        def loss(a):
            energy = jax.ours.spectral(lambda w: (w**p).sum(), a).sum()
            return energy + (jax.ours.spectral_map(lambda w: w**p, a) + jax.ours.powmh(a, p)).sum()

        with jax.func.log_compiles():
            loss(a), jax.func.grad(loss)(a), jax.func.vmap(jax.func.grad(loss))(a)
        return [x for x in caplog.messages if x.startswith("Compiling")]

    assert calls(0.3)
    caplog.clear()
    assert calls(0.4) == []


@pytest.mark.parametrize("name", ["eigh", "spectral", "solve", "expm", "logm", "matmul"])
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

def closed_over(function, a, k):
    f = (lambda w: k[0] * (w * w).sum()) if function == "spectral" else (lambda w: k[0] * w * w)
    return getattr(lib.ours, function)(f, a).sum()[None]

k, weights = jax.numpy.array([1.0, 3]), jax.numpy.array([1.0, 10])
mesh = jax.make_mesh((2,), ("x",), axis_types=(jax.sharding.AxisType.Auto,))
for function, order in [("spectral", jax.hessian), ("spectral_map", jax.grad)]:
    each = jax.shard_map(
        lambda a, k: closed_over(function, a, k),
        mesh=mesh, in_specs=(PartitionSpec(), rows), out_specs=rows,
    )
    for a in (jax.numpy.eye(3), STACK[0]):
        wanted = order(lambda a: 31 * closed_over(function, a, k)[0])(a)
        assert_near(jax.jit(order(lambda a: each(a, k) @ weights))(a), wanted)
print("done")
"""


def test_jax_on_a_mesh(jax):
    if not hasattr(jax.func, "set_mesh"):
        pytest.skip("needs a JAX with set_mesh")
    paths = os.pathsep.join(map(str, [ROOT / "tests" / "extras", ROOT / "tests"]))
    assert succeeded(python("-c", SHARDED, PYTHONPATH=paths)).strip() == "done"


@pytest.mark.parametrize("release", FORMATS)
def test_a_released_graph_runs_in_a_new_process(lib, release):
    script, saved = ROOT / "tests" / "extras" / "saved_graphs.py", ROOT / "tests" / "saved"
    path = saved / f"{release}.{'jax' if lib.name == 'jax' else 'pt2'}"
    process = python(script, "load", lib.name, path)
    if "backward-compatibility window" in process.stderr:
        pytest.skip("this JAX refuses every graph that so old a JAX saved")
    assert succeeded(process).strip() == "agrees"
