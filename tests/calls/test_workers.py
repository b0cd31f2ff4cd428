import os
import threading
from concurrent.futures import ThreadPoolExecutor

import families
import numpy as np
import pytest
from support import assert_same_bits, awkward_stack, python, succeeded

import eig3x3u
from eig3x3u._call import pieces

LARGE = 150_000


@pytest.fixture(scope="module")
def stack():
    return np.resize(awkward_stack(np.random.default_rng(2)), (LARGE, 3, 3))


@pytest.fixture
def started(monkeypatch):
    threads, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda self: (threads.append(self), start(self)))
    return threads


@pytest.mark.parametrize("workers", [2, 3, -1])
@pytest.mark.parametrize("name", ["eigvals", "eig", "eigvalsh", "eigh"])
def test_same_bits(stack, name, workers):
    function = getattr(eig3x3u, name)
    for a in (stack, families.mirrored(stack).reshape(3, -1, 3, 3), stack.astype(">f8")):
        assert_same_bits(
            function(a, check_finite=False, workers=workers), function(a, check_finite=False)
        )


def test_same_bits_in_the_other_functions(stack):
    packed, symmetric = stack.reshape(-1, 9)[:, :6], families.mirrored(stack)
    for function in (eig3x3u.eigvalsh_packed, eig3x3u.eigh_packed):
        assert_same_bits(function(packed, "vtk", workers=2), function(packed, "vtk"))
    assert_same_bits(eig3x3u.eigvals_real(symmetric, workers=2), eig3x3u.eigvals_real(symmetric))


def test_matrix_functions_take_workers(rng, started):
    a = rng.random((70000, 3, 3)) + 3 * np.eye(3)
    for name in eig3x3u.matfun.__all__:
        function, before = getattr(eig3x3u.matfun, name), len(started)
        operands = [a[:, None], *[0.3] * ("pow" in name), *[a[:2]] * ("frechet" in name)]
        assert_same_bits(function(*operands, workers=2), function(*operands))
        assert len(started) == before + 1


def test_only_large_stacks_start_threads(stack, started):
    eig3x3u.eigvalsh(stack[:20_000], workers=8)
    assert not started
    eig3x3u.eigvalsh(stack, workers=3)
    assert len(started) == 2
    assert not any(thread.is_alive() for thread in started)


def test_work_goes_on_without_threads(stack, monkeypatch):
    def refuse(self):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert_same_bits(eig3x3u.eigvalsh(stack, workers=4), eig3x3u.eigvalsh(stack))


@pytest.mark.parametrize("place", [0, LARGE // 2, -1])
def test_errors_and_errstate_cross_threads(place):
    a = np.tile(np.eye(3), (LARGE, 1, 1))
    a[place] = [[0, -1, 0], [1, 0, 0], [0, 0, 1]]
    assert eig3x3u.eigvals(a, workers=2)[place, 0] == 1j
    with np.errstate(invalid="raise"), pytest.raises(FloatingPointError):
        eig3x3u.eigvals_real(a, workers=2)
    with np.errstate(invalid="ignore"):
        assert np.isnan(eig3x3u.eigvals_real(a, workers=2)).sum() == 3
    a[place] = np.nan
    with pytest.raises(np.linalg.LinAlgError, match=rf"a\[{place % LARGE}\]"):
        eig3x3u.eigvals(a, workers=2)


def test_calls_from_several_threads(stack):
    def solve(a):
        return eig3x3u.eigvals(a, check_finite=False, workers=2)

    inputs = [stack, families.mirrored(stack)] * 4
    with ThreadPoolExecutor(4) as pool:
        for a, w in zip(inputs, pool.map(solve, inputs), strict=True):
            assert_same_bits(w, solve(a))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_after_fork():
    script = f"""
import os, signal, numpy as np, eig3x3u
a = np.ones(({LARGE}, 3, 3))
w = eig3x3u.eigvalsh(a, workers=2)
if os.fork() == 0:
    signal.alarm(60)
    os._exit(int((eig3x3u.eigvalsh(a, workers=2) != w).any()))
print(os.wait()[1])
"""
    assert succeeded(python("-c", script)).strip() == "0"


def test_counts_are_read_as_in_scipy(monkeypatch):
    monkeypatch.setattr(pieces, "_processors", lambda: 4)
    assert [pieces.count_workers(n) for n in (None, 1, np.int8(9), -1, -4)] == [1, 1, 9, 4, 1]
    for bad, error in [(0, ValueError), (-5, ValueError), (1.0, TypeError), ("2", TypeError)]:
        with pytest.raises(error, match="workers"):
            eig3x3u.eigvalsh(np.eye(3), workers=bad)


@pytest.mark.parametrize("shape", [(), (0,), (7,), (23,), (3, 23), (23, 3), (4, 1, 5, 2)])
def test_pieces_cover_a_stack_once_and_in_order(shape):
    numbers = np.arange(int(np.prod(shape))).reshape(shape)
    found = [numbers[index].ravel() for index in pieces.pieces(shape, 7)]
    assert max(map(len, found)) <= 7
    assert np.concatenate(found).tolist() == numbers.ravel().tolist()
