"""expm, logm and matmul in JAX and PyTorch, and the example that is built from them."""

import functools
import itertools
import re

import derivatives as true
import numpy as np
import pytest
from conftest import portable
from support import DTYPES, ROOT, assert_same_bits, python, succeeded
from test_derivatives import GENERIC, ONE, OTHER, THIRD, TURN, assert_close, ours, weighed
from test_settings import assert_near

import eig3x3u
from eig3x3u import matfun

JORDAN = np.eye(3) + np.eye(3, k=1)
HARD = np.array(
    [
        np.eye(3),
        TURN * [1, 1, 2] @ TURN.T,
        JORDAN,
        TURN @ JORDAN @ TURN.T,
        [[2, 7, 0], [0, 2, 0], [0, 0, 0.5]],
        [[-1, -0.5, 0], [0.5, -1, 0], [0, 0, 1]],
        GENERIC,
    ]
)
MODES = ["forward", "reverse"]


@functools.cache
def expected(name, order):
    f, directions = getattr(true, name), (ONE, OTHER, THIRD)[:order]
    return [true.derivative(lambda m: weighed(f(m)), a, *directions) for a in HARD]


def assert_right(lib, name, *modes):
    found = ours(lib, lambda a: weighed(getattr(lib.ours, name)(a)), HARD, *modes)
    assert_close(found, expected(name, len(modes)), 1e-12)


@pytest.mark.parametrize("name", ["expm", "logm"])
def test_ties_and_defective_matrices_in_every_mix_of_modes(lib, name):
    for order in (1, 2):
        for modes in itertools.product(MODES, repeat=order):
            assert_right(lib, name, *modes)


@pytest.mark.parametrize("name", ["expm", "logm"])
def test_third_derivatives(lib, name):
    orders = itertools.product(MODES, repeat=3)
    for modes in orders if lib.name == "torch" else [("reverse", "forward", "reverse")]:
        assert_right(lib, name, *modes)


def test_derivatives_of_the_portable_exponential(portable_lib):
    assert_right(portable_lib, "expm", "reverse")
    assert_right(portable_lib, "expm", "forward", "reverse")


def test_known_values(lib):
    stiff = [[3.851124982423523e-25, 1.5380982432661302e-23]]
    stiff += [[4.101595315376348e-25, 1.6381334228210107e-23]]
    for module in (lib.ours, portable(lib).ours):
        found = module.expm(lib.array([[-1650.0, 1500], [40, -90]]))
        np.testing.assert_allclose(found, stiff, rtol=1e-13)
    found = lib.ours.logm(lib.array([[2.0, 7], [0, 2]]))
    np.testing.assert_allclose(found, [[np.log(2), 3.5], [0, np.log(2)]], rtol=1e-15)
    of_expm = [
        [0.15930379173972653, 1.0373748611134015, 0.19878084480351338],
        [0.01573943148913979, 0.15456692837845737, 0.019966681048631512],
        [0.000382210351333079, 0.004991670262157878, 0.0004896245136644685],
    ]
    of_logm = [
        [-0.05162165506706378, 0.2888168361249522, 0.040027287680740854],
        [0.014377003342215769, -0.05718981418756614, -0.010853465653530407],
        [0.012898087085347405, -0.0563030226226039, -0.009832598541980243],
    ]
    for f, a, wanted in [
        (lib.ours.expm, [[0.1, 0.3, 0], [-0.2, 0, 0.1], [0, 0.4, -0.1]], of_expm),
        (lib.ours.logm, [[4.0, 1, 2], [0, 3, 1], [1, -1, 5]], of_logm),
    ]:
        found = lib.func.grad(lambda a, f=f: f(a)[0, 1])(lib.array(a))
        np.testing.assert_allclose(found, wanted, rtol=1e-13)


@pytest.mark.parametrize("name", ["expm", "logm"])
def test_a_matrix_with_no_answer_has_nan_unless_it_is_ignored(lib, name):
    bad = -np.eye(3) if name == "logm" else np.diag([np.inf, 0, 0])
    a, f = lib.array([GENERIC, bad, bad]), getattr(lib.ours, name)
    found = np.asarray(lib.func.grad(lambda a: f(a)[:2].sum())(a))
    assert_near(found[0], getattr(matfun, f"{name}_frechet")(GENERIC.T, np.ones((3, 3))))
    assert np.isnan(found[1]).all()
    assert not found[2].any()


def test_logm_names_the_devices_that_it_lacks(lib):
    def elsewhere():
        if lib.name == "torch":
            return lib.ours.logm(lib.xp.eye(3, device="meta"))
        return lib.compiled(lib.ours.logm).trace(np.eye(3)).lower(lowering_platforms=("cuda",))

    with pytest.raises(NotImplementedError, match="logm needs its CPU kernels"):
        elsewhere()


def shapes(side):
    square = side, side
    return [
        ((5, *square), (5, *square)),
        (square, (5, *square)),
        ((4, 1, *square), (5, *square)),
        ((5, *square), (4, 1, side, 1)),
        ((side, *square), (side,)),
    ]


@pytest.mark.parametrize("dtype", DTYPES)
@pytest.mark.parametrize("side", [2, 3])
def test_products_have_numpys_shapes_and_bits(rng, lib, side, dtype):
    for pair in shapes(side):
        a, b = (rng.standard_normal(shape).astype(dtype) for shape in pair)
        a.flat[0], b.flat[-1] = np.inf, np.nan
        found = lib.compiled(lib.ours.matmul)(lib.array(a), lib.array(b))
        np.testing.assert_array_equal(np.asarray(found), eig3x3u.matmul(a, b), strict=True)


@pytest.mark.parametrize("pair", [shapes(3)[2], shapes(2)[3]], ids=str)
def test_products_have_the_librarys_derivatives(rng, lib, pair):
    operands, func = tuple(lib.array(rng.standard_normal(shape)) for shape in pair), lib.func

    def four_orders(matmul):
        def squared_gradient(f):
            return lambda *x: sum((g * g).sum() for g in func.grad(f, (0, 1))(*x))

        def along_itself(f):
            return lambda *x: func.jvp(f, x, x)[1]

        f = along_itself(squared_gradient(along_itself(lambda *x: lib.xp.sin(matmul(*x)).sum())))
        return lib.compiled(func.grad(f, (0, 1)))(*operands)

    for x, y in zip(four_orders(lib.ours.matmul), four_orders(lib.xp.matmul), strict=True):
        assert_near(x, np.asarray(y), 1e-12)


def test_a_bad_second_factor_is_named(lib):
    a = lib.array(HARD)
    for shape in [(), (2,), (3, 2), (7, 3), (2, 2)]:
        with pytest.raises(ValueError, match="the second factor has shape"):
            lib.ours.matmul(a, lib.array(np.ones(shape)))
    with pytest.raises(TypeError, match="dtype"):
        lib.ours.matmul(a, lib.array(HARD + 1j))
    if lib.name == "jax":  # which promotes, as its own product does
        found = lib.ours.matmul(HARD.astype("f4"), HARD)
        assert_same_bits(np.asarray(found), eig3x3u.matmul(HARD.astype("f4"), HARD))


def test_newtons_method_converges_quadratically_in_the_plasticity_example(jax):
    output = succeeded(python(ROOT / "docs" / "examples" / "finite_strain_plasticity.py"))
    loads = output.split("traction")[1:]
    assert len(loads) == 3
    for load in loads:
        residuals = [float(x) for x in re.findall(r"residual (\S+)", load)]
        near = [x for x in itertools.pairwise(residuals) if x[0] < 1e-2]
        assert len(near) >= 2
        assert all(after < 30 * before**2 + 1e-12 for before, after in near)
        assert residuals[-1] <= 1e-12
    strains = [float(x) for x in re.findall(r"plastic strain is (\S+)", output)]
    assert strains[0] > 0.01
    assert strains[-1] > 0.15
    assert float(re.search(r"from 1 by (\S+)", output)[1]) < 1e-14


def test_torch_compiles_them_whole(torch):
    def f(a):
        product = torch.ours.matmul(torch.ours.expm(a), torch.ours.logm(a))
        return (torch.ours.matmul(product, a[0, 0]) ** 2).sum()

    torch.xp.compiler.reset()
    a, compiled = (
        torch.array(HARD).requires_grad_(),
        torch.xp.compile(f, fullgraph=True, backend="aot_eager"),
    )
    assert_near(*(torch.xp.autograd.grad(g(a), a)[0].numpy() for g in (compiled, f)))
