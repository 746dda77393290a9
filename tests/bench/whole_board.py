"""`tritone build` for the ULX3S 85F: size and clock against elements, fixed and programmable.

Usage: python tests/bench/whole_board.py target/release/tritone [ELEMENTS ...]

With the YoWASP tools the whole table takes about three hours. The logs stay under target/.
"""

import json
import subprocess
import sys
from pathlib import Path

COUNTS = ("1", "2", "4", "8", "16")
COLUMNS = ("fmax_mhz", "lut", "ff", "dsp", "bram")


def build(tritone: str, elements: str, fixed: bool) -> bool:
    """Prints one row, if the design could be routed. Returns whether it meets its clock."""
    kind = "fixed" if fixed else "programmable"
    out = Path(f"target/tmp/board-{elements}-{kind}")
    flags = f"--plan harmonic --board ulx3s --size 85F --elements {elements} --out {out}".split()
    done = subprocess.run([tritone, "build", *flags, *["--fixed"] * fixed], stdout=subprocess.PIPE)
    if (out / "report.json").exists():
        report = json.loads((out / "report.json").read_text())
        figures = "".join(f"{round(report[column], 1):>9}" for column in COLUMNS)
        print(f"{elements:>8} {kind:<12}{figures}", flush=True)
    return done.returncode == 0


def main(tritone: str, *counts: str) -> int:
    print(f"elements {'core':<12}" + "".join(f"{column:>9}" for column in COLUMNS), flush=True)
    met = [build(tritone, count, fixed) for count in counts or COUNTS for fixed in (True, False)]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
