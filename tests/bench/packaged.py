"""`demo` and `build` outside the checkout: from `cargo package`'s crates, and from a git URL.

Usage: python tests/bench/packaged.py

The URL is this checkout's, so it gives the latest commit. Each command builds a one-element board
on the 25F: the first a programmable one, which tests/board/bitstream.rs checks, and the second a
fixed one. With the YoWASP tools expect this to take half an hour.
"""

import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BOARD_TEST = "bitstream::one_element_fits_the_25f_and_meets_100_mhz"


def run(command: list[str], folder: Path, **variables: str) -> str:
    """Prints and returns the output of a command that must succeed."""
    env = os.environ | variables
    done = subprocess.run(command, cwd=folder, env=env, stdout=subprocess.PIPE, text=True)
    print(done.stdout, end="", flush=True)
    if done.returncode:
        sys.exit(f"`{' '.join(command)}` failed with status {done.returncode}")
    return done.stdout


def unpack(work: Path) -> dict[str, Path]:
    """Each published crate's folder, by its name."""
    package = "cargo package --workspace --exclude tritone-python --no-verify --allow-dirty"
    run([*package.split(), "--target-dir", str(work)], ROOT)
    crates = {}
    for archive in work.glob("package/*.crate"):
        with tarfile.open(archive) as tar:
            tar.extractall(work, filter="data")
        crates[archive.stem.rsplit("-", 1)[0]] = work / archive.stem
    return crates


def compile_command(work: Path) -> Path:
    crates = unpack(work)
    top = crates.pop("tritone")
    # The unpacked libraries stand in for the registry's.
    patches = [f"--config=patch.crates-io.{name}.path='{path}'" for name, path in crates.items()]
    run(["cargo", "build", "--target-dir", str(work / "target"), *patches], top)
    return work / "target/debug/tritone"


def install_command(work: Path) -> Path:
    install = f"cargo install --locked --debug --git {ROOT.as_uri()} tritone"
    run([*install.split(), "--root", str(work), "--target-dir", str(work / "target")], work)
    return work / "bin/tritone"


def demo(tritone: Path, folder: Path) -> None:
    folder.mkdir()
    if run([str(tritone), "demo"], folder).count("every bit") != 4:
        sys.exit("the demo did not find all four modes equal to the model")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        packaged = compile_command(work)
        demo(packaged, work / "from-crates")
        test = f"cargo test --test board -- --ignored --nocapture --exact {BOARD_TEST}"
        if "1 passed" not in run(test.split(), ROOT, TRITONE_COMMAND=str(packaged)):
            sys.exit(f"there is no test {BOARD_TEST}")

        installed = install_command(work)
        demo(installed, work / "from-git")
        build = "build --size 25F --plan harmonic --fixed --out board"
        run([str(installed), *build.split()], work / "from-git")


if __name__ == "__main__":
    main()
