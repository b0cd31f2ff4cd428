import re
import shutil
import subprocess
from pathlib import Path

import families
import numpy as np
import promised
import pytest
import reference
from support import (
    EPS,
    MATH_LIBRARY,
    PROGRAM,
    ROOT,
    TARGETS,
    assert_same_bits,
    awkward_stack,
    succeeded,
)

import eig3x3u
from eig3x3u import ufuncs

STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wshadow", "-Wconversion", "-Werror"]
LANGUAGES = {"c11": ["-std=c11"], "c++17": ["-x", "c++", "-std=c++17"]}
COMPILERS = [name for name in ("gcc", "clang") if shutil.which(name)]
every_compiler = pytest.mark.parametrize("compiler", COMPILERS)


def build(compiler, flags, program):
    source = ROOT / "tests" / "package" / "header_user.c"
    command = [compiler, *flags, "-I", eig3x3u.get_include(), source, "-o", program, *MATH_LIBRARY]
    return subprocess.run(command, capture_output=True, text=True)


def run(program, a):
    text = " ".join(map(float.hex, a.ravel()))
    output = succeeded(subprocess.run(program, input=text, capture_output=True, text=True))
    return np.reshape(list(map(float.fromhex, output.split())), (len(a), -1))


@pytest.mark.parametrize(("language", "level"), [("c11", "-O0"), ("c11", "-O3"), ("c++17", "-O2")])
@every_compiler
def test_clean_and_the_bits_of_the_package(rng, tmp_path, compiler, language, level):
    flags = [*LANGUAGES[language], level, "-ffp-contract=off", *STRICT]
    succeeded(build(compiler, flags, tmp_path / PROGRAM))
    a = awkward_stack(rng)
    with np.errstate(all="ignore"):
        (w, v), real = ufuncs.eig(a), ufuncs.eigvals_real(a)
        refused = np.isnan(real[:, 0]) & np.isfinite(a).all(axis=(1, 2))
        paired = (w.imag > 0).any(axis=1)
        expected = [ufuncs.eigvalsh(a), *ufuncs.eigh(a), paired, w.real, w.imag]
        expected += [w.real, w.imag, v.real, v.imag, refused, real]
        expected += [f(a) for f in (ufuncs.i1, ufuncs.j2, ufuncs.j3, ufuncs.discriminant)]
        exact, z = ufuncs.eigvals_exact(a), a.astype(complex)
        z.imag = a.mT
        expected += [paired, (exact.imag > 0).any(axis=1), exact.real, exact.imag]
        w, v = ufuncs.eigh(z)
        expected += [
            ufuncs.eigvalsh_exact(a),
            w,
            w,
            v.real,
            v.imag,
            ufuncs.det(a),
            ufuncs.svdvals(a),
        ]
        expected += [*eig3x3u.svd(a, proper=True, check_finite=False), *ufuncs.polar(a)]
        expected += [getattr(ufuncs, f)(a) for f in ("expm", "logm", "expmh", "logmh", "sqrtmh")]
        expected += [ufuncs.powmh(a, -2.0)]
        expected += [getattr(ufuncs, f"{f}mh_frechet")(a, a.mT) for f in ("exp", "log", "sqrt")]
        expected += [ufuncs.powmh_frechet(a, -2.0, a.mT)]
        for f, read in [(ufuncs.logm, a), (ufuncs.logmh, np.tril(a))]:
            expected += [np.isnan(f(a)[:, 0, 0]) & np.isfinite(read).all(axis=(1, 2))]
        linear = [ufuncs.inv(a), ufuncs.solve(a.mT, a[..., 0]), ufuncs.cholesky(a)]
        expected += linear + [
            np.isnan(x.reshape(len(a), -1)[:, 0]) & np.isfinite(read).all(axis=(1, 2))
            for x, read in zip(linear, [a, a, np.tril(a)], strict=True)
        ]
        expected += [ufuncs.expm_frechet(a, a.mT), ufuncs.logm_frechet(a, a.mT)]
    assert_same_bits(
        run(tmp_path / PROGRAM, a), np.hstack([x.reshape(len(a), -1) for x in expected])
    )


@every_compiler
def test_accurate_under_contraction(rng, tmp_path, compiler):
    fma = ["-mfma"] if "avx2" in TARGETS else []
    succeeded(build(compiler, ["-O3", "-ffp-contract=fast", *fma], tmp_path / PROGRAM))
    small = [make(rng, 6) for make in (families.SMALL_SYMMETRIC | families.SMALL_GENERAL).values()]
    stack = np.concatenate([families.mixture(rng, 12), *small])
    for a, out in zip(stack, run(tmp_path / PROGRAM, stack), strict=True):
        true, s = reference.eigenvalues(a), families.mirrored(a)
        bound = promised.EIGVALS * EPS * reference.norm(a) * reference.condition(a, true) ** 0.5
        assert reference.distance(out[16:19] + 1j * out[19:22], true) <= bound
        assert not out[15] or any(w.imag for w in true)
        assert reference.distance(
            out[:3], reference.eigenvalues(s)
        ) <= promised.EIGVALSH * EPS * reference.norm(s)
        assert reference.own_error(out[16:19] + 1j * out[19:22], true) <= promised.OWN
        np.testing.assert_array_equal(out[56:59], ufuncs.eigvals_exact(a).real)
        v = (out[28:37] + 1j * out[37:46]).reshape(3, 3)
        residual = a @ v - v * (out[22:25] + 1j * out[25:28])
        assert np.linalg.norm(residual, axis=0).max() <= promised.EIG * EPS * reference.norm(a)


@pytest.mark.parametrize("flag", ["-ffast-math", "-Ofast", "-ffinite-math-only"])
@every_compiler
def test_refuses_fast_math(tmp_path, compiler, flag):
    assert "needs IEEE 754 arithmetic" in build(compiler, [flag], tmp_path / PROGRAM).stderr


def test_every_name_has_a_prefix():
    folder = Path(eig3x3u.get_include())  # which in an editable build holds other sources too
    headers = [folder / "eig3x3u.h", folder / "lanes/scalar.h", *folder.glob("kernels/**/*.h")]
    text = "\n".join(path.read_text("utf-8") for path in headers)
    declared = r"^(?:#define |E3_[A-Z]+ \w+ |(?:typedef .*)?\} )(\w+)"
    names = re.findall(declared, text, re.MULTILINE)
    assert len(names) > 100
    assert [name for name in names if not name.lower().startswith(("e3_", "eig3x3u_"))] == []
    assert "Python.h" not in text
