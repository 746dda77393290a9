"""The commands of docs/gnuradio.md. They need GNU Radio, so pytest runs this only by its name."""

import os
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from conftest import COMMAND
from tritone import Plan

DOCS = Path(__file__).parents[2] / "docs"


def test_gnu_radios_pilot_gives_the_true_phase_and_tec():
    commands = re.findall(r"```sh\n(.*?)```", (DOCS / "gnuradio.md").read_text(), re.DOTALL)[0]
    Path("docs").symlink_to(DOCS)
    path = {"PATH": f"{COMMAND.parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(["bash", "-eo", "pipefail", "-c", commands], check=True, env=os.environ | path)

    rows = np.genfromtxt("rows.csv", delimiter=",", names=True)
    rows = rows[(rows["element"] == 1) & (rows["valid"] == 1)]
    assert len(rows) == 510
    # One row's noise is 1.2° and 1.8 TECU, so these are four standard errors of the mean.
    truth_deg = Plan("harmonic").true_phase_deg(1.3, 40)
    assert rows["tx_phase_deg"].mean() == pytest.approx(truth_deg, abs=0.25)
    assert rows["tec_tecu"].mean() == pytest.approx(40, abs=0.4)
