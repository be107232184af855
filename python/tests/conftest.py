import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import geopandas
import pytest

CHECKOUT = Path(__file__).resolve().parents[2]


@pytest.fixture
def beside_data(tmp_path, monkeypatch):
    """Works in a scratch folder that holds a copy of `data/`."""
    shutil.copytree(CHECKOUT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def counties():
    return geopandas.read_parquet(CHECKOUT / "data" / "counties.parquet")


@pytest.fixture
def run_python(beside_data):
    """Runs a program in an interpreter of its own, which must end well. Gives what it printed."""

    def run(program):
        path = beside_data / "program.py"
        path.write_text(textwrap.dedent(program))
        done = subprocess.run([sys.executable, path], capture_output=True, text=True, timeout=120)
        assert (done.returncode, done.stderr) == (0, "")
        return done.stdout

    return run
