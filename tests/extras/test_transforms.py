"""The libraries' transforms, nested in any order, give one answer."""

import families
import numpy as np
import pytest
from test_settings import NAMES, STACK, assert_near, scalar


def plain_gradient(torch, f, a, **options):
    a = a.clone().requires_grad_()
    return torch.xp.autograd.grad(f(a), a, **options)[0].detach()


@pytest.mark.parametrize("name", NAMES)
def test_transforms_in_any_order(torch, name):
    f, a, func = scalar(torch, name), torch.array(STACK), torch.func
    first, second = func.vmap(func.jacfwd(f))(a), func.vmap(func.hessian(f))(a)
    assert_near(func.vmap(func.grad(f))(a), first, 1e-12)
    assert_near(func.grad(lambda a: func.vmap(f)(a).sum())(a), first, 1e-12)
    assert_near(plain_gradient(torch, lambda a: func.vmap(f)(a).sum(), a), first, 1e-12)
    assert_near(func.vmap(func.jacrev(func.grad(f)))(a), second, 1e-11)

    def squared(a):
        return (func.vmap(func.grad(f))(a) ** 2).sum() / 2

    wanted = torch.xp.einsum("nijkl,nkl->nij", second, first)
    assert_near(func.grad(squared)(a), wanted, 1e-11)
    assert_near(plain_gradient(torch, squared, a), wanted, 1e-11)

    def inside(a):
        return (torch.xp.autograd.grad(f(a), a, create_graph=True)[0] ** 2).sum() / 2

    assert_near(func.grad(inside)(a), wanted, 1e-11)
    pull_back, one = func.vjp(f, a)[1], torch.array(1.0)
    assert_near(pull_back(one)[0], first, 1e-12)
    assert_near(func.jvp(pull_back, (one,), (one,))[1][0], first, 1e-12)
    along = plain_gradient(torch, lambda x: (pull_back(x)[0] * first).sum(), one)
    assert_near(along, (first * first).sum(), 1e-12)
    assert_near(
        plain_gradient(torch, lambda a: (func.vjp(f, a)[1](one)[0] ** 2).sum() / 2, a),
        wanted,
        1e-11,
    )
    pull_back = func.vjp(func.grad(f), a)[1]
    assert_near(func.jvp(pull_back, (a,), (first,))[1][0], wanted, 1e-11)
    assert_near(func.grad(lambda x: (pull_back(x)[0] * first).sum())(a), wanted, 1e-11)


@pytest.mark.parametrize("axes", [(0, 0), (None, 0), (0, None)])
def test_what_spectral_closes_over_travels_with_a_vmap(torch, axes):
    func, stacks = torch.func, [torch.array(STACK), torch.array([1.5, 2, 2.5, 3])]
    operands = [x[0] if axis is None else x for x, axis in zip(stacks, axes, strict=True)]

    def energy(a, p):
        closed_over = [p, p.long()]
        y = torch.ours.spectral(lambda w: (w ** closed_over[0]).sum() * closed_over[1], a)
        closed_over[0] = 5.0  # too late to matter
        return y

    wanted = func.vmap(func.hessian(energy), axes)(*operands)
    assert_near(func.vmap(func.jacrev(func.grad(energy)), axes)(*operands), wanted, 1e-11)
    total = func.jacrev(func.grad(lambda *x: func.vmap(energy, axes)(*x).sum()))(*operands)
    assert_near(
        total.sum(3) if axes[0] == 0 else total, wanted if axes[0] == 0 else wanted.sum(0), 1e-11
    )


def test_far_from_a_tie_spectral_calls_f_only_to_test_its_noise(torch):
    calls = []

    def energy(a):
        return torch.ours.spectral(lambda w: calls.append(w) or (w**3).sum(), a).sum()

    torch.func.grad(energy)(torch.array(STACK))
    plain_gradient(torch, energy, torch.array(STACK))
    assert len(calls) == 2 * 3


MAPS = {
    "power": lambda w, p: (w * w + 1) ** p,
    "cancels inside": lambda w, p: (1 + w * w) ** p - 1 + w,
    "offset": lambda w, p: 1e6 + p * w,
    "kink": lambda w, p: p * w.clip(0, 1),
}


@pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-11), ("f4", 1e-4)])
@pytest.mark.parametrize("name", MAPS)
def test_skipping_the_probes_of_spectral_map_changes_nothing(torch, name, dtype, tolerance):
    spectra = [[0.3, 0.3 + 10.0**-k, 2] for k in range(1, 18)]
    spectra += [np.array([-1, 2, 4]) * 10.0**-k for k in range(-2, 9)]
    rotations = families.rotations(np.random.default_rng(3), len(spectra))
    a = torch.array(((rotations * np.array(spectra)[:, None]) @ rotations.mT).astype(dtype))
    weights = torch.array(np.cos(STACK[0]).astype(dtype))

    def f(a):
        return (torch.ours.spectral_map(lambda w: MAPS[name](w, 1.5), a) * weights).sum()

    wanted = torch.func.grad(f)(a).numpy()
    for places in (np.arange(28), np.arange(28).reshape(4, 7), 0, 12):
        found = plain_gradient(torch, f, a[places]).numpy()
        for x, y in zip(found.reshape(-1, 9), wanted[places].reshape(-1, 9), strict=True):
            assert_near(x, y, tolerance)


def test_spectral_map_has_two_derivatives_in_what_it_closes_over(torch):
    def f(a, p):
        return (torch.ours.spectral_map(lambda w: w**p * a[0, 0, 0], a) ** 2).sum()

    operands = torch.array(STACK), torch.array(1.5)
    for plain, transform in [("jacobian", torch.func.jacfwd), ("hessian", torch.func.hessian)]:
        found = getattr(torch.xp.autograd.functional, plain)(f, operands)
        wanted = transform(f, (0, 1))(*operands)
        for x, y in zip(*map(torch.xp.utils._pytree.tree_leaves, (found, wanted)), strict=True):
            assert_near(x, y, 1e-11)


def test_pytorch_still_refuses_in_the_words_that_we_read(torch):
    from torch.utils.checkpoint import checkpoint

    from eig3x3u.torch import _attach, _library, _refusals

    x, duals = torch.array(STACK).requires_grad_(), torch.xp.autograd.forward_ad
    step = _library._rule("linear:Det", 0, False)
    with pytest.raises(RuntimeError, match=_refusals.FUNCTIONALIZED):
        torch.func.functionalize(lambda a: _attach.Step.apply(step, a))(x)
    with pytest.raises(RuntimeError, match=_refusals.IN_A_CHECKPOINT):
        checkpoint(lambda a: torch.func.vjp(torch.xp.sin, a)[0], x, use_reentrant=False)
    with duals.dual_level(), pytest.raises(RuntimeError, match=_refusals.AMONG_DUALS):
        torch.func.jvp(torch.xp.sin, (x,), (x,))


@pytest.mark.parametrize("kind", ["number", "mask"])
def test_xla_still_computes_a_marked_array_once(jax, kind):
    from eig3x3u.jax._library import Jax

    def copies(mark):
        def f(x, y):
            z = x * y - 1.2345
            z = mark(z if kind == "number" else z > 0)
            return z * x, (z + y)[::-1]

        text = jax.compiled(f).lower(*jax.array(np.ones((2, 999)))).compile().as_text()
        return text.count("constant(-1.2345)") + text.count("constant(1.2345)")

    assert copies(Jax().once) == 1 < copies(lambda z: z)


@pytest.mark.parametrize("shape", [(3,), (3, 1), (3, 3), (4, 3, 3)], ids=str)
@pytest.mark.parametrize("name", ["matmul", "solve"])
def test_jax_transposes_a_linear_function(rng, jax, name, shape):
    """Its iterative solvers do so, and then differentiate the transpose."""
    a, b, g = (jax.array(rng.standard_normal(x)) for x in [(3, 3), shape, shape])

    def results(f):
        def transposed(a):
            return jax.func.linear_transpose(lambda x: f(a, x), b)(g)[0]

        found = [transposed(a), jax.func.jacrev(transposed)(a)]
        if name == "matmul":
            found += jax.func.linear_transpose(lambda x: f(x, b), a)(g)
        return found

    ours, own = (
        jax.compiled(results, static_argnums=0)(getattr(x, name)) for x in (jax.ours, jax.xp.linalg)
    )
    for x, y in zip(ours, own, strict=True):
        assert_near(x, np.asarray(y))


def test_jax_does_not_transpose_what_is_not_linear(jax):
    a = jax.array(STACK[0])
    for f in (jax.ours.inv, lambda x: jax.ours.solve(x, a), lambda x: jax.ours.matmul(x, x)):
        with pytest.raises(TypeError, match="is not linear here"):
            jax.func.linear_transpose(f, a)(a)
