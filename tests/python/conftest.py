"""The installed module is held to the command that TRITONE_COMMAND names."""

import csv
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

COMMAND = Path(
    os.environ.get("TRITONE_COMMAND", Path(__file__).parents[2] / "target/debug/tritone")
).absolute()


def pytest_configure(config):
    config.addinivalue_line("markers", "slow: `make test` leaves it to .ci/run")


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(line, status=0):
    """Runs `tritone LINE`, which must exit with this status."""
    done = subprocess.run([COMMAND, *line.split()], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    return done


def assert_is_the_csv(rows, path):
    """Every column, in order, and every value exactly."""
    with open(path) as file:
        names, *lines = csv.reader(file)
    assert list(rows.dtype.names) == names
    assert len(rows) == len(lines) > 0
    for name, cells in zip(names, zip(*lines, strict=True), strict=True):
        expected = cells if name == "flags" else [float(cell) for cell in cells]
        np.testing.assert_array_equal(rows[name], expected, err_msg=name)


def ci16(name, elements):
    """A SigMF recording's samples, read without Tritone."""
    return np.fromfile(f"{name}.sigmf-data", "<i2").reshape(-1, elements, 2)
