"""`tritone build` for sixteen elements, with two seeds.

Usage: python tests/bench/whole_board.py target/release/tritone

With the YoWASP tools expect this to take two hours. The logs stay under target/.
"""

import subprocess
import sys


def main() -> int:
    worst = 0
    for seed in [1, 2]:
        print(f"Sixteen elements on the ULX3S 85F, seed {seed}", flush=True)
        board = ["--board", "ulx3s", "--size", "85F", "--elements", "16", "--seed", str(seed)]
        out = ["--out", f"target/tmp/board-seed-{seed}"]
        build = subprocess.run([sys.argv[1], "build", "--plan", "harmonic", *board, *out])
        worst = max(worst, build.returncode)
    return worst


if __name__ == "__main__":
    sys.exit(main())
