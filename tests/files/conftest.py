import pytest
from click.testing import CliRunner

import gpuants
from gpuants.cli import main


@pytest.fixture
def file(tmp_path):
    """Save text or bytes, exactly as given, and return the path."""

    def save(data, name="plan.csv"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return tmp_path / name

    return save


@pytest.fixture
def read(file):
    return lambda data, **options: gpuants.read(file(data), **options)


@pytest.fixture
def written(tmp_path):
    def write(plan, name="out.csv"):
        gpuants.write(plan, tmp_path / name)
        return (tmp_path / name).read_bytes()

    return write


@pytest.fixture
def run():
    return lambda *words, **options: CliRunner().invoke(
        main, list(map(str, words)), catch_exceptions=False, **options
    )
