"""Scores @PREFIX@_core against Tritone's golden model, bit for bit, with cocotb 2.

It needs the Python module `tritone`, and Icarus Verilog or the simulator that SIM names:

    python @PREFIX@_bench.py

To check the core inside a design of yours, copy this file, name that design in SOURCES and TOP,
and point `load`, `play` and `IDLE` at the signals that reach the core.
"""

# @ORIGIN@

import os
import sys
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
import tritone
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from numpy.typing import NDArray

HERE = Path(__file__).resolve().parent
SOURCES = [HERE / "@PREFIX@_core.v"]
TOP = "@PREFIX@_core"

# A programmable core runs both plans, and a fixed one its own. `quick` locks within a few blocks.
FIXED = False
PLANS = {
    "exported": """
@PLAN@""",
    "quick": """
downlink_hz = 2.45e9
n = 32
offset_hz = 76.5625e6
mode = "chernoff"
block = 256
sample_rate_hz = 250e6
lo_hz = 2.5837e9
acquire_blocks = 2
min_snr_db = 25
""",
}
# A seeded divider, a search or a loop needs more of the exported plan's blocks to lock.
BLOCKS = {"exported": int(os.environ.get("BLOCKS", "4")), "quick": 8}
REFERENCE: int | None = None
IDLE = ["sync", "restart", "rx_valid", "ref_in_valid", "result_dropped", "bus_write", "bus_read"]
CONTROL, COMMIT_AND_SYNC = 0x010, 0b11
# More than the clocks from a sample to all that it causes.
DRAIN_CLOCKS = 400


async def load(dut: Any, model: tritone.Core) -> None:
    """Resets the core, and gives it the model's settings."""
    for name in IDLE:
        dut[name].value = 0
    dut.reset.value = 1
    await ClockCycles(dut.clock, 2, FallingEdge)
    dut.reset.value = 0
    for _, address, value in [*model.registers(), ("CONTROL", CONTROL, COMMIT_AND_SYNC)]:
        dut.bus_address.value, dut.bus_write_data.value, dut.bus_write.value = address, value, 1
        await FallingEdge(dut.clock)
    dut.bus_write.value = 0
    await ClockCycles(dut.clock, 16, FallingEdge)


def packed(samples: NDArray[np.int16]) -> list[tuple[int, ...]]:
    """I and Q of each sample as the ports hold them, with element 0 in the lowest bits."""
    return [tuple(int.from_bytes(part.tobytes(), "little") for part in it.T) for it in samples]


async def play(dut: Any, samples: NDArray[np.int16], fields: list[str]) -> tuple[Any, Any]:
    """Gives the core a sample on every clock. Returns its results and its transmit samples."""
    results, sent = [], []
    for sample in [*packed(samples), *[None] * DRAIN_CLOCKS]:
        dut.rx_valid.value = sample is not None
        dut.rx_i.value, dut.rx_q.value = sample or (0, 0)
        await FallingEdge(dut.clock)
        if dut.result_valid.value:
            results.append({name: int(dut[f"result_{name}"].value) for name in fields})
        if dut.tx_valid.value:
            sent.append((int(dut.tx_i.value), int(dut.tx_q.value)))
    return results, sent


def score(what: str, core: list[Any], model: list[Any]) -> None:
    for index, (theirs, ours) in enumerate(zip(core, model, strict=False)):
        assert theirs == ours, f"{what} {index} is {theirs} in the core and {ours} in the model"
    assert len(core) == len(model), f"{len(core)} {what}s from the core, {len(model)} expected"


@cocotb.test()
@cocotb.parametrize(name=["exported"] if FIXED else list(PLANS))
async def the_core_equals_the_model(dut: Any, name: str) -> None:
    plan, elements = tritone.Plan.from_toml(PLANS[name]), len(dut.tx_enable)
    paths = 0.3 + 0.21 * np.arange(elements)
    pilot = tritone.Pilot(plan, path_m=paths, tec_tecu=20 * paths, snr_db=70, seed=1)
    samples = pilot.record(BLOCKS[name] * plan.block)
    model = tritone.Core(plan, elements, REFERENCE)
    words, transmitted = model.transmit(samples, words=True)
    if not transmitted.any():
        assert name != "quick", "the model never transmits"
        cocotb.log.warning("nothing locks this soon; set BLOCKS to check more than silence")

    Clock(dut.clock, 10, "ns").start()
    await load(dut, model)
    fields = list(words.dtype.names or ())
    results, sent = await play(dut, samples, fields)
    score("result", results, [dict(zip(fields, row, strict=True)) for row in words.tolist()])
    score("transmit sample", sent, packed(transmitted))


if __name__ == "__main__":
    runner = get_runner(os.environ.get("SIM", "icarus"))
    runner.build(sources=SOURCES, hdl_toplevel=TOP, timescale=("1ns", "1ns"), always=True)
    tests, failures = get_results(runner.test(Path(__file__).stem, TOP))
    sys.exit(failures > 0 or tests == 0)
