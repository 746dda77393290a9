"""An independent client of tritone_axi: cocotb and cocotbext-axi, under Icarus.

It knows the registers only from the exported SVD file, and the right answers only from
vectors.json. axi.rs writes both, and runs this file in their folder.
"""

import json
import logging
import random
import struct
import sys
import warnings
from pathlib import Path

import cocotb
from cmsis_svd.parser import SVDParser
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import (
    AxiLiteBus,
    AxiLiteMaster,
    AxiResp,
    AxiStreamBus,
    AxiStreamSink,
    AxiStreamSource,
)

warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext")

VECTORS = json.loads(Path("vectors.json").read_text())
DEVICE = SVDParser.for_xml_file("tritone.svd").get_device()
REGISTERS = {it.name: it for it in DEVICE.get_peripherals()[0].get_registers()}
ELEMENTS = REGISTERS["ELEMENTS"].reset_value
QUEUE_DEPTH = 32
REFERENCE_FIELDS = ["block", "good", "phase_centre", "phase_upper", "phase_lower"]
case = cocotb.test(timeout_time=500, timeout_unit="us")


def mask(register, *names):
    fields = REGISTERS[register].get_fields()
    return sum(1 << field.bit_offset for field in fields if field.name in names)


def stalls(seed, share, longest):
    """Pauses of up to `longest` clocks, which begin on `share` of the other clocks."""
    rng = random.Random(seed)
    while True:
        yield from [True] * (rng.randint(1, longest) if rng.random() < share else 0)
        yield False


def drain(sink):
    """The words of each frame that has arrived."""
    frames = [bytes(sink.recv_nowait().tdata) for _ in range(sink.count())]
    return [list(struct.unpack(f"<{len(frame) // 4}I", frame)) for frame in frames]


def flat(lists):
    return [word for words in lists for word in words]


class Client:
    def __init__(self, dut):
        self.dut = dut
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        timing = (dut.aclk, dut.aresetn, False)
        self.lite = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), *timing)
        self.rx = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis_rx"), *timing)
        self.tx = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis_tx"), *timing)
        self.results = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis_result"), *timing)

    @classmethod
    async def start(cls, dut):
        for name in ["sync", "restart", "ref_in_valid"] + [f"ref_in_{f}" for f in REFERENCE_FIELDS]:
            dut[name].value = 0
        dut.aresetn.value = 0
        Clock(dut.aclk, 10, "ns").start(start_high=False)
        client = cls(dut)
        await client.reset()
        return client

    async def reset(self):
        """The shortest reset there can be."""
        self.dut.aresetn.value = 0
        await RisingEdge(self.dut.aclk)
        self.dut.aresetn.value = 1
        await RisingEdge(self.dut.aclk)

    def stall_the_register_bus(self):
        write, read = self.lite.write_if, self.lite.read_if
        channels = write.aw_channel, write.w_channel, write.b_channel
        for seed, channel in enumerate((*channels, read.ar_channel, read.r_channel)):
            channel.set_pause_generator(stalls(seed, 0.4, 4))

    async def read(self, name):
        answer = await self.lite.read(REGISTERS[name].address_offset, 4)
        assert answer.resp == AxiResp.OKAY
        return int.from_bytes(answer.data, "little")

    async def write(self, name, value):
        answer = await self.lite.write(REGISTERS[name].address_offset, struct.pack("<I", value))
        assert answer.resp == AxiResp.OKAY

    async def load(self, stretch):
        for name, value in stretch["settings"]:
            await self.write(name, value)

    async def begin(self, stretch):
        await self.load(stretch)
        await self.write("CONTROL", mask("CONTROL", "COMMIT", "SYNC"))
        assert await self.read("STATUS") == 0

    async def send(self, words):
        await self.rx.send(struct.pack(f"<{len(words)}I", *words))
        await self.rx.wait()

    async def settle(self):
        await ClockCycles(self.dut.aclk, 300)


@case
async def nothing_is_unknown_after_a_reset_and_the_registers_are_as_the_svd_says(dut):
    client = await Client.start(dut)
    ports = [it for it in dut if it._name.startswith(("s_axi_", "m_axis_", "tx_", "ref_out_"))]
    driven = {f"s_axi_{name}" for name in ("awaddr", "wdata", "wstrb", "araddr")}
    outputs = [it for it in ports if it._name not in driven and hasattr(it, "value")]
    outputs = [it for it in outputs if not it._name.startswith("tx_queue")]
    assert len(outputs) > 20
    for _ in range(100):
        await FallingEdge(dut.aclk)
        assert not [it._name for it in outputs if not it.value.is_resolvable]
    for name, register in REGISTERS.items():
        assert await client.read(name) == register.reset_value, name


@case
async def reads_and_writes_share_the_bus_and_a_partial_write_is_refused(dut):
    client = await Client.start(dut)
    client.stall_the_register_bus()
    writer = cocotb.start_soon(client.load(VECTORS["after"]))
    while not writer.done():
        assert await client.read("ID") == 0x54524933
    refused = await client.lite.write(REGISTERS["N"].address_offset, b"\x07")
    assert refused.resp == AxiResp.SLVERR
    for name, value in VECTORS["after"]["settings"]:
        assert await client.read(name) == value, name


@case
async def streams_with_random_stalls_follow_the_model_through_a_change_of_plan(dut):
    before, after = VECTORS["before"], VECTORS["after"]
    client = await Client.start(dut)
    client.stall_the_register_bus()
    client.rx.set_pause_generator(stalls(10, 0.1, 3))
    client.tx.set_pause_generator(stalls(11, 0.01, 60))
    client.results.set_pause_generator(stalls(12, 0.5, 40))
    references = []

    async def watch_references():
        while True:
            await RisingEdge(dut.ref_out_valid)
            await FallingEdge(dut.aclk)
            references.append([int(dut[f"ref_out_{name}"].value) for name in REFERENCE_FIELDS])

    cocotb.start_soon(watch_references())
    await client.begin(before)
    # The next plan is written while this one runs, and committed in its last block.
    split = len(before["rx"]) - 20 * ELEMENTS
    loader = cocotb.start_soon(client.load(after))
    await client.send(before["rx"][:split])
    await loader
    await client.write("CONTROL", mask("CONTROL", "COMMIT"))
    assert await client.read("STATUS") == mask("STATUS", "PENDING", "MODIFIED")
    await client.send(before["rx"][split:] + after["rx"])
    await client.settle()

    # The window that ends at the change is dropped.
    expected = before["results"][:-ELEMENTS] + after["results"]
    packets = [flat(expected[i : i + ELEMENTS]) for i in range(0, len(expected), ELEMENTS)]
    assert drain(client.results) == packets
    assert references == after["references"]
    # A pause lets an estimate go on the air at an earlier sample than it would have.
    latest, soonest = (before[key] + after[key] for key in ("tx", "tx_soonest"))
    sent = flat(drain(client.tx))
    assert all(word in either for word, *either in zip(sent, latest, soonest, strict=True))
    assert sent != latest
    assert await client.read("LOCKED") == int(dut.tx_enable.value) == 2**ELEMENTS - 1
    phases = [result[2] << 24 * element for element, result in enumerate(expected[-ELEMENTS:])]
    assert int(dut.tx_phase.value) == sum(phases)
    assert [await client.read(name) for name in ("STATUS", "DROPPED_RESULTS")] == [0, 0]


@case
async def a_stalled_result_stream_counts_what_it_drops_and_holds_up_no_sample(dut):
    stretch = VECTORS["long"]
    client = await Client.start(dut)
    await client.begin(stretch)
    client.results.pause = True
    split = len(stretch["rx"]) - 100 * ELEMENTS
    await client.rx.send(struct.pack(f"<{split}I", *stretch["rx"][:split]))
    await RisingEdge(dut.s_axis_rx_tvalid)
    await ClockCycles(dut.aclk, split // ELEMENTS + 1)
    assert client.rx.idle(), "the receive stream must take a sample every clock"
    client.results.pause = False
    await client.settle()
    await client.send(stretch["rx"][split:])
    await client.settle()

    kept = stretch["results"][:QUEUE_DEPTH] + stretch["results"][-ELEMENTS:]
    assert flat(drain(client.results)) == flat(kept)
    assert await client.read("DROPPED_RESULTS") == len(stretch["results"]) - len(kept) > 0
    assert flat(drain(client.tx)) == stretch["tx"]


@case
async def another_core_s_reference_and_the_sync_and_restart_ports_reach_the_core(dut):
    stretch = VECTORS["external"]
    client = await Client.start(dut)

    async def pulse(port):
        await RisingEdge(dut.aclk)
        port.value = 1
        await RisingEdge(dut.aclk)
        port.value = 0

    await client.begin(stretch)
    await client.send(stretch["rx"][: 50 * ELEMENTS])
    await pulse(dut.sync)
    block = stretch["block"] * ELEMENTS
    await client.send(stretch["rx"][:block])
    for number, word in enumerate(stretch["references"], 1):
        await client.send(stretch["rx"][number * block : (number + 1) * block])
        await ClockCycles(dut.aclk, 80)
        for name, value in zip(REFERENCE_FIELDS, word, strict=True):
            dut[f"ref_in_{name}"].value = value
        await pulse(dut.ref_in_valid)
    await client.settle()
    assert flat(drain(client.results)) == flat(stretch["results"])
    assert await client.read("LOCKED") == 2**ELEMENTS - 1
    await pulse(dut.restart)
    assert await client.read("LOCKED") == 0


@case
async def no_beat_outlives_a_reset(dut):
    stretch = VECTORS["before"]
    client = await Client.start(dut)
    await client.begin(stretch)
    client.results.pause = True
    await client.rx.send(struct.pack(f"<{len(stretch['rx'])}I", *stretch["rx"]))
    await RisingEdge(dut.m_axis_result_tvalid)
    await client.reset()
    client.tx.clear()
    client.results.pause = False
    await client.settle()
    assert drain(client.results) == drain(client.tx) == []


if __name__ == "__main__":
    runner = get_runner("icarus")
    runner.build(sources=["tritone_axi.v"], hdl_toplevel="tritone_axi", timescale=("1ns", "1ns"))
    report = runner.test(Path(__file__).stem, "tritone_axi", test_dir=Path.cwd(), seed=1)
    sys.exit(get_results(report)[1])
