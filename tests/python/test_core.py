import json
import re
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from conftest import assert_is_the_csv, ci16, command
from tritone import Core, Error, Pilot, Plan

PLAN = Plan("harmonic")


def two_elements(blocks=12):
    pilot = Pilot(PLAN, path_m=[0, 1.3], tec_tecu=[10, 50], snr_db=50)
    return pilot.record(blocks * PLAN.block)


@pytest.mark.parametrize("mode", ["single-tone", "two-tone", "chernoff", "direct"])
def test_rows_and_transmit_samples_are_the_commands(mode):
    command(f"pilot --mode {mode} --blocks 80 --path 0,0.7 --tec 5,45 --snr 70 --out pilot")
    command(f"run pilot --plan harmonic --mode {mode} --reference 0 --transmit sent --out rows.csv")
    plan, samples = Plan("harmonic", mode=mode), ci16("pilot", 2)

    assert_is_the_csv(Core(plan, elements=2, reference=0).process(samples), "rows.csv")
    rows, sent = Core(plan, elements=2, reference=0).transmit(samples)
    assert_is_the_csv(rows, "rows.csv")
    assert sent.any()
    np.testing.assert_array_equal(sent, ci16("sent", 2))


def test_the_pilot_is_the_commands_in_however_many_calls():
    scene = "--path 3,4 --velocity 2 --tec 5,45 --tec-rate 30,-30"
    command(f"pilot --blocks 3 {scene} --snr 40 --level -20 --seed 7 --out pilot")
    pilot = Pilot(
        PLAN,
        path_m=np.array([3, 4]),
        velocity_m_per_s=2,
        tec_tecu=(5, 45),
        tec_rate_tecu_per_s=[30, -30],
        snr_db=40,
        level_dbfs=-20,
        seed=7,
    )
    samples = np.concatenate([pilot.record(count) for count in (1_001, 0, 3 * 4_096 - 1_001)])
    np.testing.assert_array_equal(samples, ci16("pilot", 2))


def test_a_faint_pilot_is_lowered_to_fit_its_noise_as_the_command_does():
    command("pilot --blocks 2 --snr 12 --out pilot")
    np.testing.assert_array_equal(Pilot(PLAN, snr_db=12).record(2 * 4_096), ci16("pilot", 1))


def test_a_search_and_a_loop_give_the_commands_rows():
    Path("plan.toml").write_text(PLAN.to_toml() + "search_ppm = 10\nloop_hz = 2000\n")
    command("pilot --plan plan.toml --blocks 300 --path 0,1 --clock-error 8 --snr 30 --out pilot")
    command("run pilot --plan plan.toml --reference 0 --out rows.csv")
    rows = Core(Plan("plan.toml"), 2, reference=0).process(ci16("pilot", 2))
    assert rows["valid"][-1]
    assert_is_the_csv(rows, "rows.csv")


def test_a_fast_clock_raises_the_tones():
    samples = Pilot(PLAN, clock_ppm=20).record(1 << 16)[:, 0] @ [1, 1j]
    peak_hz = np.abs(np.fft.fft(samples)).argmax() * PLAN.sample_rate_hz / len(samples)
    assert peak_hz == pytest.approx(PLAN.tones_hz[0] * (1 + 20e-6) - PLAN.lo_hz, abs=1e3)


def test_the_model_finds_the_true_phase_and_tec():
    samples = Pilot(PLAN, path_m=12.5, tec_tecu=40).record(8 * PLAN.block)
    last = Core(PLAN).process(samples)[-1]
    assert last["valid"]
    assert last["tx_phase_deg"] == pytest.approx(PLAN.true_phase_deg(12.5, 40), abs=0.02)
    assert last["tec_tecu"] == pytest.approx(40, abs=0.1)


def test_a_stream_may_be_cut_anywhere():
    samples, core = two_elements(), Core(PLAN, 2)
    pieces = [core.process(piece) for piece in np.split(samples, [0, 1, 5_000, 20_001])]
    assert np.concatenate(pieces).tobytes() == Core(PLAN, 2).process(samples).tobytes()


def test_any_layout_in_memory_gives_the_same_rows():
    samples = two_elements()
    unaligned = np.frombuffer(b"x" + samples.tobytes(), np.int16, offset=1).reshape(samples.shape)
    expected = Core(PLAN, 2).process(samples).tobytes()
    for view in np.asfortranarray(samples), samples.repeat(2, axis=0)[::2], unaligned:
        assert Core(PLAN, 2).process(view).tobytes() == expected


def test_words_are_the_rows_as_the_ports_hold_them():
    samples = two_elements()
    rows = Core(PLAN, 2, reference=1).process(samples)
    words = Core(PLAN, 2, reference=1).process(samples, words=True)
    turns = np.round(rows["tx_phase_deg"] / 360 * 2**24) % 2**24
    np.testing.assert_array_equal(words["tx_phase"], turns)
    np.testing.assert_array_equal(words["tec"].astype(np.int32), np.round(rows["tec_tecu"] * 2**16))
    np.testing.assert_array_equal(words["block"], np.round(rows["time_s"] * 100e6 / PLAN.block))

    Core(PLAN).verilog("ip")
    top = Path("ip/tritone_core.v").read_text()
    assert all(re.search(rf"output .*\bresult_{name}\b", top) for name in words.dtype.names)


def test_a_calibration_gives_the_commands_rows_and_registers():
    command("pilot --blocks 20 --elements 2 --receiver-offsets 3 --out pilot")
    command("calibrate pilot --plan harmonic --reference 0 --out offsets.toml")
    flags = "--reference 0 --calibration offsets.toml"
    command(f"run pilot --plan harmonic {flags} --out rows.csv")
    report = json.loads(command(f"plan harmonic --elements 2 {flags} --json").stdout)

    core = Core(PLAN, 2, reference=0, calibration=Path("offsets.toml"))
    assert_is_the_csv(core.process(ci16("pilot", 2)), "rows.csv")
    assert core.registers() == [(r["name"], r["address"], r["value"]) for r in report["registers"]]
    with pytest.warns(UserWarning, match="without a reference"):
        Core(PLAN, 2, calibration="offsets.toml")


def test_the_verilog_is_the_commands_but_for_the_line_that_names_it():
    command("verilog --plan harmonic --elements 2 --reference 1 --target ecp5 --prefix a --out cli")
    paths = Core(PLAN, 2, reference=1).verilog("module", target="ecp5", prefix="a")
    assert sorted(path.name for path in paths) == sorted(p.name for p in Path("cli").iterdir())
    for path in paths:
        theirs = Path("cli", path.name).read_text()
        assert path.read_text() == re.sub(r" with: tritone verilog .* (?=\(do not)", " ", theirs)


@pytest.mark.parametrize(
    "work",
    [Core(PLAN).process, Core(PLAN).transmit, lambda samples: Pilot(PLAN).record(len(samples))],
)
def test_other_threads_run_meanwhile(work):
    # With no forced switch, this thread runs again before the work ends only if that lets go.
    samples, events = np.zeros((1 << 20, 1, 2), np.int16), []
    work(samples[:1])

    def until_seen():
        for _ in range(200):
            if not events:
                work(samples)
        events.append("ended")

    worker, interval = threading.Thread(target=until_seen), sys.getswitchinterval()
    sys.setswitchinterval(1_000)
    try:
        worker.start()
        events.append("seen")
        worker.join()
    finally:
        sys.setswitchinterval(interval)
    assert events == ["seen", "ended"]


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda: Core(PLAN).process(np.zeros((4, 1, 2))), TypeError, "int16.* not float64"),
        (lambda: Core(PLAN).process(np.zeros((4, 2), "i2")), TypeError, r"shape \(4, 2\)"),
        (lambda: Core(PLAN).process(np.zeros((4, 1, 3), "i2")), TypeError, r"\(4, 1, 3\)"),
        (lambda: Core(PLAN).process(np.zeros((4, 1, 2), ">i2")), TypeError, "not >i2"),
        (lambda: Core(PLAN).process([[[0, 0]]]), TypeError, "not list"),
        (lambda: Core(PLAN).process(np.zeros((4, 2, 2), "i2")), Error, "2 element.*has 1"),
        (lambda: Core(PLAN, 0), Error, "1 to 1024 elements"),
        (lambda: Core(PLAN, 10**12), Error, "1 to 1024 elements"),
        (lambda: Core(PLAN, 2, reference=2), Error, "no element 2"),
        (lambda: Core(PLAN, 17).registers(), Error, "1 to 16 elements"),
        (lambda: Core(PLAN).verilog("ip", target="xilinx"), Error, "generic"),
        (lambda: Core(PLAN).verilog("ip", prefix="a b"), Error, "Verilog name"),
        (lambda: Pilot(PLAN, 3, path_m=[1, 2]), Error, "path_m has 2 values for 3"),
        (lambda: Pilot(PLAN, path_m=[]), Error, "path_m has 0 values"),
        (lambda: Pilot(PLAN, tec_tecu=4e17), Error, "tec_tecu"),
        (lambda: Pilot(PLAN, snr_db=float("nan")), Error, "snr_db"),
        (lambda: Pilot(PLAN).record(2**62), MemoryError, "do not fit"),
        (lambda: Plan("harmonic", mode="fast"), Error, "direct"),
    ],
)
def test_bad_arguments_are_named(call, kind, words):
    with pytest.raises(kind, match=words):
        call()
    assert not Path("ip").exists()


def test_the_manuals_examples_run():
    manual = (Path(__file__).parents[2] / "docs/python.md").read_text()
    examples = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert examples
    exec("".join(examples), {})
