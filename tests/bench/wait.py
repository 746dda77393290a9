"""How long `make demo` compiles from nothing, and how long `make test` takes, in CPU-minutes.

Usage: python tests/bench/wait.py REVISION ...

Each revision gets a clone and a cache of its own. `make test` starts with the dependencies built
and the tools installed. It still compiles Tritone's own crates, and every simulator.
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def cpu_minutes() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return (usage.ru_utime + usage.ru_stime) / 60


def run(command: str, clone: Path) -> float:
    """The CPU time of a shell command that must succeed."""
    env = os.environ | {"TRITONE_CACHE": str(clone / "target/cache"), "CARGO_TARGET_DIR": "target"}
    before = cpu_minutes()
    done = subprocess.run(command, shell=True, cwd=clone, env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{done.stdout}{done.stderr}`{command}` failed with status {done.returncode}")
    return cpu_minutes() - before


def measure(revision: str, clone: Path) -> None:
    subprocess.run(["git", "clone", "--quiet", ROOT, clone], check=True)
    subprocess.run(["git", "checkout", "--quiet", revision], cwd=clone, check=True)
    run("cargo fetch", clone)
    # The demo's first command, with whatever flags the revision gives it, and without the run.
    recipe = "make --no-print-directory --dry-run demo"
    demo = run(f"{recipe} | sed '1!d; s/ run / build /; s/ -- .*//' | sh -e", clone)
    print(f"{revision}: compiling for `make demo` {demo:.1f}", flush=True)

    run("make test TEST_FLAGS=--list PYTEST_FLAGS=--collect-only", clone)
    run("cargo clean --workspace && rm -rf target/cache/simulators", clone)
    print(f"{revision}: `make test` {run('make test', clone):.1f}", flush=True)


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            measure(argument, Path(folder) / "clone")
