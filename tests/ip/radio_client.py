"""tritone_ad9361 between a radio and a processor on unrelated clocks, with cocotb under Icarus.

    python radio_client.py PATTERN SOURCE...

runs the cases that match, in the folder of an export. The right answers are the golden model's.
"""

import logging
import struct
import sys
import warnings
from pathlib import Path

import cocotb
import numpy as np
import tritone
from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import ClockCycles, FallingEdge, RisingEdge
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import get_runner
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp, AxiStreamBus, AxiStreamSink

warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext")

PLAN = tritone.Plan.from_toml("""
downlink_hz = 2.45e9
n = 32
offset_hz = 76.5625e6
mode = "direct"
block = 256
sample_rate_hz = 250e6
lo_hz = 2.5837e9
adc_bits = 12
min_snr_db = 25
""")
ID, CONTROL, LOCKED, DROPPED_RESULTS, N, RADIO_STATUS = 0x000, 0x010, 0x018, 0x020, 0x064, 0x800
CAPTURE, CAPTURED = 0x804, 0x820
ON, DONE, ONE_CHANNEL = 0b001, 0b100, 0b10
COMMIT_AND_SYNC = 0b11
LAG = 20
BUS_NS = 10
PATIENCE_NS = (4096 + 20) * BUS_NS
# By the clocks in a sample, the radio's period in ps: slower than the bus, and faster.
INTERFACES = {1: 16276, 2: 8138, 4: 4070}
case = cocotb.test(timeout_time=2, timeout_unit="ms")


class Bench:
    def __init__(self, dut, period_ps):
        self.dut = dut
        self.elements = 2 if hasattr(dut, "adc_valid_i1") else 1
        self.channels = [f"{part}{e}" for e in range(self.elements) for part in "iq"]
        self.radio_clock = Clock(dut.l_clk, period_ps, "ps")
        self.slips = 0
        logging.getLogger(f"cocotb.{dut._name}").setLevel(logging.ERROR)
        timing = (dut.s_axi_aclk, dut.s_axi_aresetn, False)
        self.bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axi"), *timing)
        self.results = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis_result"), *timing)

    @classmethod
    async def start(cls, dut, period_ps=INTERFACES[1], running=True):
        bench = cls(dut, period_ps)
        ports = ["adc_valid", "adc_data", "dac_valid"]
        words = ["valid", "block", "good", "phase_centre", "phase_upper", "phase_lower"]
        quiet = [f"{port}_{channel}" for port in ports for channel in bench.channels]
        for name in ["rst", "sync", "s_axi_aresetn", *quiet, *(f"ref_in_{it}" for it in words)]:
            dut[name].value = 0
        Clock(dut.s_axi_aclk, BUS_NS, "ns").start(start_high=False)
        if running:
            bench.radio_clock.start(start_high=False)
        await bench.reset()
        return bench

    async def reset(self):
        """The shortest there can be, which the radio's clock may not even see."""
        self.dut.s_axi_aresetn.value = 0
        await RisingEdge(self.dut.s_axi_aclk)
        self.dut.s_axi_aresetn.value = 1
        await RisingEdge(self.dut.s_axi_aclk)

    async def read(self, address, response=AxiResp.OKAY):
        answer = await self.bus.read(address, 4)
        assert answer.resp == response
        return int.from_bytes(answer.data, "little")

    async def write(self, address, value, response=AxiResp.OKAY):
        assert (await self.bus.write(address, struct.pack("<I", value))).resp == response

    async def resume(self):
        self.radio_clock.start()
        await ClockCycles(self.dut.l_clk, 30)
        assert await self.read(RADIO_STATUS) == 1

    async def load(self, blocks):
        """Sets the core up. Returns a 12-bit pilot, and the model's records and samples for it."""
        model = tritone.Core(PLAN, self.elements, 0 if self.elements > 1 else None)
        for _, address, value in model.registers():
            await self.write(address, value)
        await self.write(CONTROL, COMMIT_AND_SYNC)
        paths = [0.3, 0.51][: self.elements]
        pilot = tritone.Pilot(PLAN, path_m=paths, tec_tecu=20, snr_db=70, seed=1)
        codes = pilot.record(blocks * PLAN.block) >> 4
        words, sent = model.transmit(codes << 4, words=True)
        fields = ["block", "element", "flags", "tx_phase", "tec", "phase_lower", "level_lower"]
        return codes, words[fields].tolist(), sent.reshape(len(sent), -1)

    async def tick(self, valids, request, codes=None):
        """One of the radio's clocks. A channel's data are noise unless it is valid."""
        for k, channel in enumerate(self.channels):
            self.dut[f"adc_valid_{channel}"].value = valids[k]
            self.dut[f"adc_data_{channel}"].value = int(codes[k]) & 0xFFFF if valids[k] else 0x5A5
            self.dut[f"dac_valid_{channel}"].value = request
        await FallingEdge(self.dut.l_clk)
        self.slips += int(self.dut.dac_dunf.value)
        return [self.dut[f"dac_data_{it}"].value.to_signed() for it in self.channels]

    async def play(self, codes, every=1, request_at=0, late=0):
        """What each request is served with. The last channel comes `late` clocks after the rest."""
        served, places = [], [0] * (len(self.channels) - 1) + [late]
        await FallingEdge(self.dut.l_clk)
        for sample in codes.reshape(len(codes), -1):
            for clock in range(every):
                data = await self.tick([clock == it for it in places], clock == request_at, sample)
                if clock == request_at:
                    served.append(data)
                assert not served or data == served[-1], "the data must hold between requests"
        await self.tick([False] * 4, False)
        return np.array(served)

    async def records(self):
        await ClockCycles(self.dut.l_clk, 300)
        frames = [bytes(self.results.recv_nowait().tdata) for _ in range(self.results.count())]
        assert all(len(frame) == 32 * self.elements for frame in frames[:1])
        unpacked = struct.iter_unpack("<IBBxxII8xI2xH", b"".join(frames))
        return [(block, element, flags & 0x7F, *rest) for block, element, flags, *rest in unpacked]


@case
@cocotb.parametrize((("every", "request_at", "late"), [(1, 0, 0), (2, 1, 0), (4, 1, 2)]))
async def samples_and_results_are_the_model_s(dut, every, request_at, late):
    bench = await Bench.start(dut, INTERFACES[every])
    codes, records, sent = await bench.load(5)
    served = await bench.play(codes, every, request_at, late)
    assert await bench.records() == records
    assert await bench.read(LOCKED) == 2**bench.elements - 1 and dut.tx_enable0.value

    # A request after a sample has that sample to count.
    lag = LAG - (request_at > late)
    index = np.arange(len(sent) - lag)
    # With gaps, a new phase goes on the air at an earlier sample than in the model.
    index = index[(every == 1) | (index % PLAN.block >= 160)]
    assert sent[index].any()
    assert np.array_equal(served[index + lag], sent[index])
    # Only the first request, or the first sample after the case before, can be out of turn.
    assert bench.slips <= 1


@case
async def the_bus_answers_while_the_radio_s_clock_is_stopped(dut):
    bench = await Bench.start(dut, running=False)
    await bench.read(ID, AxiResp.SLVERR)
    await bench.resume()
    exported_n = await bench.read(N)

    # The clock stops at each stage of a write's way there and back.
    responses = set()
    for clocks in range(0, 21, 4):
        await bench.write(N, 7)
        writing = cocotb.start_soon(bench.bus.write(N, struct.pack("<I", 9)))
        await ClockCycles(dut.l_clk, clocks + 1)
        bench.radio_clock.stop()
        start = get_sim_time("ns")
        response = (await writing).resp
        responses.add(response)
        await bench.read(ID, AxiResp.SLVERR)
        assert get_sim_time("ns") - start < PATIENCE_NS + 20 * BUS_NS

        start = get_sim_time("ns")
        await bench.write(N, 11, AxiResp.SLVERR)
        assert await bench.read(RADIO_STATUS) == 0
        assert get_sim_time("ns") - start < 30 * BUS_NS
        await bench.resume()
        assert await bench.read(N) in ([9] if response == AxiResp.OKAY else [7, 9])
    assert responses == {AxiResp.OKAY, AxiResp.SLVERR}

    bench.radio_clock.stop()
    await bench.reset()
    await bench.read(ID, AxiResp.SLVERR)
    await bench.resume()
    assert await bench.read(N) == exported_n


@case
async def a_stop_or_the_radio_s_reset_mutes_and_keeps_the_settings(dut):
    bench = await Bench.start(dut)
    codes, records, _ = await bench.load(4)
    await bench.play(codes)
    assert await bench.records() == records and await bench.read(LOCKED)
    dut.rst.value = 1
    await ClockCycles(dut.l_clk, 3)
    dut.rst.value = 0
    assert await bench.read(LOCKED) == 0

    served = await bench.play(codes)
    assert await bench.records() == records and await bench.read(LOCKED)
    # A transmitter that reads on when the receiver has stopped gets zeros, and not a carrier.
    assert served[-1].any()
    bench.slips = 0
    starved = [await bench.tick([False] * 4, True) for _ in range(6)]
    assert not np.any(starved[1:]) and bench.slips == 5

    bench.radio_clock.stop()
    await bench.read(ID, AxiResp.SLVERR)
    await bench.resume()
    assert await bench.read(LOCKED) == 0


@case
async def stalled_results_wait_and_reads_and_writes_share_the_bus(dut):
    bench = await Bench.start(dut, INTERFACES[4])
    codes, records, _ = await bench.load(4)
    bench.results.pause = True
    playing = cocotb.start_soon(bench.play(codes))
    writes = [cocotb.start_soon(bench.write(N, value)) for value in range(1, 20)]
    assert await bench.read(ID) == 0x54524933 and not writes[-1].done()
    await writes[-1]
    assert (await bench.bus.write(N, b"\x07")).resp == AxiResp.SLVERR
    assert await bench.read(N) == 19
    await playing
    bench.results.pause = False
    assert await bench.records() == records and await bench.read(DROPPED_RESULTS) == 0

    # None outlives a reset.
    bench.results.pause = True
    await bench.play(codes[:400])
    assert dut.m_axis_result_tvalid.value
    await bench.reset()
    bench.results.pause = False
    assert await bench.records() == []


@case
async def a_capture_keeps_one_result_and_takes_none_from_the_stream(dut):
    bench = await Bench.start(dut)
    codes, records, _ = await bench.load(4)
    await bench.write(CAPTURE, ON | 1 << 1)
    assert await bench.read(CAPTURE) & DONE == 0
    await bench.play(codes)
    assert await bench.records() == records and await bench.read(CAPTURE) & DONE
    words = [await bench.read(CAPTURED + 4 * word) for word in range(8)]
    kept = (words[0], words[1] & 15, words[1] >> 8 & 0x7F, words[2], words[3], words[6])
    assert (*kept, words[7] >> 16) == records[1]
    assert (await bench.bus.write(CAPTURE, b"\x00")).resp == AxiResp.SLVERR

    # A second receiver that gives no valids, as against one that gives zeros.
    await FallingEdge(dut.l_clk)
    served = [await bench.tick([True, True, False, False], True, [1] * 4) for _ in range(40)]
    assert not np.any(served[2:]) and not dut.tx_enable0.value
    assert await bench.read(RADIO_STATUS) & ONE_CHANNEL


if __name__ == "__main__":
    runner, top = get_runner("icarus"), "tritone_ad9361"
    runner.build(sources=sys.argv[2:], hdl_toplevel=top, timescale=("1ns", "1ps"), always=True)
    report = runner.test(Path(__file__).stem, top, test_filter=sys.argv[1], seed=1)
    tests, failures = get_results(report)
    sys.exit(failures > 0 or tests == 0)
