"""A call that cannot work names the one that would."""

import inspect

import numpy as np
import pytest

import eig3x3u
from eig3x3u import matfun, mechanics

A = np.array([[4.0, 1, 0], [1, 3, 1], [0, 1, 5]])
OTHERS = {"layout": "voigt", "p": 2.0, "compressive_strength": 2.0, "tensile_strength": 1.0}
FUNCTIONS = [
    f
    for module in (eig3x3u, matfun, mechanics)
    for f in (getattr(module, name) for name in module.__all__)
    if callable(f) and "workers" in inspect.signature(f).parameters
]


def call(f, x):
    """Give ``x`` as every matrix that the function needs."""
    needed = [p.name for p in inspect.signature(f).parameters.values() if p.default is p.empty]
    return f(*[OTHERS.get(name, x[:2].reshape(6) if "layout" in needed else x) for name in needed])


@pytest.mark.parametrize("f", FUNCTIONS, ids=lambda f: f.__name__)
def test_a_tensor_that_needs_a_gradient(torch, f):
    x = torch.array(A).requires_grad_()
    with pytest.raises(TypeError, match=r"needs a gradient\. Use eig3x3u\.torch"):
        call(f, x)
    with torch.xp.no_grad():
        np.testing.assert_equal(call(f, x), call(f, A))


@pytest.mark.parametrize("f", FUNCTIONS, ids=lambda f: f.__name__)
def test_a_jax_tracer(jax, f):
    with pytest.raises(TypeError, match=r"Use eig3x3u\.jax"):
        jax.func.jit(lambda x: call(f, x))(jax.array(A))
    np.testing.assert_equal(call(f, jax.array(A)), call(f, A))


FORMS = {
    "whole": eig3x3u.det,
    "entries": lambda x: eig3x3u.det([list(row) for row in x]),
    "components": lambda x: eig3x3u.eigvalsh_packed(list(x[:2].reshape(6)), "voigt"),
    "second operand": lambda x: eig3x3u.solve(A, x),
    "power": lambda x: matfun.powmh(A, x[0, 0]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("transform", ["grad", "vmap"])
def test_transforms(lib, transform, form):
    with pytest.raises(TypeError, match=rf"Use eig3x3u\.{lib.name}") as caught:
        getattr(lib.func, transform)(FORMS[form])(lib.array([A] if transform == "vmap" else A))
    assert "detach" not in str(caught.value)


@pytest.mark.filterwarnings("ignore:`torch.jit.trace")
@pytest.mark.parametrize("how", ["device", "dual", "trace", "export"])
def test_other_tensors_that_numpy_cannot_stand_for(torch, how):
    xp, x = torch.xp, torch.array(A)

    class Module(xp.nn.Module):
        def forward(self, x):
            return xp.as_tensor(eig3x3u.inv(x))

    def dual():
        with xp.autograd.forward_ad.dual_level():
            Module()(xp.autograd.forward_ad.make_dual(x, x))

    calls = {
        "device": lambda: Module()(x.to("meta")),
        "dual": dual,
        "trace": lambda: xp.jit.trace(Module(), x),
        "export": lambda: xp.export.export(Module(), (x,), strict=False),
    }
    with pytest.raises(TypeError, match=r"Use eig3x3u\.torch"):
        calls[how]()


@pytest.mark.parametrize("name", matfun.__all__)
def test_a_matrix_function_at_the_top_level(name):
    with pytest.raises(AttributeError, match=rf"Use eig3x3u\.matfun\.{name}$"):
        getattr(eig3x3u, name)
    with pytest.raises(AttributeError, match=f"no attribute 'no_{name}'$"):
        getattr(eig3x3u, f"no_{name}")


@pytest.mark.parametrize("name", ["matmul", "solve", "powmh"])
def test_jax_names_a_bad_second_operand(jax, name):
    f, core = getattr(jax.ours, name), () if name == "powmh" else (3, 3)
    with pytest.raises(TypeError, match=r"^[bp] .*must be real"):
        f(jax.array(A), jax.array(np.ones(core, complex)))
    with pytest.raises(ValueError, match=r"\(4,\), \(5,\)"):
        f(jax.array([A] * 4), jax.array(np.ones((5, *core))))


@pytest.mark.filterwarnings("ignore")
def test_eigvals_says_that_onnx_lacks_it(torch, tmp_path):
    forward = {"forward": lambda self, a: torch.ours.eigvals(a).real}
    model = type("Module", (torch.xp.nn.Module,), forward)()
    with pytest.raises(NotImplementedError, match="eigvals has no form for ONNX"):
        torch.xp.onnx.export(model, (torch.array(A),), tmp_path / "m.onnx", dynamo=False)
