import pickle

import families
import numpy as np
import pytest
from support import assert_same_bits, python, succeeded

import eig3x3u

NAMES = ["det", "eig", "eigh", "eigvals", "eigvalsh", "svd", "svdvals"]
ORIGINALS = {name: getattr(np.linalg, name) for name in NAMES}
every_function = pytest.mark.parametrize("name", NAMES)


@pytest.fixture
def patched():
    with eig3x3u.patch_numpy():
        yield


def outcome(function, *args, **kwargs):
    try:
        with np.errstate(all="ignore"):
            return pickle.dumps(function(*args, **kwargs))
    except Exception as error:
        return type(error), str(error)


def test_covers_every_shared_name():
    assert set(NAMES) == set(eig3x3u.__all__) & set(np.linalg.__all__)


@every_function
@pytest.mark.parametrize("dtype", ["f8", "f4", "i4"])
def test_stacks_come_here(rng, patched, name, dtype):
    a = (9 * families.gaussian(rng, 20)).astype(dtype)
    assert_same_bits(getattr(np.linalg, name)(a), getattr(eig3x3u, name)(a))
    assert outcome(getattr(np.linalg, name), a) != outcome(ORIGINALS[name], a) or dtype == "f4"


def test_numpys_arguments_are_passed_on(rng, patched):
    a = families.gaussian(rng, 20)
    assert_same_bits(np.linalg.eigh(a=a + 1j * a, UPLO="U"), eig3x3u.eigh(a + 1j * a, "U"))
    assert_same_bits(np.linalg.svd(a, False, compute_uv=False), eig3x3u.svdvals(a))


@every_function
def test_all_else_gets_what_numpy_gives(rng, patched, name):
    a = families.gaussian(rng, 20)
    flawed = [np.where(np.arange(20)[:, None, None] == 7, value, a) for value in (np.nan, np.inf)]
    others = [
        a[0],
        a.tolist(),
        a[:, :2, :2],
        a[:, :2],
        a.astype("f2"),
        np.ma.array(a),
        *flawed[: 2 - name.startswith("svd")],
    ]
    calls = [((x,), {}) for x in others] + [((a,), {"workers": 2}), ((), {})]
    calls += [((a, "X"), {})] * (name != "svd")
    for args, kwargs in calls:
        assert outcome(getattr(np.linalg, name), *args, **kwargs) == outcome(
            ORIGINALS[name], *args, **kwargs
        )


def test_nests_and_is_undone(rng):
    a = families.gaussian(rng, 5)
    with eig3x3u.patch_numpy():
        with pytest.raises(KeyError), eig3x3u.patch_numpy():
            raise KeyError
        kept = np.linalg.eigh
        assert_same_bits(kept(a), eig3x3u.eigh(a))
        assert pickle.loads(pickle.dumps(kept)) is kept
    assert all(getattr(np.linalg, name) is original for name, original in ORIGINALS.items())
    assert_same_bits(kept(a), np.linalg.eigh(a))


def test_a_plain_call_lasts():
    script = """
import gc, numpy as np, eig3x3u
eig3x3u.patch_numpy(), eig3x3u.patch_numpy(), gc.collect()
with eig3x3u.patch_numpy():
    pass
print(np.linalg.eigvalsh(np.ones((1, 3, 3))).tolist())
"""
    assert succeeded(python("-c", script)).strip() == "[[0.0, 0.0, 3.0]]"


@pytest.mark.parametrize("patch_first", [False, True])
def test_other_libraries_keep_their_dispatch(patch_first):
    for module in ("astropy", "pint", "unyt", "dask.array"):
        pytest.importorskip(module)
    script = f"""
import numpy as np, eig3x3u
patch = eig3x3u.patch_numpy() if {patch_first} else None
import astropy.units, pint, unyt, dask.array
def check():
    a = np.ones((4, 3, 3))
    assert np.linalg.eigh(a * astropy.units.m)[0].unit == "m"
    assert np.linalg.det(a * astropy.units.m).unit == "m3"
    assert np.linalg.eigvalsh(pint.Quantity(a, "m")).units == "meter"
    assert np.linalg.eigvalsh(a * unyt.m).units == unyt.m
    assert np.linalg.svd(dask.array.ones((9, 3), chunks=3))[1].compute().shape == (3,)
    lazy = dask.array.from_array(a, (2, 3, 3))
    lazy = lazy.map_blocks(np.linalg.eigvalsh, drop_axis=2, dtype=float)
    assert lazy.compute().shape == (4, 3)
with patch or eig3x3u.patch_numpy():
    check()
check()
print("done")
"""
    assert succeeded(python("-c", script)).strip() == "done"


PROGRAM = """
import sys, beside
from numpy.linalg import eigvalsh
import numpy as np
print(__name__, sys.argv[1:], eigvalsh(np.ones((5, 3, 3)))[0].tolist())
eigvalsh(np.eye(3))
sys.exit(3)
"""


@pytest.mark.parametrize("as_module", [False, True])
def test_runs_a_program_and_reports(tmp_path, as_module):
    (tmp_path / "job.py").write_text(PROGRAM)
    (tmp_path / "beside.py").touch()
    program = ["-m", "job"] if as_module else [tmp_path / "job.py"]
    process = python(
        "-m",
        "eig3x3u",
        "--report",
        *program,
        "--report",
        "-m",
        PYTHONPATH=str(tmp_path) * as_module,
    )
    assert process.returncode == 3
    assert process.stdout.strip() == "__main__ ['--report', '-m'] [0.0, 0.0, 3.0]"
    assert ["eigvalsh", "5", "1"] in [line.split() for line in process.stderr.splitlines()]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [([], "name a script"), (["nothing.py"], "no script"), (["--fast", "x"], "--fast")],
)
def test_bad_command_lines(arguments, words):
    process = python("-m", "eig3x3u", *arguments)
    assert process.returncode == 2
    assert words in process.stderr
