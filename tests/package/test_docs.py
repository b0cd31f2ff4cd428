"""Every example in the manual and the docstrings runs, and prints what it says."""

import doctest
import re
import shutil
import subprocess

import numpy as np
import pytest
from support import MATH_LIBRARY, PROGRAM, ROOT, python, succeeded

import eig3x3u

PAGES = {
    path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
}
SESSIONS = {
    f"{page} {number}": block
    for page, text in PAGES.items()
    for number, block in enumerate(re.findall(r"^```pycon\n(.*?)^```", text, re.S | re.M))
}
MODULES = [eig3x3u, eig3x3u.matfun, eig3x3u.mechanics]
DOCUMENTED = [getattr(module, name) for module in MODULES for name in module.__all__]


def run_examples(text, names):
    test = doctest.DocTestParser().get_doctest(text, names, "example", None, 0)
    result = doctest.DocTestRunner(verbose=False).run(test)
    assert result.failed == 0
    return result.attempted


@pytest.mark.parametrize("name", SESSIONS)
def test_manual(name, tmp_path, monkeypatch):
    for module in re.findall(r"^>>> (?:import|from) ([\w.]+)", SESSIONS[name], re.M):
        pytest.importorskip(module)
    monkeypatch.chdir(tmp_path)
    assert run_examples(SESSIONS[name], {"np": np, "eig3x3u": eig3x3u})


@pytest.mark.parametrize("thing", [eig3x3u, *DOCUMENTED], ids=lambda thing: thing.__name__)
def test_docstring(thing):
    if thing is eig3x3u.patch_torch:
        pytest.importorskip("torch")
    assert run_examples(thing.__doc__, {"np": np, "eig3x3u": eig3x3u}) or thing in MODULES


def test_no_python_example_escapes_the_tests():
    assert not [page for page, text in PAGES.items() if "```python" in text]


def test_reference_names_every_function():
    assert [
        f.__name__ for f in DOCUMENTED if f.__name__.split(".")[-1] not in PAGES["reference.md"]
    ] == []


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    folder = ROOT if page == "README.md" else ROOT / "docs"
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", PAGES[page])
    assert [target for target in targets if not (folder / target).exists()] == []


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c_example(tmp_path):
    source, printed = re.search(
        r"```c\n(.*?)```.*?prints `(.*?)`", PAGES["usage.md"], re.S
    ).groups()
    (tmp_path / "main.c").write_text(source, "utf-8")
    command = ["cc", "-I", eig3x3u.get_include(), "main.c", "-o", PROGRAM, *MATH_LIBRARY]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert subprocess.check_output(tmp_path / PROGRAM, text=True).strip() == printed


def test_diffusion_mri():
    pytest.importorskip("dipy")
    output = succeeded(python(ROOT / "docs" / "examples" / "diffusion_mri.py"))
    differences = re.findall(r"difference from NumPy: (\S+)", output)
    assert len(differences) == 2
    assert all(float(x) < 1e-14 for x in differences)
    assert eig3x3u.simd_target() in output
    assert "wrote diffusion_mri.png" in output
