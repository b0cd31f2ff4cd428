"""Tests of other builds, for Debian on x86-64. .ci/run installs the tools that they need."""

import shutil
import subprocess
import sys

import pytest
from support import ROOT, succeeded


@pytest.fixture(scope="session")
def shell(tmp_path_factory):
    """Run a command outside the checkout, and return what it prints."""
    folder = tmp_path_factory.mktemp("elsewhere")

    def run(*command, **options):
        options = {"cwd": folder, "capture_output": True, "text": True, "timeout": 900} | options
        return succeeded(subprocess.run(list(map(str, command)), **options))

    return run


@pytest.fixture(scope="session")
def compiled(shell, tmp_path_factory):
    """Build the package with warnings as errors, into a folder for PYTHONPATH."""

    def build(*settings, env=None):
        folder = tmp_path_factory.mktemp("site")
        options = [f"-Csetup-args={setting}" for setting in ("-Dwerror=true", *settings)]
        pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder]
        shell(*pip, *options, ROOT, env=env)
        return str(folder)

    return build


@pytest.fixture(scope="session")
def conda(shell, tmp_path_factory):
    """Install packages from conda-forge into a new folder, and return that."""
    if not shutil.which("micromamba"):
        pytest.skip("NOT TESTED: this needs micromamba, which is not installed")

    def create(*packages):
        home = tmp_path_factory.mktemp("conda") / "home"
        shell("micromamba", "create", "-qy", "-p", home, "-c", "conda-forge", *packages)
        return home

    return create
