"""Under `patch_torch` only values change."""

import contextlib
import re
import threading
import warnings

import pytest
from support import awkward_stack, python, succeeded

import eig3x3u
from eig3x3u._call import pieces
from eig3x3u._patch.torch_table import OPERATORS

torch = pytest.importorskip("torch", reason="needs the extra 'torch'")
linalg = torch.linalg

N = 8000  # enough for every operator, in two pieces
CALLS = {
    "eigh": linalg.eigh,
    "eigh, upper": lambda a: linalg.eigh(a, "U"),
    "eigvalsh": linalg.eigvalsh,
    "svd": linalg.svd,
    "svdvals": linalg.svdvals,
    "inv": linalg.inv_ex,
    "cholesky": linalg.cholesky_ex,
    "cholesky, upper": lambda a: linalg.cholesky_ex(a, upper=True),
    "matrix_exp": linalg.matrix_exp,
    "bmm": lambda a: a @ a.flip(0).mH,
    "bmm, column": lambda a: a @ a[..., :1],
}
every_call = pytest.mark.parametrize("name", CALLS)


@pytest.fixture(autouse=True)
def _one_thread():
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    torch.manual_seed(0)
    yield
    torch.set_num_threads(threads)


@pytest.fixture
def served(monkeypatch):
    """The shape of each stack that reaches our kernels, and the threads that it may use."""
    calls, for_all = [], pieces.for_all

    def counted(work, shape, size, workers):
        calls.append((shape, workers))
        return for_all(work, shape, size, workers)

    monkeypatch.setattr(pieces, "for_all", counted)
    return calls


def stack(side=3, dtype=torch.float64, n=N):
    """Matrices with distinct values, of which either triangle is positive definite."""
    return 0.1 * torch.randn(n, side, side, dtype=dtype) + torch.arange(1.0, side + 1).diag()


def parts(result):
    return list(result) if isinstance(result, tuple | list) else [result]


def both(f, *args):
    with eig3x3u.patch_torch():
        ours = parts(f(*args))
    return ours, parts(f(*args))


def assert_equal(ours, theirs):
    torch.testing.assert_close(ours, theirs, rtol=0, atol=0, equal_nan=True, check_stride=True)


def outcome(f, *args):
    try:
        return f(*args)
    except (RuntimeError, IndexError) as error:
        return type(error), str(error)


@pytest.mark.parametrize("row", OPERATORS, ids=lambda row: row.label)
def test_pytorch_still_has_the_operator(row):
    from eig3x3u._patch.torch_kernels import Kernel

    assert Kernel(row).original


LAYOUTS = {
    "plain": lambda a: a,
    "nested and transposed": lambda a: a.reshape(2, 1, -1, *a.shape[1:]).mT,
    "repeated": lambda a: a[5].expand(a.shape),
    "conjugate": lambda a: a.conj(),
    "negative": lambda a: a.conj() if a.is_complex() else torch.complex(a, -a).conj().imag,
}


@every_call
@pytest.mark.parametrize("side", [3, 2])
@pytest.mark.parametrize("dtype", ["float64", "float32", "complex128", "complex64"])
def test_results(served, name, side, dtype):
    for layout in LAYOUTS.values():
        a = layout(stack(side, getattr(torch, dtype)))
        ours, theirs = both(CALLS[name], a)
        has_vectors = name in ("eigh", "eigh, upper", "svd")
        assert len(served) == (not (has_vectors and side == 2 and a.is_complex()))
        served.clear()
        for x, y in zip(ours, theirs, strict=True):
            assert (x.stride(), x._is_view()) == (y.stride(), y._is_view())
            assert x.untyped_storage().resizable()
        assert a.untyped_storage().resizable()
        if has_vectors and side == 3:  # whose signs may differ
            k = 0 if name == "svd" else 1
            signs = torch.sgn((ours[k].conj() * theirs[k]).sum(-2))
            ours[k] = ours[k] * signs[..., None, :]
            if name == "svd":
                ours[2] = ours[2] * signs.conj()[..., None]
        bound = 200 * torch.finfo(a.dtype).eps
        torch.testing.assert_close(ours, theirs, rtol=bound, atol=bound)


@pytest.mark.parametrize("name", ["eigh", "eigh, upper", "svd"])
@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_2x2_vectors_keep_their_signs_at_zeros_and_ties(served, name, dtype):
    entries = torch.tensor([-3, -2, -1, -0.0, 0, 1, 2, 3], dtype=getattr(torch, dtype))
    a = torch.cartesian_prod(*[entries] * 4).reshape(-1, 2, 2)
    torch.testing.assert_close(*both(CALLS[name], a), rtol=0, atol=1e-4)
    assert served


def test_it_nests_and_reaches_threads_and_torchscript():
    a = torch.randn(N, 3, 3, dtype=torch.float64)
    ours, theirs = torch.from_numpy(eig3x3u.svdvals(a.numpy())), linalg.svdvals(a)
    assert not torch.equal(ours, theirs)
    scripted = torch.jit.CompilationUnit("def f(a):\n  return torch.linalg.svdvals(a)\n").f
    with eig3x3u.patch_torch():
        with eig3x3u.patch_torch(), eig3x3u.patch_numpy():
            found = [scripted(a), torch.vmap(linalg.svdvals)(a)]
        thread = threading.Thread(target=lambda: found.append(linalg.svdvals(a)))
        thread.start()
        thread.join()
        with torch.inference_mode():
            found.append(linalg.svdvals(a))
    assert_equal(found, [ours] * 4)
    assert_equal(linalg.svdvals(a), theirs)


@every_call
def test_other_input_gets_pytorchs_own_result(served, name):
    for a in [stack()[0], stack(n=1), stack(n=0), stack(4)]:
        assert_equal(*both(CALLS[name], a))
    assert not served


def test_a_subclass_is_left_to_pytorch(served):
    class Subclass(torch.Tensor):
        pass

    a = stack().as_subclass(Subclass)
    ours, theirs = both(torch.bmm, a, a)
    assert_equal(ours, theirs)
    assert (type(ours[0]), served) == (Subclass, [])


def test_large_calls_that_are_left_have_the_originals_results_and_errors():
    """They take another way into PyTorch, which stays after the patch. So ask a new process."""
    script = """
import torch, eig3x3u
from torch import linalg
torch.manual_seed(0)
big, tall = torch.randn(5000, 4, 4), torch.randn(5000, 5, 3)
inputs = [big, big @ big.mT, big.mT, tall, big.int(), big.half(), (big * 1j).conj()]
inputs += [big * torch.nan, big.flatten(), big[..., 1:, 1:].long(), big.clone().requires_grad_()]
calls = [linalg.eigh, linalg.eigvalsh, linalg.svd, torch.svd, linalg.svdvals, linalg.inv]
calls += [linalg.cholesky, lambda a: linalg.cholesky_ex(a, upper=True)]
calls += [lambda a: linalg.eigh(a, "X"), lambda a: a.bmm(a), lambda a: a.bmm(a[1:])]
calls += [lambda a: a.bmm(a.to(torch.cdouble))]
def outcome(f, a):
    try:
        found = f(a)
    except (RuntimeError, IndexError) as error:
        return repr(error)
    return [
        (x.dtype, x.shape, x.stride(), type(x.grad_fn), hash(x.numpy(force=True).tobytes()))
        for x in (found if isinstance(found, tuple) else [found])
    ]
before = [outcome(f, a) for f in calls for a in inputs]
eig3x3u.patch_torch()
after = [outcome(f, a) for f in calls for a in inputs]
print([(k, x, y) for k, (x, y) in enumerate(zip(before, after)) if x != y])
"""
    process = python("-W", "error", "-c", script)
    assert (succeeded(process), process.stderr) == ("[]\n", "")


@pytest.mark.parametrize("name", [x for x in CALLS if "bmm" not in x])
@pytest.mark.parametrize("value", [float("nan"), float("inf"), 0.0, 1e308])
def test_a_matrix_with_no_answer(name, value):
    a = stack().reshape(2, -1, 3, 3)
    a[1, 7] = value
    with eig3x3u.patch_torch():
        ours = outcome(CALLS[name], a)
    theirs = outcome(CALLS[name], a)
    if isinstance(theirs[0], type):
        assert ours == theirs
    else:
        assert_equal(*([x[1, 7] for x in parts(found)] for found in (ours, theirs)))


@pytest.mark.parametrize("dtype", [torch.float64, torch.float32, torch.complex128])
@pytest.mark.parametrize("side", [3, 2])
@pytest.mark.parametrize("name", ["inv", "cholesky"])
def test_info_and_errors_follow_pytorchs_rounding(served, name, side, dtype):
    a, x = stack(side, dtype), 1 + torch.rand(N // 4, dtype=dtype).real
    a[::4] = torch.eye(side)  # with a corner that is singular to within a rounding
    a[::4, 0, 0], a[::4, 0, 1], a[::4, 1, 0], a[::4, 1, 1] = x, 1, 1, 1 / x
    (_, ours), (_, theirs) = both(CALLS[name], a)
    assert served
    assert theirs.any()
    assert_equal(ours, theirs)
    for f in (getattr(linalg, name), lambda a: getattr(linalg, f"{name}_ex")(a, check_errors=True)):
        ours, theirs = both(outcome, f, a)
        assert ours == theirs


@pytest.mark.parametrize("name", [x for x in CALLS if "bmm" not in x])
@pytest.mark.parametrize("is_complex", [False, True])
def test_hard_matrices_lose_no_answer_and_no_error(rng, served, name, is_complex):
    hard = torch.from_numpy(awkward_stack(rng))
    hard = hard[(hard.abs() < (1e3 if name == "matrix_exp" else 1e150)).all(dim=(1, 2))]
    hard = hard * (1 + 2j) if is_complex else hard
    ours, theirs = both(CALLS[name], torch.cat([hard, stack(dtype=hard.dtype)]))
    assert served
    for x, y in zip(ours, theirs, strict=True):
        assert x.isfinite()[y.isfinite()].all()
        assert x.dtype != torch.int32 or torch.equal(x, y)


def test_out_is_pytorchs():
    a = stack()
    assert_equal(*both(lambda: linalg.eigh(a, out=(a.new_empty(0), a.new_empty(0)))))
    assert_equal(*both(lambda: torch.bmm(a, a, out=torch.empty_like(a))))


def normal(a):
    return linalg.eigh(a + a.mT)[1][..., 2] ** 2


def direction(a):
    return linalg.svd(a)[0][..., 0] ** 2


LOSSES = {
    "eigh": normal,
    "eigvalsh": lambda a: linalg.eigvalsh(a + a.mT) ** 2,
    "svd": direction,
    "svdvals": lambda a: linalg.svdvals(a) ** 2,
    "inv": linalg.inv,
    "cholesky": lambda a: linalg.cholesky(a @ a.mT),
    "matrix_exp": linalg.matrix_exp,
}


@pytest.mark.parametrize("name", LOSSES)
@pytest.mark.parametrize("how", ["backward", "twice", "vmap of grad", "jvp"])
def test_derivatives_also_at_ties(served, name, how):
    a, e, q = stack(n=2000), stack(n=2000), linalg.qr(torch.randn(200, 3, 3).double())[0]
    a[::10] = q * torch.tensor([1.0, 1, 2]) @ q.mT
    a[1] = torch.eye(3)

    def loss(a):
        return LOSSES[name](a).sin().sum()

    def derivative():
        if how == "jvp":
            return torch.func.jvp(LOSSES[name], (a,), (e,))[1]
        if how == "vmap of grad":
            return torch.vmap(torch.func.grad(loss))(a)
        x = a.clone().requires_grad_()
        (g,) = torch.autograd.grad(loss(x), x, create_graph=how == "twice")
        return torch.autograd.grad(g, x, e)[0] if how == "twice" else g

    (ours,), (theirs,) = both(derivative)
    assert served
    assert_equal(ours.isfinite(), theirs.isfinite())
    # A second derivative at a tie is a quotient of rounding errors, in PyTorch too.
    compared = theirs.isfinite()
    compared[::10] &= how != "twice" or name not in ("eigh", "eigvalsh", "svd", "svdvals")
    torch.testing.assert_close(ours[compared], theirs[compared], rtol=1e-9, atol=1e-9)


def test_autocast(served):
    a = stack(dtype=torch.float32)
    with torch.autocast("cpu"):
        assert_equal(*both(torch.bmm, a, a))
        torch.testing.assert_close(*both(linalg.inv, a.bfloat16()))
    assert len(served) == 1


def test_the_compiler_neither_loses_the_patch_nor_compiles_it(served):
    a, graphs = stack().requires_grad_(), []

    def gradient(f):
        return torch.autograd.grad(f(a).sin().sum(), a)

    def backend(graph, _):
        graphs.append(graph)
        return graph

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # of the compiler's own imports
        compiled = torch.compile(normal, backend="aot_eager", fullgraph=True)
        torch.testing.assert_close(*both(gradient, compiled))
    served.clear()
    eager = torch.compiler.disable(lambda a: linalg.svdvals(a), recursive=False)
    mixed = torch.compile(lambda a: eager(a + 1), backend=backend)
    torch.testing.assert_close(*both(mixed, a.detach()))
    assert (len(served), len(graphs)) == (1, 1)


def test_threads(served):
    a = stack(n=70_000)
    with eig3x3u.patch_torch():
        alone = linalg.eigh(a)
        torch.set_num_threads(2)
        assert_equal(linalg.eigh(a), alone)
        torch.bmm(a[:4000], a[:4000])  # which PyTorch's two threads do faster
    assert served == [((70_000,), 1), ((70_000,), 2)]


def test_threads_of_our_own_functions(served):
    import eig3x3u.torch as ours

    a = stack(n=70_000).reshape(100, 700, 3, 3)
    alone = ours.eigh(a), ours.solve(a, a)
    torch.set_num_threads(2)
    served.clear()
    assert_equal((ours.eigh(a), ours.solve(a, a)), alone)
    assert [workers for _, workers in served] == [2, 2]
    a[99, 5] = 0
    with pytest.raises(linalg.LinAlgError, match=r"A\[99, 5\]"):
        ours.inv(a)


PROGRAM = """
import subprocess, sys
assert "torch" not in sys.modules
import torch
a = torch.ones(1000, 3, 3)
print(torch.linalg.eigvalsh(a)[0].tolist(), flush=True)
if sys.argv[1:]:
    torch.linalg.eigvalsh(a[0]), torch.linalg.det(a), a[:5] @ a[:5]
    subprocess.run([sys.executable, __file__], check=True)
"""


def test_the_runner_patches_and_reports_each_process(tmp_path):
    (tmp_path / "job.py").write_text(PROGRAM)
    process = python("-m", "eig3x3u", "--report", "job.py", "parent", cwd=tmp_path)
    assert succeeded(process).splitlines() == ["[0.0, 0.0, 3.0]"] * 2
    assert process.stderr.startswith("function")  # and so holds no warning before the report
    rows = [re.split("  +", line) for line in process.stderr.splitlines()]
    assert ["torch.eigh", "2000", "1"] in rows
    left = {row[0]: (row[4], row[6], row[7][-8:]) for row in rows if len(row) == 8}
    assert left["torch.eigh"] == ("(3, 3)", "a lone matrix", "job.py:8")
    assert left["torch.det"][1] == "eig3x3u has no such operator"
    assert left["torch.bmm"][:2] == ("(5, 3, 3) @ (5, 3, 3)", "too short a stack to gain")


def test_an_operator_that_is_gone_is_left_out_and_reported():
    script = """
from eig3x3u._patch.torch_table import OPERATORS
OPERATORS[1] = OPERATORS[1]._replace(name="gone")
import torch
print(torch.linalg.eigvalsh(torch.ones(1000, 3, 3))[0].tolist())
"""
    process = python("-m", "eig3x3u", "--report", "-c", script)
    assert succeeded(process).strip() == "[0.0, 0.0, 3.0]"
    assert "PyTorch lacks what the patch needs for svd." in process.stderr


def test_a_torch_that_cannot_be_patched(tmp_path):
    (tmp_path / "torch.py").write_text("MINE = 1")
    (tmp_path / "job.py").write_text(
        "import torch, eig3x3u; print(torch.MINE); eig3x3u.patch_torch()"
    )
    process = python("-m", "eig3x3u", "--report", "job.py", cwd=tmp_path)
    assert process.stdout == "1\n"
    assert "ImportError: patch_torch needs PyTorch 2.9" in process.stderr
    assert "for every operator" in process.stderr


@pytest.mark.parametrize("form", ["plain", "reentrant", "compiled"])
@pytest.mark.parametrize("patched", ["forward", "backward"])
@pytest.mark.parametrize("name", ["eigh", "svd"])
def test_a_checkpoint_that_straddles_the_patch_has_its_gradient(name, patched, form):
    from torch.utils.checkpoint import checkpoint

    a = torch.randn(500, 3, 3, dtype=torch.float64).requires_grad_()

    def vectors(a):
        return CALLS[name](a + a.mT)[-1]

    def block(a):
        return checkpoint(vectors, a, use_reentrant=form == "reentrant")

    block = torch.compile(block, backend="aot_eager") if form == "compiled" else block
    (wanted,) = torch.autograd.grad((vectors(a)[:, 0, 0] ** 2).sum(), a)
    with eig3x3u.patch_torch() if patched == "forward" else contextlib.nullcontext():
        loss = (block(a)[:, 0, 0] ** 2).sum()
    with eig3x3u.patch_torch() if patched == "backward" else contextlib.nullcontext():
        loss.backward()
    torch.testing.assert_close(a.grad, wanted)


@pytest.mark.parametrize("name", ["inv", "matrix_exp", "bmm", "svdvals"])
def test_a_checkpoint_keeps_pytorchs_bits(name):
    """A last digit could flip the sign of a vector that is computed from it."""
    from torch.utils.checkpoint import checkpoint

    a = torch.randn(N, 3, 3, dtype=torch.float64)
    with eig3x3u.patch_torch():
        found = checkpoint(CALLS[name], a, use_reentrant=False)
    torch.testing.assert_close(found, CALLS[name](a), rtol=0, atol=0)


@pytest.mark.parametrize(
    ("name", "option"),
    [("eigvalsh", {"UPLO": "upper"}), ("eigh", {"UPLO": ""}), ("svd", {"driver": "gesvd"})],
)
def test_a_bad_option_is_pytorchs_error(name, option):
    with eig3x3u.patch_torch(), pytest.raises(RuntimeError, match=next(iter(option))):
        CALLS[name](stack(), **option)
