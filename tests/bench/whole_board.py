"""`tritone build` for eight elements and sixteen. tests/board/bitstream.rs builds one.

Usage: python tests/bench/whole_board.py target/release/tritone

With the YoWASP tools expect this to take over an hour. The logs stay under target/.
"""

import subprocess
import sys


def main() -> int:
    worst = 0
    for elements in [8, 16]:
        print(f"ULX3S 85F, elements: {elements}", flush=True)
        board = ["--board", "ulx3s", "--size", "85F", "--elements", str(elements)]
        out = ["--out", f"target/tmp/board-{elements}"]
        build = subprocess.run([sys.argv[1], "build", "--plan", "harmonic", *board, *out])
        worst = max(worst, build.returncode)
    return worst


if __name__ == "__main__":
    sys.exit(main())
