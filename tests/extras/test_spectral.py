"""`spectral` and `spectral_map` have no scale of their own, and see kinks and jumps."""

import functools

import derivatives as true
import families
import numpy as np
import pytest
import reference
from reference import mp
from test_derivatives import ONE, OTHER, TURN, along


def ramp(x):
    return (x + abs(x)) / 2


# A map of one eigenvalue, and its integral. The latter has the same divided differences in its
# Hessian as the map has in its gradient.
FUNCTIONS = {
    "exp": (lambda x, xp: xp.exp(x), lambda x, xp: xp.exp(x)),
    "cancels": (lambda x, xp: xp.exp(x) - 1, lambda x, xp: xp.exp(x) - x),
    "log": (lambda x, xp: xp.log(2 + x), lambda x, xp: (2 + x) * xp.log(2 + x) - x),
    "tanh": (lambda x, xp: x - xp.tanh(x), lambda x, xp: x * x / 2 - xp.log(xp.cosh(x))),
    "offset": (lambda x, xp: 1000 + x, lambda x, xp: 1000 * x + x * x / 2),
    "kink": (lambda x, xp: 1 + ramp(x - 1), lambda x, xp: x + ramp(x - 1) ** 2 / 2),
}
SCALES = {"f8": [1, 1e-6, 1e-20, 1e20], "f4": [1, 1e-6, 1e-12, 1e12]}


def stack(name, dtype):
    """Strains of every size, and gaps of every size about a kink."""
    decades = 10.0 ** -np.arange(1, 17 if dtype == "f8" else 8, 0.75)[:, None]
    if name == "kink":
        w = [1 + decades[:-2] * x + [0, 0, 1] for x in ([-2, 4, 0], [-4, 0.5, 0], [-1, 1.01, 0])]
    else:
        w = [decades * [-1, 0.3, 2], decades * [1, 1, 2], decades * [1, 2, 0] + [0, 0, 1]]
        w += [decades * [0, 1, 0] + [0.7, 0.7, 2], [[0, 0, 0], [-1.5, 0.5, 2]]]
    plain = families.diagonal(np.concatenate(w))
    return plain if name == "kink" else np.concatenate([plain, TURN @ plain @ TURN.T])


@functools.cache
def case(name, dtype, scale):
    """Return the matrices, and the map's derivative along ONE in the direction OTHER."""
    a, wanted = families.mirrored(stack(name, dtype) * scale).astype(dtype), []
    c, f = mp.mpf(float(np.array(scale, dtype))), FUNCTIONS[name][0]
    for m in a:
        w, v = mp.eigsy(reference.matrix(m) / c)
        x, y = (v.T * reference.matrix((z + z.T) / 2) * v for z in (ONE, OTHER))
        step = mp.mpf("1e-40")
        wanted.append(
            sum(
                x[i, j] * y[i, j] * (f(w[j] + step, mp) - f(w[i], mp)) / (w[j] + step - w[i])
                for i, j in np.ndindex(3, 3)
            )
        )
    return a, np.array(wanted, float)


@pytest.mark.parametrize("dtype", SCALES)
@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("function", ["spectral", "spectral_map"])
def test_at_every_scale(lib, function, name, dtype):
    f, integral = FUNCTIONS[name]
    other, eps = lib.array(OTHER.astype(dtype)), np.finfo(dtype).eps

    def derivative(a, c):
        def of_map(a):
            return (lib.ours.spectral_map(lambda w: c * f(w / c, lib.xp), a) * other).sum()

        def energy(a):
            return lib.ours.spectral(lambda w: c * (c * integral(w / c, lib.xp).sum()), a)

        g = of_map if function == "spectral_map" else along(lib, energy, "reverse", OTHER)
        return along(lib, g, "reverse", ONE)(a)

    compiled = lib.compiled(lib.func.vmap(derivative, (0, None)))
    for scale in SCALES[dtype]:
        a, wanted = case(name, dtype, scale)
        found = np.asarray(compiled(lib.array(a), lib.array(np.array(scale, dtype))))
        # The plain quotient has this error across a kink, from the rounding of w / c.
        gaps = np.diff(np.linalg.eigvalsh(a.astype(float) / scale))[:, 0]
        allowed = 8 * eps / gaps if name == "kink" else 4 * eps**0.7
        is_right = abs(found - wanted) <= allowed
        if name == "tanh":  # near zero its values are all rounding, which can look like a jump
            sizes = abs(a).max(axis=(1, 2)) / scale
            tied = (gaps <= 16 * eps * sizes) & (sizes < 0.01)
            excused = np.isnan(found) & tied
            assert excused.sum() <= tied.sum() / 4  # which ones depends on the processor's tanh
            is_right |= excused
        assert a[~is_right].tolist() == [], scale


@pytest.mark.parametrize(
    ("f", "spectrum", "wanted"),
    [
        (lambda w, xp: w - 1e-6 * xp.tanh(w / 1e-6), [-8e-6, 8e-6, 2e-5], 0.43750001406689526),
        (lambda w, xp: w.clip(1, 9), [0.99998, 1.00004, 2], 1 / 3),
        (lambda w, xp: w + w.clip(1.002, 1.003), [1, 1.01, 2], 0.55),
        (lambda w, xp: w * (w > 1), [0.999, 1.001, 2], 1.001 / 0.004),
        (lambda w, xp: xp.floor(w * 1000), [1.0005, 1.0105, 2], 500),
    ],
)
def test_features_inside_a_gap(either_path, f, spectrum, wanted):
    lib, a = either_path, np.diag(spectrum).astype("f4")
    loss = lib.func.grad(lambda a: lib.ours.spectral_map(lambda w: f(w, lib.xp), a)[0, 1])
    assert float(lib.compiled(loss)(lib.array(a))[0, 1]) == pytest.approx(wanted, 1e-4)


@pytest.mark.parametrize("dtype", SCALES)
@pytest.mark.parametrize("share", [1, 1e-3])
def test_a_jump_at_a_tie_is_nan(lib, dtype, share):
    spectra = [[0, 0, 5], [-5, 0, 0], [0, 0, 0], [1, 1, 5], [2, 2, 2], [0, 0, 1e-10], [1e9] * 3]
    plain = families.diagonal(np.array(spectra, float))
    a = families.mirrored(np.concatenate([plain, TURN @ plain[3:5] @ TURN.T])).astype(dtype)

    def tresca(w):
        scale = lib.xp.amax(abs(w)) + 1e-10
        return share * scale * (lib.xp.amax(w) - lib.xp.amin(w)) + (1 - share) * (w * w).sum()

    hessian = lib.func.hessian(functools.partial(lib.ours.spectral, tresca))
    found = np.asarray(lib.compiled(lib.func.vmap(hessian))(lib.array(a)))
    assert np.isnan(found).any(axis=(1, 2, 3, 4)).all()


def test_a_noisy_f_keeps_its_third_derivative_far_from_a_tie(torch):
    def f(w, xp=mp):
        return 1e12 + sum(xp.exp(x) for x in w)

    a = families.mirrored(TURN * [0.5, 1, 2] @ TURN.T)
    g = functools.partial(torch.ours.spectral, lambda w: f(w, torch.xp))
    for direction in (ONE, OTHER, ONE):
        g = along(torch, g, "reverse", direction)
    wanted = true.derivative(lambda m: f(true.eigvalsh(m)), a, ONE, OTHER, ONE)
    assert float(g(torch.array(a))) == pytest.approx(wanted, 1e-12)


@pytest.mark.parametrize("dtype", SCALES)
@pytest.mark.parametrize(
    ("f", "spectrum", "may_be_nan"),
    [
        (lambda x: x**3, [0, 0, 1], True),
        (ramp, [-0.01, 0.01, 1], False),  # the kink is midway, as in pure shear
        (lambda x: ramp(x - 1.25), [1.2, 1.3, 2], False),
    ],
)
def test_second_derivatives_of_a_map(rng, torch, f, spectrum, may_be_nan, dtype):
    q = families.rotations(rng, 20)
    a = families.mirrored(q * spectrum @ q.mT).astype(dtype)

    def loss(m):
        w, v = mp.eigsy((m + m.T) / 2)
        return (v * mp.diag([f(x) for x in w]) * v.T)[0, 1]

    g = along(torch, lambda a: torch.ours.spectral_map(f, a)[0, 1], "reverse", ONE)
    found = np.asarray(torch.func.vmap(along(torch, g, "reverse", OTHER))(torch.array(a)))
    wanted = np.array([true.derivative(loss, m, ONE, OTHER) for m in a])
    is_right = abs(found - wanted) <= 4 * np.finfo(dtype).eps ** (1 / 3) * abs(wanted).max()
    assert (is_right | (np.isnan(found) & may_be_nan)).all()


@pytest.mark.parametrize("scale", [1e-20, 1e20])
def test_a_second_derivative_whose_gaps_cannot_be_squared(lib, scale):
    def second(scale):
        g = along(lib, lambda a: lib.ours.spectral_map(abs, a)[0, 1], "reverse", ONE)
        a = lib.array(scale * np.diag([1, -2, 4]).astype("f4"))
        return scale * float(along(lib, g, "forward", OTHER)(a))

    assert second(scale) == pytest.approx(second(1.0), 1e-5)


@pytest.mark.parametrize("spectrum", [(1, 2, 3), (1, 1, 3)], ids=str)
def test_a_complex_f_keeps_its_imaginary_part(lib, spectrum):
    """With exp(i w), the map is exp(i A), and its trace is the function."""
    a, e = np.diag(spectrum) * 1.0, np.ones((3, 3))

    def derivatives(x):
        def slope(x):
            trace = functools.partial(lib.ours.spectral, lambda w: lib.xp.exp(1j * w).sum())
            return lib.func.jvp(trace, (x,), (lib.array(e),))[1]

        mapped = functools.partial(lib.ours.spectral_map, lambda w: lib.xp.exp(1j * w))
        return [
            *lib.func.jvp(mapped, (x,), (lib.array(e),)),
            lib.func.jvp(slope, (x,), (lib.array(e),))[1],
        ]

    both = np.array(
        mp.expm(1j * reference.matrix(np.block([[a, e], [0 * a, a]]))).tolist(), complex
    )
    wanted = both[:3, :3], both[:3, 3:], 1j * np.trace(both[:3, 3:] @ e)
    for x, y in zip(lib.compiled(derivatives)(lib.array(a)), wanted, strict=True):
        np.testing.assert_allclose(x, y, rtol=0, atol=1e-11)
