"""`tritone run --engine model` beside a floating-point NumPy baseline, and against length.

Usage: python tests/bench/run_speed.py target/release/tritone [BLOCKS]

Both read the same ci16 file from the page cache, in turn, on one core. Tritone is timed as a
whole process, CSV included; the baseline without Python's start-up. Needs Linux.

The plan's NCOs are at round frequencies, whose phasors the model uses again. While it tracks, they
are not. The baseline does not track, so it only sets the pace there.
"""

import json
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

# BLAS sizes its thread pool when NumPy is imported.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import numpy as np
from numpy.typing import NDArray

PLAN = "harmonic"
TEC_TECU = 40.0
TRACKING = "search_ppm = 50\nloop_hz = 760\n"
CLOCK_ERROR_PPM = 27
CHUNK_BLOCKS = 64
ROUNDS = 5
CORES = os.sched_getaffinity(0)


def baseline(data: Path, plan: dict[str, Any]) -> NDArray[np.float64]:
    """Each block's three tone phases in turns: plain sums, as matrix-vector products."""
    block = plan["plan"]["block"]
    steps = np.array([tone["alias_hz"] for tone in plan["tones"]]) / plan["plan"]["sample_rate_hz"]
    mixers = np.exp(-2j * np.pi * np.outer(steps, np.arange(block))).astype(np.complex64)
    words = np.empty(2 * block * CHUNK_BLOCKS, np.int16)
    floats = np.empty(words.size, np.float32)
    sums = []
    with data.open("rb", buffering=0) as file:
        while count := file.readinto(words.data) // 2:
            np.copyto(floats[:count], words[:count])
            blocks = floats[:count].view(np.complex64).reshape(-1, block)
            sums.append(np.stack([blocks @ mixer for mixer in mixers], axis=1))
    turns = np.angle(np.concatenate(sums)) / (2 * np.pi)
    return np.asarray(np.outer(np.arange(len(turns)) * block, steps) - turns, np.float64)


def seconds(job: Callable[[], object]) -> float:
    started = time.perf_counter()
    job()
    return time.perf_counter() - started


def peak_megabytes(command: list[str]) -> float:
    """Sampled from /proc, because a child's own accounting starts at its parent's size."""
    peak_kib = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as child:
        while child.poll() is None:
            found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text())
            peak_kib = int(found[1]) if found else peak_kib
            time.sleep(0.001)
    return peak_kib * 1024 / 1e6


def measure(
    tritone: str, base: Path, plan: dict[str, Any], cores: int, tracking: Path | None = None
) -> tuple[float, float]:
    """Prints one row of the table. Returns Tritone's seconds and megabytes."""
    data, rows = base.with_suffix(".sigmf-data"), base.with_suffix(".csv")
    command = [tritone, "run", str(base), "--engine", "model", "--out", str(rows)]
    command += ["--plan", str(tracking or PLAN)]
    channels = json.loads(base.with_suffix(".sigmf-meta").read_text())["global"][
        "core:num_channels"
    ]
    megasamples = data.stat().st_size / 4e6

    os.sched_setaffinity(0, sorted(CORES)[:cores])
    ours, theirs = [], []
    for _ in range(ROUNDS):
        ours.append(seconds(lambda: subprocess.run(command, check=True, capture_output=True)))
        if channels == 1:
            theirs.append(seconds(lambda: baseline(data, plan)))
    memory = peak_megabytes(command)
    os.sched_setaffinity(0, CORES)

    # A fast wrong answer is no result.
    last = rows.read_text().splitlines()[-1].split(",")
    if last[2] != "1":
        sys.exit(f"{base.name}: the last row is not valid")
    found = [float(last[4])]
    if theirs and not tracking:
        delta = baseline(data, plan) @ [-2, 1, 1]
        found.append(float(np.mean(-delta % 1)) * plan["tec_range_tecu"])
    if any(abs(tecu - TEC_TECU) > 0.1 for tecu in found):
        sys.exit(f"{base.name}: expected {TEC_TECU} TECU, found {found}")

    taken = statistics.median(ours)
    row = f"{channels:8} {cores:5} {'yes' if tracking else 'no':>6} {megasamples:9.1f}"
    row += f" {taken:7.3f} {memory:6.1f}"
    row += f" {megasamples / taken:8.0f}"
    if theirs:
        numpy_taken = statistics.median(theirs)
        row += f" {megasamples / numpy_taken:11.0f} {numpy_taken / taken:6.2f}"
    print(row, flush=True)
    return taken, memory


def main(tritone: str, blocks: str = "4096") -> None:
    def call(*arguments: str) -> bytes:
        return subprocess.run([tritone, *arguments], check=True, capture_output=True).stdout

    plan = json.loads(call("plan", PLAN, "--json"))
    print(f"tritone run, plan {PLAN}, ci16, median of {ROUNDS}; NumPy {np.__version__}")
    print("elements cores tracks  Msamples  time s     MB     MS/s  NumPy MS/s  ratio")
    with tempfile.TemporaryDirectory() as folder:

        def pilot(length: int, elements: int, *more: str) -> Path:
            base = Path(folder, "pilot")
            flags = f"--plan {PLAN} --tec {TEC_TECU} --blocks {length} --elements {elements}"
            call("pilot", *flags.split(), *more, "--out", str(base))
            return base

        short, long = (measure(tritone, pilot(n * int(blocks), 1), plan, 1) for n in (1, 10))
        tracking = Path(folder, "tracking.toml")
        tracking.write_text(call("plan", PLAN, "--toml").decode() + TRACKING)
        off_tune = pilot(10 * int(blocks), 1, "--clock-error", str(CLOCK_ERROR_PPM))
        measure(tritone, off_tune, plan, 1, tracking)
        array = pilot(2 * int(blocks), 8)
        times, results = [], set()
        for cores in (1, 2):
            times.append(measure(tritone, array, plan, cores)[0])
            results.add(array.with_suffix(".csv").read_bytes())
        if len(results) > 1:
            sys.exit("two cores give other bytes than one")
    print(f"two cores: {times[0] / times[1]:.2f} times as fast, with the same bytes")
    print(
        f"ten times the length: {long[0] / short[0]:.1f} times the time, "
        f"{long[1] / short[1]:.2f} times the memory"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
