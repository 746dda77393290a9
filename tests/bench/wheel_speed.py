"""The Python wheel beside `tritone run`: the same numbers, and how fast.

Usage: python tests/bench/wheel_speed.py target/release/tritone [WHEEL]

It installs host/python, or WHEEL, in a clean virtual environment outside the checkout, and goes on
there. Times are CPU seconds on one core: the command's whole process, and the module's call.
"""

import csv
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
import venv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

PACKAGE = Path(__file__).absolute().parents[2] / "host/python"
INSIDE = "--inside"
ROUNDS = 9
TARGET = 0.9
# Elements, and blocks of each.
CASES = [(1, 16_384), (2, 8_192), (8, 2_048)]


def cpu_seconds(job: Callable[[], object]) -> float:
    def now() -> float:
        children = resource.getrusage(resource.RUSAGE_CHILDREN)
        return time.process_time() + children.ru_utime + children.ru_stime

    started = now()
    job()
    return now() - started


def measure(command: str, elements: int, blocks: int) -> None:
    """Prints one row of the table."""
    import numpy as np
    import tritone

    def call(line: str) -> None:
        subprocess.run([command, *line.split()], check=True, capture_output=True)

    paths = ",".join(str(0.3 * element) for element in range(elements))
    call(f"pilot --path {paths} --tec 40 --snr 50 --blocks {blocks} --out pilot")
    plan, samples = tritone.Plan("harmonic"), tritone.Recording("pilot").read()
    ours: list[Callable[[], Any]] = [
        lambda: tritone.Core(plan, elements).process(samples),
        lambda: tritone.run(tritone.Recording("pilot"), plan),
    ]
    jobs: list[Callable[[], Any]] = [
        partial(call, "run pilot --plan harmonic --out rows.csv"),
        *ours,
    ]
    rounds = [[cpu_seconds(job) for job in jobs] for _ in range(ROUNDS)]

    # A fast wrong answer is no result.
    names, *lines = csv.reader(Path("rows.csv").read_text().splitlines())
    for rows in (job() for job in ours):
        for name, cells in zip(names, zip(*lines, strict=True), strict=True):
            np.testing.assert_array_equal(
                rows[name], np.array(cells, str if name == "flags" else float)
            )

    theirs, *others = (statistics.median(times) for times in zip(*rounds, strict=True))
    megasamples = samples.size / 2e6
    row = f"{elements:8} {len(lines):6} {megasamples / theirs:8.0f}"
    print(row + "".join(f" {megasamples / s:13.0f} {theirs / s:6.2f}" for s in others), flush=True)


def inside(command: str) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])
    print(f"The wheel against tritone run, in MS/s of CPU, median of {ROUNDS} (target {TARGET})")
    print("elements   rows  command  Core.process  ratio   tritone.run  ratio")
    for elements, blocks in CASES:
        measure(command, elements, blocks)
    print("Every value equals the command's.")


def main(command: str, package: str = str(PACKAGE)) -> None:
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        python = [str(Path(folder, "bin/python")), "-I"]
        install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", package]
        subprocess.run([*python, *install], check=True)
        script, command = os.path.abspath(__file__), os.path.abspath(command)
        subprocess.run([*python, script, INSIDE, command], check=True, cwd=folder)


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    if sys.argv[1] == INSIDE:
        inside(sys.argv[2])
    else:
        main(*sys.argv[1:])
