"""The manual's commands, as they are printed.

A page's `sh` and `console` blocks run in order, in one bash and an empty folder. Each line of
output that a `console` block shows must be printed. `guides.sh` says what stands in for hardware.
"""

import os
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path

import pytest
from conftest import COMMAND

ROOT = Path(__file__).parents[2]
STAND_INS = Path(__file__).with_name("guides.sh")
BLOCK = re.compile(r"^```(sh|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)

# Their commands need the reader's own files or GNU Radio, or take minutes.
ONLY_PARSED = {"architecture.md", "files.md", "gnuradio.md", "ionospheres.md", "recordings.md"}
SLOW = {"array.md", "board.md", "boards.md", "pilots.md", "radio.md", "simulate.md"}
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if any("tritone " in block for _, block in BLOCK.findall(page.read_text()))
]


def follow(text, only_parse=False):
    """Runs a page's commands, checks the output that it shows, and returns all that is printed."""
    script, shown = [], []
    for kind, block in BLOCK.findall(text):
        for line in block.splitlines():
            if kind == "sh" or line.startswith("$ "):
                script.append(line.removeprefix("$ "))
            else:
                shown.append(line)
    script = "\n".join(script).replace("/usr/bin/python3", "python3")
    settings = {"TRITONE_COMMAND": str(COMMAND), "ONLY_PARSE": "yes" * only_parse}
    with open("printed", "w") as printed:
        shell = subprocess.Popen(
            ["bash", "-euo", "pipefail", "-c", f'source "$0"\n{script}', STAND_INS],
            env=os.environ | settings,
            stdin=subprocess.DEVNULL,
            stdout=printed,
            stderr=printed,
            start_new_session=True,
        )
        try:
            status = shell.wait(timeout=1200)
        finally:
            # Simulated boards run until they are stopped.
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGKILL)
    printed = Path("printed").read_text()
    assert status == 0, printed
    if not only_parse:
        assert [line for line in shown if line not in printed.splitlines()] == [], printed
    return printed


def case(page):
    return pytest.param(page, id=page.name, marks=[pytest.mark.slow] * (page.name in SLOW))


@pytest.mark.parametrize("page", [case(page) for page in PAGES])
def test_a_pages_commands_work_as_printed(page):
    follow(page.read_text(), only_parse=page.name in ONLY_PARSED)
    if page.name == "boards.md":
        assert float(Path("power.txt").read_text()) > -0.1, "the guide promises a beam"


def test_the_ways_in_are_among_the_pages():
    assert {"simulate.md", "radio.md", "board.md", "boards.md"} <= {page.name for page in PAGES}


def test_the_index_has_every_page():
    index = (ROOT / "docs/README.md").read_text()
    unlisted = [page.name for page in ROOT.glob("docs/*.md") if f"({page.name})" not in index]
    assert unlisted == ["README.md"]


@pytest.mark.parametrize(
    ("block", "complaint"),
    [
        ("sh\ntritone plan harmonics\ntritone plan harmonic", "harmonics"),
        ("sh\ntritone build --plan bench --out x --roll leader", "--roll"),
        ("sh\ntritone build --plan bench --out x --role boss", "boss"),
        ("sh\ntritone board info --shell sh", "--base"),
        ("sh\nno-such-tool | tritone plan harmonic", "not found"),
        ("console\n$ tritone plan harmonic\nblock         4095 samples", "4096 samples"),
    ],
)
def test_a_mistake_in_a_page_is_caught(block, complaint):
    with pytest.raises(AssertionError, match=complaint):
        follow(f"```{block}\n```")
