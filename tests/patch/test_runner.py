"""A program runs under `python -m eig3x3u` as it does under `python`."""

import os
import py_compile
import re
import sys
import venv
import zipfile

import pytest
from support import python, succeeded

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and signals")

SEES = """
import atexit, os, pickle, signal, sys, threading
class Own: pass
main = sys.modules["__main__"]
print(sorted({*vars(main)} - {"__annotations__"}), __name__, globals().get("__file__"), __package__)
print(__spec__ and __spec__.name, type(__loader__))
print(sys.argv, sys.path, sys.flags, sys.warnoptions)
print([signal.getsignal(x) for x in (signal.SIGINT, signal.SIGTERM)], threading.active_count())
print("sitecustomize" in sys.modules, "torch" in sys.modules)
print(sum(getattr(x, "name", "") != "torch" for x in sys.meta_path))
atexit.register(lambda: print(pickle.dumps(Own()), sys.argv, sys.modules["__main__"] is main))
"""
PENDING = """
import concurrent.futures, threading, time
def work(k):
    time.sleep(0.05)
    print(k, flush=True)
if __name__ == "__main__":
    pool = concurrent.futures.ProcessPoolExecutor(1)
    for k in range(4):
        pool.submit(work, k)
"""
ENDINGS = {
    "status": "raise SystemExit(7)",
    "message": "raise SystemExit('why')",
    "error": "import numpy\ndef f(): 1 / 0\nf()",
    "syntax": "def",
    "interrupt": "raise KeyboardInterrupt",
    "signal": "import os, signal; os.kill(os.getpid(), signal.SIGTERM)",
    "pending work": PENDING,
}


def both_ways(*program, options=(), **environment):
    found = [python(*options, *run, *program, **environment) for run in ([], ["-m", "eig3x3u"])]
    plain, ours = ((x.returncode, x.stdout, x.stderr.splitlines()[-2:]) for x in found)
    assert ours == plain
    return found[0]


@pytest.mark.parametrize("options", [(), ("-X", "utf8", "-uW", "error"), ("-P",)], ids=str)
@pytest.mark.parametrize("form", ["script", "bytecode", "-m", "package", "-c", "folder", "archive"])
def test_all_that_a_program_can_see(tmp_path, form, options):
    for name in ("job.py", "__main__.py"):
        (tmp_path / name).write_text(SEES)
    with zipfile.ZipFile(tmp_path / "job.zip", "w") as archive:
        archive.writestr("__main__.py", SEES)
    py_compile.compile(tmp_path / "job.py", tmp_path / "compiled.pyc")
    py_compile.compile(tmp_path / "job.py", tmp_path / "package" / "__main__.pyc")
    programs = {"script": ["job.py"], "-m": ["-m", "job"], "-c": ["-c", SEES], "folder": ["."]}
    programs |= {"bytecode": ["compiled.pyc"], "package": ["-m", "package"]}
    program = programs.get(form, ["job.zip"])
    arguments = [*program, "--report", "-m", "a b", ""]
    succeeded(both_ways(*arguments, options=options, cwd=tmp_path, PYTHONPATH=str(tmp_path)))


@pytest.mark.parametrize("ending", ENDINGS)
def test_every_ending(tmp_path, ending):
    (tmp_path / "job.py").write_text(ENDINGS[ending])
    process = both_ways("job.py", cwd=tmp_path)
    assert process.returncode or process.stdout.split() == ["0", "1", "2", "3"]


@pytest.mark.parametrize(
    ("program", "status"), [(["nothing.py"], 2), (["-mnothing"], 1), (["-m", "nothing.py"], 1)]
)
def test_a_missing_program_is_named(program, status):
    process = python("-m", "eig3x3u", *program)
    assert process.returncode == status
    assert "nothing" in process.stderr
    assert "Traceback" not in process.stderr


def test_the_programs_modules_hide_those_that_the_runner_loaded(tmp_path):
    (tmp_path / "random.py").write_text("MINE = 1")
    (tmp_path / "job.py").write_text("import numpy, random; print(random.MINE)")
    assert succeeded(both_ways(tmp_path / "job.py")).strip() == "1"


def test_a_package_sees_its_program_as_main(tmp_path):
    (tmp_path / "package").mkdir()
    (tmp_path / "package" / "__init__.py").write_text("import __main__ as main")
    (tmp_path / "package" / "job.py").write_text("import package; X = 1; print(package.main.X)")
    assert succeeded(both_ways("-m", "package.job", cwd=tmp_path)).strip() == "1"


def test_a_worker_still_runs_another_sitecustomize(tmp_path):
    (tmp_path / "sitecustomize.py").write_text("print('mine', flush=True)")
    show = "import sitecustomize; print(sitecustomize.__file__)"
    start = f"import subprocess, sys; subprocess.run([sys.executable, '-c', {show!r}])"
    found = succeeded(python("-m", "eig3x3u", "-c", start, PYTHONPATH=str(tmp_path))).splitlines()
    assert found == ["mine", "mine", str(tmp_path / "sitecustomize.py")]


SERVED = "import numpy as np; print(np.linalg.eigvalsh(np.ones((5, 3, 3)))[0].tolist())"


@pytest.mark.parametrize("start", [["-I"], ["-m", "cProfile", "-o", "profile"]], ids=str)
def test_pending_work_in_isolated_mode_and_under_a_profiler(tmp_path, start):
    (tmp_path / "job.py").write_text(PENDING + "    " + SERVED)
    found = succeeded(python(*start, "-m", "eig3x3u", "job.py", cwd=tmp_path)).splitlines()
    assert sorted(found) == ["0", "1", "2", "3", "[0.0, 0.0, 3.0]"]


@pytest.mark.parametrize("first", ["eig3x3u", "eig3x3u.matfun", "numpy.linalg"])
def test_whatever_is_imported_first(first):
    found = succeeded(python("-m", "eig3x3u", "-c", f"import {first}; {SERVED}"))
    assert found.strip() == "[0.0, 0.0, 3.0]"


def test_a_source_folder_beside_the_script_hides_nothing(tmp_path):
    (tmp_path / "eig3x3u.py").write_text("raise ImportError")
    (tmp_path / "job.py").write_text(SERVED)
    assert succeeded(python("-m", "eig3x3u", tmp_path / "job.py")).strip() == "[0.0, 0.0, 3.0]"


WORKERS = """
import multiprocessing, subprocess, sys
def work(n):
    import numpy as np
    return np.linalg.eigvalsh(np.ones((n, 3, 3)))[0].tolist()
if __name__ == "__main__":
    how = sys.argv[1]
    work(1)
    if how == "joblib":
        import joblib
        found = joblib.Parallel(2)(map(joblib.delayed(work), [20, 300]))
    elif how == "distributed":
        import distributed
        with distributed.LocalCluster(2, host="127.0.0.1", dashboard_address=None) as cluster:
            with cluster.get_client() as client:
                found = client.gather(client.map(work, [20, 300]))
    elif how == "subprocess":
        calls = [[sys.executable, "-c", f"import job; print(job.work({n}))"] for n in (20, 300)]
        found = [eval(subprocess.check_output(call)) for call in calls]
    else:
        with multiprocessing.get_context(how).Pool(2) as pool:  # which ends by killing them
            found = pool.map(work, [20, 300])
    print(found)
"""


def rows_of(report):
    return [re.split("  +", line) for line in report.splitlines()]


@pytest.mark.parametrize(
    "how",
    [
        "spawn",
        "subprocess",
        "joblib",
        "distributed",
        *(pytest.param(x, marks=posix) for x in ("fork", "forkserver")),
    ],
)
def test_workers_are_reached_and_counted(tmp_path, how):
    if how in ("joblib", "distributed"):
        pytest.importorskip(how)
    (tmp_path / "job.py").write_text(WORKERS)
    process = python("-m", "eig3x3u", "--report", "job.py", how, cwd=tmp_path)
    assert succeeded(process).strip() == str([[0.0, 0.0, 3.0]] * 2)
    assert rows_of(process.stderr).count(["eigvalsh", "321", "0"]) == 1


@posix
def test_a_child_that_lacks_this_package_is_unharmed(tmp_path):
    venv.create(tmp_path, symlinks=True)
    (tmp_path / "numpy.py").write_text("print('a NumPy')")
    child = [str(tmp_path / "bin" / "python"), "-c", "import sys, numpy; print(sys.path)"]
    process = both_ways("-c", f"import subprocess; subprocess.run({child}, cwd={str(tmp_path)!r})")
    assert process.stdout.startswith("a NumPy")


REPORTED = """
import numpy as np
a = np.ones((5, 3, 3)) + np.eye(3)
np.linalg.eigvalsh(a), np.linalg.eigvalsh(a[0]), a @ a, a[:, :2] @ a
b = np.ones((5, 4, 4))
b @ b[0], b[0] @ b, np.linalg.pinv(b[0])
np.linalg.pinv(np.ones((4000, 30, 7), "f4"))
a[2] = np.nan
with np.errstate(invalid="ignore"):
    np.linalg.det(a)
raise SystemExit(3)
"""


def test_the_report_says_what_is_still_slow_and_why(tmp_path):
    process = python("-m", "eig3x3u", "--report", "-c", REPORTED, TMPDIR=str(tmp_path))
    rows = rows_of(process.stderr)
    assert process.returncode == 3
    for row in (["eigvalsh", "5", "1"], ["matmul", "5", "3"], ["det", "4", "1"]):
        assert row in rows
    left = [[row[0], *row[3:]] for row in rows if len(row) == 8][1:]
    for row in [
        ["pinv", "1", "(4000, 30, 7)", "float32", "eig3x3u has no such function", "<string>:7"],
        ["pinv", "1", "(4, 4)", "float64", "a lone matrix", "<string>:6"],
        ["eigvalsh", "1", "(3, 3)", "float64", "a lone matrix", "<string>:4"],
        ["matmul", "1", "(5, 2, 3) @ (5, 3, 3)", "float64", "not 3x3 or 2x2", "<string>:4"],
        ["matmul", "1", "(5, 4, 4) @ (4, 4)", "float64", "not 3x3 or 2x2", "<string>:6"],
        ["matmul", "1", "(4, 4) @ (5, 4, 4)", "float64", "not 3x3 or 2x2", "<string>:6"],
    ]:
        assert row in left
    assert left[0][0] == "pinv"
    assert [row[-2] for row in left if row[0] == "det"][0].endswith("that have no answer")
    total = float(re.search(r"The program took (\S+) s", process.stderr)[1])
    seconds, share = next(row[1:3] for row in rows if row[0] == "pinv" and len(row) == 8)
    assert float(share[:-1]) == pytest.approx(100 * float(seconds) / total, rel=0.15, abs=1)
    assert re.search("Not seen, and so not counted: einsum.*JAX", process.stderr)
    assert sys.platform == "win32" or not list(tmp_path.iterdir())


def test_a_numpy_that_lacks_the_loops_gets_the_rest(tmp_path):
    hide = "import numpy\ndel numpy.linalg._umath_linalg"
    (tmp_path / "job.py").write_text(SERVED)
    start = f"{hide}\nfrom eig3x3u._runner.launch import main\nmain()"
    process = python("-c", start, "--report", tmp_path / "job.py")
    assert succeeded(process).strip() == "[0.0, 0.0, 3.0]"
    assert re.search("lacks the loops .* for cholesky, det, .* left out", process.stderr)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [([], "name a script"), (["-m"], "name a"), (["-u", "x"], "goes before -m eig3x3u")],
)
def test_bad_command_lines(arguments, words):
    process = python("-m", "eig3x3u", *arguments)
    assert process.returncode == 2
    assert words in process.stderr


@pytest.mark.parametrize("options", [["-I"], ["-E"], ["-X", "utf8", "-sE"]])
def test_options_that_ignore_the_environment_are_still_patched(tmp_path, options):
    (tmp_path / "job.py").write_text(SERVED + "; import sys; assert sys.flags.ignore_environment")
    process = python(*options, "-m", "eig3x3u", "--report", tmp_path / "job.py")
    assert succeeded(process).strip() == "[0.0, 0.0, 3.0]"
    assert [row[1] != "0" for row in rows_of(process.stderr) if row[0] == "eigvalsh"] == [True]


def test_a_subinterpreter_prints_no_report():
    module = "_interpreters" if sys.version_info >= (3, 13) else "_xxsubinterpreters"
    pytest.importorskip(module)
    script = f"import {module} as x; x.destroy(x.create())\n{SERVED}"
    process = python("-m", "eig3x3u", "--report", "-c", script)
    assert succeeded(process).strip() == "[0.0, 0.0, 3.0]"
    assert "Traceback" not in process.stderr
    assert process.stderr.count("The program took") == 1
