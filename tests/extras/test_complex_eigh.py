"""``eigh`` and ``eigvalsh`` of complex Hermitian matrices, and their derivatives."""

import importlib
import inspect
import itertools

import numpy as np
import pytest
from reference import mp
from support import assert_same_bits
from test_settings import recorded

import eig3x3u

SIDES = pytest.mark.parametrize("side", [3, 2], ids=["3x3", "2x2"])
_drawn = np.random.default_rng(7).standard_normal((2, 3, 3))
WEIGHTS = _drawn[0] + 1j * _drawn[1]


def gaussian(rng, *shape):
    return rng.standard_normal(shape) + 1j * rng.standard_normal(shape)


def adjoint(a):
    return a.conj().swapaxes(-1, -2)


def mean(a):
    return (a + adjoint(a)) / 2


def with_spectra(rng, w):
    w = np.array(w, float)
    q = np.linalg.qr(gaussian(rng, *w.shape, w.shape[-1])).Q
    return mean(q * w[..., None, :] @ adjoint(q))


def plain(x):
    return np.asarray(x.detach().resolve_conj() if hasattr(x, "detach") else x)


def assert_near(found, wanted, tolerance):
    found, wanted = plain(found), plain(wanted)
    assert found.shape == wanted.shape
    assert (abs(found - wanted) <= tolerance * max(abs(wanted).max(), 1)).all()


def is_nan(x):
    """Mark the matrices that are NaN in both parts of every entry."""
    return (np.isnan(x.real) & np.isnan(x.imag)).all(axis=(-2, -1))


def gradient(lib, f, a):
    """Return the G for which df = Re(tr(G^H dA)), whichever the library's convention is."""
    found = plain(lib.compiled(lib.func.grad(f))(lib.array(a)))
    return found.conj() if lib.name == "jax" else found


def losses(lib, solver):
    """Of each matrix: one of the values, one of the projectors, and one that sees the phases."""

    def f(a):
        (w, v), side = solver.eigh(a), a.shape[-1]
        c = lib.array(WEIGHTS[:side, :side].astype("c8" if a.dtype == lib.xp.complex64 else "c16"))
        values = (solver.eigvalsh(a) ** 3 * c[0].real).sum(-1)
        invariant = ((v.conj() * (c @ v)).real * (w + c[1].real)[..., None, :]).sum((-2, -1))
        return lib.xp.stack([values, invariant, ((v * c).real ** 2).sum((-2, -1))], -1)

    return f


def exact_losses(m, signs):
    """``signs`` are those of a 2x2 matrix's first row of vectors."""
    (w, v), side = mp.eighe(m), range(m.rows)
    c, found = mp.matrix(WEIGHTS[: m.rows, : m.rows].tolist()), [0, 0, 0]
    for j in side:
        pivot = max(v[:, j], key=abs) if m.rows == 3 else v[0, j] * signs[j]
        u = v[:, j] / (mp.sign(pivot) or 1)
        found[0] += w[j] ** 3 * c[0, j].real
        found[1] += (u.H * c * u)[0].real * (w[j] + c[1, j].real)
        found[2] += sum((u[i] * c[i, j]).real ** 2 for i in side)
    return np.array(found)


def exact_derivatives(a, x, y):
    """Return the derivatives of `losses` along x, and along x and y, by differences in mpmath."""
    signs = np.where(eig3x3u.eigh(a)[1][0].real < 0, -1, 1).tolist()
    with mp.workdps(120):
        a, x, y, h = *(mp.matrix(z.tolist()) for z in (a, x, y)), mp.mpf(10) ** -40
        pp, pm, mp_, mm = (
            exact_losses(a + s * x + t * y, signs) for s, t in itertools.product([h, -h], repeat=2)
        )
        return np.array([(pp + pm - mp_ - mm) / (4 * h), (pp - pm - mp_ + mm) / (4 * h * h)], float)


def derivatives(lib, a, x, y, outer, inner):
    """The same through the library, for stacks. Each mode is ``jacfwd`` or ``jacrev``."""
    f, outer, inner = losses(lib, lib.ours), getattr(lib.func, outer), getattr(lib.func, inner)

    def both(a, x, y, zero):
        def slope(t):
            return (inner(lambda s: f(a + s * x + t * y))(zero),) * 2

        return lib.xp.stack(outer(slope, has_aux=True)(zero)[::-1])

    given = a, x, y, np.zeros(len(a), a.real.dtype)
    return plain(lib.compiled(lib.func.vmap(both))(*map(lib.array, given)))


def near_diagonal(sizes):
    return np.array([[[1, b * (0.6 - 0.8j)], [b * (0.6 + 0.8j), 2]] for b in sizes])


@SIDES
@pytest.mark.parametrize("dtype", ["c16", "c8"])
def test_bits_are_numpys(rng, lib, side, dtype):
    """The matrices are not Hermitian, which shows what is read."""
    a = gaussian(rng, 2, 9, side, side).astype(dtype)
    a[0, 0], a[0, 1], a[0, 2] = 0, np.eye(side), np.nan
    as_given = {"symmetrize_input": False} if lib.name == "jax" else {}
    for name, uplo in itertools.product(["eigh", "eigvalsh"], "LU"):
        f = getattr(lib.ours, name)
        found = lib.func.vmap(lambda a, f=f, uplo=uplo: f(a, uplo, **as_given))(lib.array(a))
        assert_same_bits(found, getattr(eig3x3u, name)(a, uplo))
        if lib.name == "jax":
            assert_same_bits(f(a, uplo), getattr(eig3x3u, name)(mean(a), uplo))
    assert lib.ours.eigh(lib.array(a[:, :0]))[1].shape == (2, 0, side, side)


@SIDES
@pytest.mark.parametrize("uplo", "LU")
def test_gradients_are_the_librarys(rng, lib, side, uplo):
    a = gaussian(rng, 5, side, side)

    def through(module):
        def loss(a):
            (w, v), c = module.eigh(a, uplo), lib.array(WEIGHTS[:side, :side])
            return (abs(c @ v) * w[:, None]).sum() + (module.eigvalsh(a, uplo)[:, 0] ** 3).sum()

        return gradient(lib, loss, a)

    assert_near(through(lib.ours), through(lib.xp.linalg), 1e-13)


@SIDES
@pytest.mark.parametrize("modes", ["jacfwd jacrev", "jacrev jacfwd"])
def test_two_derivatives_against_mpmath(rng, lib, side, modes):
    """A diagonal 2x2 matrix has no derivative of its phases, but has one of all else."""
    a = mean(gaussian(rng, 4, side, side))
    a[1], a[2] = a[1].real, np.diag([2, -1, 3][:side])
    x, y = mean(gaussian(rng, 2, *a.shape))
    found = derivatives(lib, a, x, y, *modes.split())
    wanted = np.array([exact_derivatives(*each) for each in zip(a, x, y, strict=True)])
    if side == 2:
        found, wanted = (np.delete(z.ravel(), [14, 17]) for z in (found, wanted))
    assert_near(found, wanted, 1e-12)


@pytest.mark.parametrize("mode", ["jacfwd", "jacrev"])
def test_2x2_near_the_diagonal_keeps_a_third_of_its_digits_or_is_nan(rng, lib, mode):
    sizes = 10.0 ** -np.arange(2, 19)
    a = near_diagonal(sizes)
    x, y = mean(gaussian(rng, 2, *a.shape))
    found = derivatives(lib, a, x, y, mode, mode)[..., :2]
    wanted = np.array([exact_derivatives(*each) for each in zip(a, x, y, strict=True)])[..., :2]
    assert_near(
        np.where(np.isnan(found), wanted, found), wanted, 4 * np.finfo(float).eps ** (1 / 3)
    )
    assert np.isfinite(found[(sizes > 1e-5) | (sizes < 1e-15)]).all()


def test_2x2_eigvalsh_near_the_diagonal_keeps_its_second_derivative(rng, lib):
    a = near_diagonal([0, *10.0 ** -np.arange(1, 20)])
    x, slope = (
        mean(gaussian(rng, *a.shape)),
        lib.func.grad(lambda a: (lib.ours.eigvalsh(a) ** 3).sum()),
    )
    found = lib.compiled(lambda a, x: lib.func.jvp(slope, (a,), (x,))[1])(*map(lib.array, (a, x)))
    assert_near(found.conj() if lib.name == "jax" else found, 3 * (a @ x + x @ a), 1e-14)


def test_2x2_gradient_that_ignores_the_phase_keeps_its_digits(lib):
    a = near_diagonal([0, *10.0 ** -np.arange(1, 20)])
    found, wanted = (
        gradient(lib, lambda a, module=module: losses(lib, module)(a)[:, 1].sum(), a)
        for module in (lib.ours, lib.xp.linalg)
    )
    assert_near(found, wanted, 1e-14)


@SIDES
def test_the_upper_triangles_phases_have_their_derivatives(rng, lib, side):
    a, x = mean(gaussian(rng, 2, 5, side, side))
    c = WEIGHTS[:side, :side]

    def loss(module, a, c):
        w, v = module.eigh(a, "U")
        return (v * c).real.sum() + (w**3).sum()

    found = gradient(lib, lambda a: loss(lib.ours, a, lib.array(c)), a)
    wanted = (loss(eig3x3u, a + 1e-6 * x, c) - loss(eig3x3u, a - 1e-6 * x, c)) / 2e-6
    assert_near(np.vdot(found, x).real, wanted, 1e-7)
    assert_near(gradient(lib, lambda a: (lib.ours.eigh(a, "U")[0] ** 2).sum(), a), 2 * a, 1e-14)


@SIDES
def test_torch_own_checks_of_gradients(rng, torch, side):
    a, autograd = torch.array(gaussian(rng, side, side)).requires_grad_(), torch.xp.autograd

    def f(a):
        return *torch.ours.eigh(mean(a), "U"), torch.ours.eigvalsh(mean(a))

    assert autograd.gradcheck(f, a, check_forward_ad=True, check_batched_grad=True)
    assert autograd.gradgradcheck(f, a, check_fwd_over_rev=True, fast_mode=True)


@SIDES
def test_a_formula_written_by_hand_is_right_or_nan(rng, lib, side):
    """f is zero at each tie, and so gives the vectors no cotangent."""
    spectra = np.array([[1, 1, 1], [1, 1, 2], [1, 1, 0], [0, 0, 2], [0, 0, 0], [1, -1, 2]])[
        :, :side
    ]
    a = np.concatenate([spectra[:, None] * np.eye(side), with_spectra(rng, [*spectra] * 8)])
    units, skew = np.eye(side * side).reshape(-1, side, side), np.tri(side) - np.tri(side).T
    c = np.array([*units, np.ones((side, side)), np.eye(side), skew])
    a, c = (x.reshape(-1, side, side) for x in np.broadcast_arrays(a[:, None], [*c, *1j * c]))

    def by_hand(a):
        w, v = lib.ours.eigh(a)
        return v * (w**3 - w)[:, None] @ adjoint(v)

    found, wanted = (
        gradient(lib, lambda a, f=f: (f(mean(a)) * lib.array(c)).real.sum(), a)
        for f in (by_hand, lambda a: a @ a @ a - a)
    )
    assert_near(found[~is_nan(found)], wanted[~is_nan(found)], 200 * np.finfo(float).eps)
    assert 0 < is_nan(found).mean() < 1


@SIDES
@pytest.mark.parametrize("dtype", ["c16", "c8"])
def test_a_symmetric_function_of_tied_values_has_a_gradient(rng, lib, side, dtype):
    spectra = np.array([[1, 1, 1], [1, 1, 2], [0, 0, 5], [0, 0, 0]])[:, :side]
    a = with_spectra(rng, [*spectra] * 20).astype(dtype)
    for values in (lib.ours.eigvalsh, lambda a: lib.ours.eigh(a)[0]):
        found = gradient(lib, lambda a, values=values: (values(a) ** 3).sum(), a)
        assert found.dtype == dtype
        assert_near(found, 3 * a @ a, 32 * np.finfo(dtype).eps)


def test_at_a_tie_only_the_third_vector_has_a_derivative(rng, lib):
    """The matrices are I + 2 u u^H, and so are tied exactly."""
    u = np.array([1, 0.5j, 0.25 - 0.5j])
    a, x = np.eye(3) + 2 * np.outer(u, u.conj()), mean(gaussian(rng, 3, 3))
    jvp = lib.compiled(lambda a, x: lib.func.jvp(lambda a: lib.ours.eigh(a)[1], (a,), (x,))[1])
    change = plain(jvp(lib.array(a), lib.array(x)))
    after, before = (eig3x3u.eigh(a + h * x)[1][:, 2] for h in (1e-6, -1e-6))
    assert_near(change[:, 2], (after - before) / 2e-6, 1e-8)
    assert is_nan(change[:, :2])
    c = np.array([WEIGHTS * [0, 0, 1], WEIGHTS * [1, 0, 0], 0 * WEIGHTS, 0 * WEIGHTS])
    stack = np.array([a, a, a, np.nan * a])
    found = gradient(lib, lambda a: (lib.ours.eigh(a)[1] * lib.array(c)).real.sum(), stack)
    assert_near(np.vdot(found[0], x).real, (change[:, 2] @ WEIGHTS[:, 2]).real, 1e-14)
    assert is_nan(found[1])
    assert not found[2:].any()


@SIDES
@pytest.mark.parametrize("mode", ["forward", "reverse"])
def test_a_missing_second_derivative_is_nan_in_both_parts(rng, lib, mode, side):
    if side == 3:
        a = np.array([np.diag([1, 1, 2 + 0j]), np.diag([1, 3, 2])])
        slope = lib.func.grad(lambda a: (lib.ours.eigvalsh(a) ** 3).sum())
    else:
        a = near_diagonal([1e-8, 0.1])
        slope = lib.func.grad(lambda a: (abs(lib.ours.eigh(a)[1]) ** 4).sum())

    def second(a, x):
        if mode == "forward":
            return lib.func.jvp(slope, (a,), (x,))[1]
        return lib.func.vjp(slope, a)[1](x)[0]

    x = 1j * mean(gaussian(rng, *a.shape)).imag
    found = plain(lib.compiled(second)(lib.array(a), lib.array(x)))
    assert is_nan(found[0])
    assert np.isfinite(found[1]).all()


def test_2x2_vectors_lack_both_parts_of_a_second_tangent(rng, lib):
    a, x = lib.array(near_diagonal([1e-8])[0]), lib.array(mean(gaussian(rng, 2, 2)))

    def slope(a):
        return lib.func.jvp(lambda a: lib.ours.eigh(a)[1], (a,), (x,))[1]

    first, second = map(plain, lib.func.jvp(slope, (a,), (x,)))
    assert np.isfinite(first).all()
    assert is_nan(second)


@pytest.mark.filterwarnings(
    "ignore:Attempted to insert a get_attr",
    "ignore:Guards may run slower",
    "ignore:Torchinductor does not support code generation for complex",
    "ignore::DeprecationWarning",
    "ignore::FutureWarning",
)
@pytest.mark.parametrize("how", ["compile", "export", "trace"])
def test_torch_graphs_keep_their_gradients(rng, torch, how):
    def f(a):
        w, v = torch.ours.eigh(a, "U")
        return (v.imag * w[:, None]).sum() + torch.ours.eigvalsh(a)[:, 0].sum()

    a, example = map(torch.array, gaussian(rng, 2, 4, 3, 3))
    if how == "compile":
        g = torch.xp.compile(f, fullgraph=True, backend="aot_eager")
    else:
        g = recorded(torch, f, example, how)
    a.requires_grad_()
    assert_near(g(a), f(a), 1e-14)
    assert_near(*(torch.xp.autograd.grad(h(a), a)[0] for h in (g, f)), 1e-13)


def test_jax_export(rng, jax):
    """Saved graphs hold the kernel's key, so it must not change."""
    export, a = importlib.import_module("jax.export"), gaussian(rng, 4, 3, 3).astype("c8")
    f = jax.compiled(jax.func.grad(lambda a: jax.ours.eigh(a)[1].imag.sum()))
    allowed = [export.DisabledSafetyCheck.custom_call("eig3x3u")]
    with jax.func.numpy_rank_promotion("raise"), jax.func.numpy_dtype_promotion("strict"):
        saved = export.export(f, disabled_checks=allowed)(a)
    assert '"eigh auto 3 hermitian"' in saved.mlir_module()
    assert_near(saved.call(a), f(a), 1e-6)


def test_complex_input_needs_the_kernels(lib):
    a = lib.array(np.eye(3, dtype=complex))
    for f in (lib.ours.eigh, lib.ours.eigvalsh):
        with pytest.raises(TypeError, match="on the CPU and without portable"):
            f(a, portable=True)
        with pytest.raises(TypeError, match="on the CPU and without portable"):  # noqa: PT012
            if lib.name == "jax":
                lib.compiled(f).trace(a).lower(lowering_platforms=("cuda",))
            else:
                f(a.to("meta"))


@SIDES
def test_other_functions_refuse_complex_input(lib, side):
    a = lib.array(np.eye(side, dtype=complex))
    for name in set(lib.ours.__all__) - {"eigh", "eigvalsh", *["eigvals"] * (side == 2)}:
        f = getattr(lib.ours, name)
        wanted = inspect.signature(f).parameters.values()
        given = [{"f": sum, "p": 2}.get(x.name, a) for x in wanted if x.default is x.empty]
        with pytest.raises(TypeError, match="unsupported dtype .*: use float64"):
            f(*given)
