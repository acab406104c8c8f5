"""What a user installs is what the checkout holds."""

import os
import shutil
import subprocess
import sys
import tarfile
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def build(kind, source):
    """Build an "sdist" or a "wheel" as pip would, but with the installed setuptools."""
    code = f"from setuptools import build_meta; build_meta.build_{kind}('dist')"
    subprocess.run([sys.executable, "-c", code], cwd=source, check=True, capture_output=True)
    (archive,) = (source / "dist").iterdir()
    return archive


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    """A wheel built from an sdist, so that it lacks whatever either of them would."""
    if os.environ.get("CI") != "true":
        pytest.importorskip("setuptools", minversion="70.1")
    source, unpacked = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("sdist")
    for folder in ("gpuants", "kernels"):
        shutil.copytree(
            ROOT / folder, source / folder, symlinks=True, ignore=shutil.ignore_patterns("__pycache__")
        )
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, source)
    with tarfile.open(build("sdist", source)) as sdist:
        sdist.extraction_filter = getattr(tarfile, "data_filter", None)
        sdist.extractall(unpacked)
    with zipfile.ZipFile(build("wheel", next(unpacked.iterdir()))) as archive:
        yield archive


def test_the_wheel_holds_every_file_of_the_package(wheel):
    expected = {
        f"{installed}/{file.relative_to(ROOT / folder).as_posix()}"
        for folder, installed in (("gpuants", "gpuants"), ("kernels", "gpuants/kernels"))
        for file in (ROOT / folder).rglob("[!.]*.*")
        if "__pycache__" not in file.parts
    }
    assert {name for name in wheel.namelist() if ".dist-info/" not in name} == expected


def test_the_wheel_solves_a_plan_outside_the_checkout(wheel, tmp_path):
    wheel.extractall(tmp_path)
    code = (
        "import gpuants, gpuants.kernels, sys;"
        "result = gpuants.solve(gpuants.read(sys.argv[1]), backend='cuda');"
        "print(result.status, result.moved, gpuants.kernels.__file__)"
    )
    # In the simulator, which spares compiling every kernel again for this copy.
    environment = os.environ | {"PYTHONPATH": str(tmp_path), "NUMBA_ENABLE_CUDASIM": "1"}
    command = [sys.executable, "-c", code, ROOT / "examples/paper/simple_past.csv"]
    output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
    assert output.strip() == f"optimal 2 {tmp_path / 'gpuants/kernels/__init__.py'}"
