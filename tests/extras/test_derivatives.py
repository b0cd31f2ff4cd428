"""Derivatives in JAX and PyTorch, against differences in mpmath."""

import functools
import itertools

import derivatives as true
import families
import numpy as np
import pytest
from reference import mp

import eig3x3u

RNG = np.random.default_rng(5)
WEIGHTS, ONE, OTHER, THIRD = RNG.uniform(-1, 1, (4, 3, 3)).astype("f4").astype(float)
TURN, SPIN = families.rotations(RNG, 2)
GAPS = [0.1, 0.06, 0.03, 1e-2, 1e-3, 1e-5, 1e-8, 1e-12, 1e-15, 0]
SPECTRA = [w for g in GAPS for w in ([1, 1 + g, 2], [0.5, 1, 1 + g], [1, 1 + g, 1 + 2 * g])]
MATRICES = np.array([q * w @ q.T for w in SPECTRA for q in (np.eye(3), TURN)])
MATRICES = families.mirrored(MATRICES)


def weighed(m):
    return sum(m[i, j] * float(WEIGHTS[i, j]) for i in range(3) for j in range(3))


def matrix_function(name, f, *p):
    return (
        lambda lib: lambda a: weighed(getattr(lib.ours, name)(a, *p)),
        lambda m: weighed(true.of_symmetric(f)(m)),
    )


def energy(f):
    return (
        lambda lib: lambda a: lib.ours.spectral(lambda w: f(w, lib.xp), a),
        lambda m: f(true.eigvalsh(m)),
    )


def polar(side):
    def exact(m):
        r, p = true.polar(m)
        return weighed(r) + weighed(p if side == "right" else r * p * r.T)

    return lambda lib: lambda a: sum(map(weighed, lib.ours.polar(a, side))), exact


# Each is a function of the library, and the same in mpmath.
SMOOTH = {
    "expmh": matrix_function("expmh", mp.exp),
    "logmh": matrix_function("logmh", mp.log),
    "sqrtmh": matrix_function("sqrtmh", mp.sqrt),
    "powmh": matrix_function("powmh", lambda x: x ** mp.mpf(-1.75), -1.75),
    "polar": polar("right"),
    "left polar": polar("left"),
    "hencky": energy(true.hencky),
    "ogden": energy(true.ogden),
}


def ranked(w):
    return w[0] + 2 * w[1] ** 2 - w[2] ** 3


def exact_vectors(m):
    v = mp.eigsy((m + m.T) / 2)[1]
    return weighed(v[:, 0] * v[:, 0].T)


def exact_eigvals(m):
    return sum((w**3).real + abs(w.imag) for w in mp.eig(m, right=False))


def triplet(u, s, vh):
    return u[0, 1] * s[1] * vh[1, 2] + u[2, 2] * vh[2, 0] + u[1, 0] ** 2


def our_vectors(lib, a):
    v = lib.ours.eigh((a + a.mT) / 2).eigenvectors
    return weighed(v[:, :1] * v[:, 0])


def our_eigvals(lib, a):
    w = lib.ours.eigvals(a)
    return (w * w * w).real.sum() + 2 * w.imag.max()


PIECEWISE = {
    "eigvalsh": (
        lambda lib: lambda a: ranked(lib.ours.eigvalsh((a + a.mT) / 2)),
        lambda m: ranked(true.eigvalsh(m)),
    ),
    "eigh": (lambda lib: functools.partial(our_vectors, lib), exact_vectors),
    "svdvals": (
        lambda lib: lambda a: ranked(lib.ours.svdvals(a)),
        lambda m: ranked(mp.svd_r(m, compute_uv=False)),
    ),
    "eigvals": (lambda lib: functools.partial(our_eigvals, lib), exact_eigvals),
    "svd": (lambda lib: lambda a: triplet(*lib.ours.svd(a)), lambda m: triplet(*mp.svd_r(m))),
    "inv": (lambda lib: lambda a: weighed(lib.ours.inv(a)), lambda m: weighed(m**-1)),
    "solve": (
        lambda lib: lambda a: weighed(lib.ours.solve(a, a.mT)),
        lambda m: weighed(m**-1 * m.T),
    ),
    "det": (lambda lib: lambda a: lib.ours.det(a) ** 2, lambda m: mp.det(m) ** 2),
}
GENERIC = np.array([[2.0, -1.5, 0.25], [1.75, 3, 0.5], [-0.5, 0.75, 1]])


def along(lib, f, mode, direction):
    """Differentiate once, in forward or reverse mode."""
    if mode == "forward":
        return lambda a: lib.func.jvp(f, (a,), (lib.xp.asarray(direction, dtype=a.dtype),))[1]
    return lambda a: (lib.func.grad(f)(a) * lib.xp.asarray(direction, dtype=a.dtype)).sum()


def ours(lib, f, stack, *modes):
    for mode, direction in zip(modes, (ONE, OTHER, THIRD), strict=False):
        f = along(lib, f, mode, direction)
    return np.asarray(lib.compiled(lib.func.vmap(f))(lib.array(stack)))


def stack_for(name, dtype):
    """The polar form gets rotations and reflections too."""
    a = MATRICES.copy()
    if "polar" in name:
        a[::3], a[1::3] = SPIN @ a[::3], -SPIN @ a[1::3]
    return a.astype(dtype)


@functools.cache
def expected(name, dtype, order):
    directions = (ONE, OTHER)[:order]
    return np.array(
        [true.derivative(SMOOTH[name][1], a, *directions) for a in stack_for(name, dtype)]
    )


def assert_close(actual, wanted, tolerance):
    assert (np.abs(actual - wanted) <= tolerance * np.maximum(np.abs(wanted), 1)).all()


@pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-11), ("f4", 1e-3)])
@pytest.mark.parametrize("name", SMOOTH)
def test_every_gap(lib, name, dtype, tolerance):
    f, a = SMOOTH[name][0](lib), stack_for(name, dtype)
    first = ours(lib, f, a, "reverse")
    assert first.dtype == dtype
    assert_close(first, expected(name, dtype, 1), tolerance / 10)
    assert_close(ours(lib, f, a, "reverse", "forward"), expected(name, dtype, 2), tolerance)


@pytest.mark.parametrize(
    "modes",
    [("forward",), ("forward", "forward"), ("forward", "reverse"), ("reverse", "reverse")],
    ids="-".join,
)
@pytest.mark.parametrize("name", ["logmh", "polar", "ogden"])
def test_every_pairing_of_modes(lib, name, modes):
    found = ours(lib, SMOOTH[name][0](lib), stack_for(name, "f8"), *modes)
    assert_close(found, expected(name, "f8", len(modes)), 1e-11)


@pytest.mark.parametrize("name", SMOOTH)
def test_on_the_portable_path(portable_lib, name):
    lib = portable_lib
    f, a = SMOOTH[name][0](lib), stack_for(name, "f8")
    assert_close(ours(lib, f, a, "reverse", "forward"), expected(name, "f8", 2), 1e-11)


@pytest.mark.parametrize("name", PIECEWISE)
def test_distinct_values(lib, name):
    f, exact = PIECEWISE[name][0](lib), PIECEWISE[name][1]
    for modes in [("reverse",), *itertools.product(["forward", "reverse"], repeat=2)]:
        wanted = true.derivative(exact, GENERIC, *(ONE, OTHER)[: len(modes)])
        assert_close(ours(lib, f, GENERIC[None], *modes), wanted, 1e-12)


@pytest.mark.parametrize("name", ["eigvalsh", "svdvals"])
def test_symmetric_function_of_repeated_values(lib, name):
    """The gradient is right. The Hessian is the usual quotient, and NaN at a tie."""

    def f(a):
        return true.hencky(getattr(lib.ours, name)((a + a.mT) / 2), lib.xp)

    for mode in ("forward", "reverse"):
        assert_close(ours(lib, f, MATRICES, mode), expected("hencky", "f8", 1), 1e-13)
    second = ours(lib, f, MATRICES, "reverse", "forward")
    w = np.sort(getattr(eig3x3u, name)(MATRICES))
    gaps = np.diff(w).min(axis=1)
    known = (np.diff(w) > 4 * np.finfo(float).eps * w[:, 1:]).all(axis=1)
    assert np.isnan(second).tolist() == (~known).tolist()
    assert_close(second[known], expected("hencky", "f8", 2)[known], 1e-13 / gaps[known])


@pytest.mark.parametrize("mode", ["forward", "reverse"])
def test_what_does_not_exist_is_nan(lib, mode):
    jordan = np.array([[[1.0, 1, 0], [0, 1, 0], [0, 0, 2]]])
    assert np.isnan(ours(lib, PIECEWISE["eigh"][0](lib), MATRICES[-6:-5], mode)).all()
    assert np.isnan(ours(lib, PIECEWISE["eigvals"][0](lib), jordan, mode)).all()


def test_eigvals_at_and_beside_a_repeated_eigenvalue(lib):
    cubes = ours(lib, lambda a: (lib.ours.eigvals(a) ** 3).real.sum(), MATRICES, "reverse")
    assert_close(cubes, 3 * (MATRICES @ MATRICES * ONE).sum((1, 2)), 1e-13)
    jordan = np.array([[[1.0, 1, 0], [0, 1, 0], [0, 0, 4]]])
    a = np.concatenate([jordan, families.exactly_similar(np.random.default_rng(1), jordan)])
    for modes in [("reverse",), ("forward",), ("reverse", "forward")]:
        if len(modes) == 2:  # at a tie itself, every second derivative is NaN
            a = jordan + 1e-28 * np.eye(3, k=-1)
        found = ours(lib, lambda a: lib.ours.eigvals(a)[2].real, a, *modes)
        for x, m in zip(found, a, strict=True):
            top = true.derivative(
                lambda m: max(w.real for w in mp.eig(m, right=False)),
                m,
                *(ONE, OTHER)[: len(modes)],
            )
            assert_close(x, top, 1e-11)


@pytest.mark.parametrize(
    "modes",
    [("reverse",), ("forward",), *itertools.product(["forward", "reverse"], repeat=2)],
    ids="-".join,
)
def test_a_close_pair_spoils_only_what_depends_on_it(lib, modes):
    a = families.mirrored(np.array([q * [0.5, 1, 1 + 1e-14] @ q.T for q in (np.eye(3), TURN)]))
    for f, exact in [
        (PIECEWISE["eigh"][0](lib), exact_vectors),
        (lambda a: lib.ours.eigvalsh((a + a.mT) / 2)[0], lambda m: true.eigvalsh(m)[0]),
        (lambda a: lib.ours.svd(a)[0][0, 2] ** 2, lambda m: mp.svd_r(m)[0][0, 2] ** 2),
    ]:
        wanted = [true.derivative(exact, x, *(ONE, OTHER)[: len(modes)]) for x in a]
        assert_close(ours(lib, f, a, *modes), wanted, 1e-12)


def test_a_tie_is_never_a_silent_zero(lib):
    """The logarithm gives both vectors no weight, and yet changes with them."""

    def logarithm(a):
        w, v = lib.ours.eigh(a)
        return weighed(v * lib.xp.log(w) @ v.mT)

    a = np.diag([1.0, 1, 2])[None]
    assert np.isnan(ours(lib, logarithm, a, "reverse")).all()
    squares = ours(
        lib, lambda a: (lib.xp.log(lib.ours.eigvalsh(a)) ** 2).sum(), a, "reverse", "forward"
    )
    assert np.isnan(squares).all()
    assert np.isnan(
        ours(lib, lambda a: lib.ours.spectral(lambda w: -w.min(), a), a, "reverse", "forward")
    ).all()


def return_mapping(w, xp=mp):
    """A soft radial return, in which each output depends on all three."""
    mean = sum(w) / 3
    size = xp.sqrt(1 + sum((x - mean) ** 2 for x in w))
    return [mean + xp.log(1 + x) / size for x in w]


def exact_map(m):
    w, v = mp.eigsy((m + m.T) / 2)
    return weighed(v * mp.diag(return_mapping(w)) * v.T)


def test_spectral_map_at_every_gap(either_path):
    lib = either_path

    def f(a):
        return weighed(lib.ours.spectral_map(lambda w: lib.xp.stack(return_mapping(w, lib.xp)), a))

    first = [true.derivative(exact_map, a, ONE) for a in MATRICES]
    for mode in ("forward", "reverse"):
        assert_close(ours(lib, f, MATRICES, mode), first, 1e-11)
    second, gaps = ours(lib, f, MATRICES, "reverse", "forward"), np.repeat(GAPS, 6)
    assert np.isnan(second).tolist() == (gaps < 1e-10).tolist()
    for x, a, gap in zip(second, MATRICES, gaps, strict=True):
        if gap > 1e-10:
            assert_close(x, true.derivative(exact_map, a, ONE, OTHER), 1e-11 / gap)


def test_spectral_map_has_gradients_in_its_parameters(lib):
    a = lib.array(MATRICES[-5])
    found = lib.func.grad(lambda p: weighed(lib.ours.spectral_map(lambda w: w**p, a)))(
        lib.array(2.0)
    )
    slope = true.of_symmetric(lambda x: x * x * mp.log(x))(mp.matrix(MATRICES[-5].tolist()))
    assert_close(float(found), float(weighed(slope)), 1e-13)


@pytest.mark.parametrize("name", [*PIECEWISE, "logmh", "polar", "hencky"])
def test_third_derivatives(lib, name):
    f, exact = (SMOOTH | PIECEWISE)[name]
    wanted = true.derivative(exact, GENERIC, ONE, OTHER, THIRD)
    orders = itertools.product(["forward", "reverse"], repeat=3)
    for modes in orders if lib.name == "torch" else [("forward", "reverse", "forward")]:
        found = ours(lib, f(lib), GENERIC[None], *modes)
        if name == "eigvals":
            assert np.isnan(found).all()
        else:
            assert_close(found, wanted, 1e-11)


@pytest.mark.parametrize("name", ["logmh", "polar", "hencky"])
def test_third_derivative_near_a_tie_is_right_or_nan(torch, name):
    (f, exact), a = SMOOTH[name], MATRICES[1::6]
    wanted = np.array([true.derivative(exact, x, ONE, OTHER, THIRD) for x in a])
    for modes in itertools.product(["forward", "reverse"], repeat=3):
        found = ours(torch, f(torch), a, *modes)
        known = ~np.isnan(found)
        assert known[:4].all()
        assert_close(found[known], wanted[known], 1e-4)


HARD = {
    "near zero": (lambda w, xp=mp: sum(xp.exp(x) for x in w), -1, 1),
    "a gradient that cancels": (lambda w, xp=mp: sum(xp.exp(x) - x for x in w), -1, 1),
    "large": (lambda w, xp=mp: sum(xp.exp(x - 100) for x in w), 99, 1),
    "tiny": (lambda w, xp=mp: 1e-18 * sum(xp.log(x * 1e9) ** 2 for x in w), 0, 1e-9),
}


@pytest.mark.parametrize("kind", HARD)
def test_spectral_knows_no_scale(lib, kind):
    f, shift, scale = HARD[kind]
    a = scale * MATRICES[1::2] + shift * np.eye(3)
    wanted = [true.derivative(lambda m: f(true.eigvalsh(m)), x, ONE, OTHER) for x in a]
    assert_close(ours(lib, energy(f)[0](lib), a, "reverse", "forward"), wanted, 1e-11)


def test_spectral_across_a_kink(lib):
    """Only tension counts, as in models of fracture."""

    def f(w, xp=mp):
        return sum((x + abs(x)) ** 2 for x in w)

    a = families.mirrored(np.array([TURN * [-x, 20 * x, 1] @ TURN.T for x in (1e-2, 1e-4)]))
    wanted = [true.derivative(lambda m: f(true.eigvalsh(m)), x, ONE, OTHER) for x in a]
    assert_close(ours(lib, energy(f)[0](lib), a, "reverse", "forward"), wanted, 1e-11)


def test_parameters_get_derivatives(lib):
    a, one = lib.array(MATRICES[-5]), lib.array(ONE)

    def through_spectral(p, a):
        return lib.ours.spectral(lambda w: (w**p).sum(), a)

    def through_powmh(p, a):
        return lib.ours.powmh(a, p).diagonal().sum()

    def exact(m):  # the power is in the last entry
        return sum(x ** m[3, 3] for x in true.eigvalsh(m[:3, :3]))

    point, power = np.pad(MATRICES[-5], (0, 1)), np.diag([0.0, 0, 0, 1])
    point[3, 3] = 1.3
    for f in (through_spectral, through_powmh):
        slope = functools.partial(lib.func.grad(f), lib.array(1.3))
        assert_close(float(slope(a)), true.derivative(exact, point, power), 1e-13)
        mixed = true.derivative(exact, point, power, np.pad(ONE, (0, 1)))
        assert_close(float(lib.func.jvp(slope, (a,), (one,))[1]), mixed, 1e-13)


def test_integer_power_of_a_singular_indefinite_matrix(lib):
    a = np.array([np.diag([-1.0, 0, 0]), np.zeros((3, 3)), np.diag([-1.0, 0, 1])])
    for p in (2, 3):
        f, exact = matrix_function("powmh", lambda x, p=p: x**p, p)
        wanted = [true.derivative(exact, x, ONE, OTHER) for x in a]
        assert_close(ours(lib, f(lib), a, "reverse", "forward"), wanted, 1e-13)


def test_no_derivative_outside_the_domain(lib):
    found = ours(lib, SMOOTH["logmh"][0](lib), np.array([-np.eye(3), np.eye(3)]), "reverse")
    assert np.isnan(found).tolist() == [True, False]


@pytest.mark.parametrize("name", ["logmh", "polar", "hencky"])
def test_jax_hessian_through_scan_and_checkpoint(jax, name):
    f, a = SMOOTH[name][0](jax), stack_for(name, "f8")[-6:]

    def scanned(change):
        body = jax.func.checkpoint(lambda total, x: (total + f(x + change), None))
        return jax.func.lax.scan(body, 0.0, a)[0]

    for modes in [("reverse", "forward"), ("reverse", "reverse")]:
        found = ours(jax, scanned, np.zeros((1, 3, 3)), *modes)
        assert_close(found, expected(name, "f8", 2)[-6:].sum(), 1e-11)


@pytest.mark.parametrize("name", SMOOTH | PIECEWISE)
def test_torch_double_backward_and_dual_numbers(torch, name):
    f, exact = (SMOOTH | PIECEWISE)[name]
    point = GENERIC if name in PIECEWISE else MATRICES[-5]
    a, autograd, one = torch.array(point).requires_grad_(), torch.xp.autograd, torch.array(ONE)
    f(torch)(a).backward()
    assert_close(float((a.grad * one).sum()), true.derivative(exact, point, ONE), 1e-12)
    with autograd.forward_ad.dual_level():
        dual = f(torch)(autograd.forward_ad.make_dual(a.detach(), one))
        assert_close(
            float(autograd.forward_ad.unpack_dual(dual).tangent),
            true.derivative(exact, point, ONE),
            1e-12,
        )
    y = f(torch)(a)
    for direction in (ONE, OTHER):
        y = (autograd.grad(y, a, create_graph=True)[0] * torch.array(direction)).sum()
    assert_close(y.item(), true.derivative(exact, point, ONE, OTHER), 1e-11)
    with autograd.forward_ad.dual_level():
        dual = autograd.forward_ad.make_dual(a, torch.array(OTHER))
        y = (autograd.grad(f(torch)(dual), dual)[0] * one).sum()
        found = autograd.forward_ad.unpack_dual(y).tangent.item()
    assert_close(found, true.derivative(exact, point, ONE, OTHER), 1e-11)


def backward(torch, y, *steps):
    """Differentiate by plain reverse mode, for each pair of an operand and its direction."""
    for x, direction in steps:
        y = torch.xp.autograd.grad(y.sum(), x, create_graph=True)[0] * torch.array(direction)
    return y.detach().numpy()


@pytest.mark.parametrize(("dtype", "tolerance"), [("f8", 1e-11), ("f4", 1e-3)])
@pytest.mark.parametrize("name", ["hencky", "ogden"])
def test_torch_spectral_backward_at_every_gap(torch, name, dtype, tolerance):
    a = torch.array(stack_for(name, dtype)).requires_grad_()
    y = SMOOTH[name][0](torch)(a)
    second = backward(torch, y, (a, ONE), (a, OTHER))
    assert_close(second.sum((1, 2)), expected(name, dtype, 2), tolerance)
    y.sum().backward()
    assert_close((a.grad.numpy() * ONE).sum((1, 2)), expected(name, dtype, 1), tolerance / 10)


def test_torch_spectral_backward_in_a_parameter(torch):
    def exact(m):
        return sum(x ** m[3, 3] for x in true.eigvalsh(m[:3, :3])) ** 2

    a, p = (torch.array(x).requires_grad_() for x in (MATRICES[-5], 1.3))
    closed_over = [p]
    y = torch.ours.spectral(lambda w: (w ** closed_over[0]).sum(), a) ** 2
    powers = torch.array([1.3, 2])
    mapped = torch.func.vmap(lambda p: torch.ours.spectral(lambda w: (w**p).sum(), a) ** 2)(powers)
    closed_over[0] = 5.0  # too late to matter
    point, power = np.pad(MATRICES[-5], (0, 1)), np.diag([0.0, 0, 0, 1])
    point[3, 3], one, other = 1.3, np.pad(ONE, (0, 1)), np.pad(OTHER, (0, 1))
    for found, directions in [
        (backward(torch, y, (a, ONE), (a, OTHER)), (one, other)),
        (backward(torch, mapped[0], (a, ONE), (a, OTHER)), (one, other)),
        (backward(torch, y, (p, 1.0), (a, ONE)), (power, one)),
    ]:
        assert_close(found.sum(), true.derivative(exact, point, *directions), 1e-11)
    for steps in itertools.permutations([(a, ONE), (a, OTHER), (p, 1.0)]):
        assert np.isnan(backward(torch, y, *steps)).any()  # a third derivative at a tie


def test_torch_spectral_backward_with_no_curvature(torch):
    a = torch.array(MATRICES[-5]).requires_grad_()
    y = torch.ours.spectral(lambda w: w.sum(), a)
    assert_close(backward(torch, y, (a, ONE)), np.eye(3) * ONE, 1e-15)
    assert_close(backward(torch, y, (a, ONE), (a, OTHER)), 0, 1e-15)


@pytest.mark.parametrize(
    ("name", "backend"),
    [("eigvalsh", "inductor"), *((name, "aot_eager") for name in SMOOTH | PIECEWISE)],
)
def test_torch_compile(torch, name, backend):
    torch.xp.compiler.reset()
    weights, f = torch.array(WEIGHTS), (SMOOTH | PIECEWISE)[name][0](torch)
    if name in SMOOTH and name not in ("hencky", "ogden"):
        function, extra = getattr(torch.ours, name.split()[-1]), (0.3,) * (name == "powmh")

        def f(a):
            return (function(a, *extra)[-1] * weights).sum()
    elif name in ("inv", "solve"):

        def f(a):
            return (getattr(torch.ours, name)(a, *[a.mT] * (name == "solve")) * weights).sum()
    elif name == "eigh":

        def f(a):
            return (torch.ours.eigh(a).eigenvectors ** 2 * weights).sum()

    found = []
    for g in (f, torch.xp.compile(f, fullgraph=True, backend=backend)):
        a = torch.array(GENERIC).requires_grad_()
        y = g(a)
        found.append([y.item(), *torch.xp.autograd.grad(y, a)[0].ravel().tolist()])
    assert_close(np.array(found[1]), np.array(found[0]), 1e-13)


@pytest.mark.parametrize("heavy", range(3))
def test_the_large_eigenvalue_of_a_graded_matrix_has_its_tiny_curvature(lib, heavy):
    d = np.where(np.arange(3) == heavy, 1, 1e-9)
    a = np.array([[2, 0.5, 0.3], [0.4, 3, 0.7], [0.2, 0.6, 1.5]]) * np.outer(d, d)
    e = a * [[0.3, -1, 0.5], [0.8, 0.7, -0.6], [0.4, 0.9, -0.7]]

    def largest(t):
        return max(map(mp.re, mp.eig(mp.matrix(a.tolist()) + t * mp.matrix(e.tolist()))[0]))

    def slope(x):
        return lib.func.jvp(lambda x: lib.ours.eigvals(x)[2].real, (x,), (lib.array(e),))[1]

    found = lib.compiled(lambda x: lib.func.jvp(slope, (x,), (lib.array(e),))[1])(lib.array(a))
    assert float(found) == pytest.approx(float(mp.diff(largest, 0, 2)), rel=1e-11, abs=0)
