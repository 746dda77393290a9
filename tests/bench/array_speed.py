"""Time and memory of `tritone array` with its report.

Usage: array_speed.py PATH_TO_TRITONE
"""

import os
import statistics
import sys
import tempfile
import time

RUNS = 3
# Elements, and the targets on two cores: seconds, and megabytes if there is one.
CASES = [(7_220, 10, None), (101_552, 60, 1_000)]


def measure(command: list[str]) -> tuple[float, float]:
    """Wall seconds and peak resident megabytes of one run."""
    quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
    start = time.perf_counter()
    child = os.posix_spawn(command[0], command, os.environ, file_actions=quiet)
    _, status, usage = os.wait4(child, 0)
    seconds = time.perf_counter() - start
    if status != 0:
        sys.exit(f"failed: {' '.join(command)}")
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return seconds, usage.ru_maxrss * bytes_per_unit / 1e6


def main(tritone: str) -> None:
    print(f"tritone array sps --report, median of {RUNS} runs on {os.cpu_count()} cores")
    with tempfile.TemporaryDirectory() as folder:
        command = [tritone, "array", "sps", "--report", os.path.join(folder, "sps.html")]
        for elements, target_s, target_mb in CASES:
            runs = [measure([*command, "--elements", str(elements)]) for _ in range(RUNS)]
            seconds = statistics.median(run[0] for run in runs)
            megabytes = max(run[1] for run in runs)
            target = f"{target_s} s" + (f", {target_mb} MB" if target_mb else "")
            print(f"{elements:7} elements {seconds:6.1f} s {megabytes:5.0f} MB  (target {target})")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
