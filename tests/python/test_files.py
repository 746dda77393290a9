import json
from pathlib import Path

import numpy as np
import pytest
import tritone
from conftest import assert_is_the_csv, ci16, command
from tritone import Core, Error, NoPilotError, Pilot, Plan, Recording

PLAN = Plan("harmonic")
TONES = "downlink_hz = '2.45 GHz'\nn = 32\noffset_hz = 76.5625e6\nmode = 'direct'\n"


def test_a_plan_takes_its_receiver_from_the_caller_or_a_recording():
    Path("tones.toml").write_text(TONES)
    command("pilot --blocks 2 --out pilot")
    for plan in (
        Plan("tones.toml", sample_rate_hz=100e6, lo_hz=2.602e9),
        Plan(Path("tones.toml"), recording=Recording("pilot")),
        Plan.from_toml(PLAN.to_toml()),
    ):
        assert (plan.sample_rate_hz, plan.lo_hz, plan.downlink_hz) == (100e6, 2.602e9, 2.45e9)
        assert (plan.mode, plan.block, plan.warnings) == ("direct", 4096, [])
        assert plan.tones_hz == (2603.125e6, 2679.6875e6, 2526.5625e6)


def test_a_plans_warnings_are_the_commands():
    Path("short.toml").write_text(Plan("paper").to_toml().replace("4096", "256"))
    with pytest.warns(UserWarning) as caught:
        plan = Plan("short.toml")
    expected = json.loads(command("plan short.toml --json").stdout)["warnings"]
    assert [str(warning.message) for warning in caught] == plan.warnings == expected


@pytest.mark.parametrize(
    ("call", "line"),
    [
        (lambda: Plan("absent.toml"), "plan absent.toml"),
        (lambda: Plan("typo.toml"), "plan typo.toml"),
        (lambda: Plan("crowded.toml"), "plan crowded.toml"),
        (lambda: Recording("absent"), "run absent --plan harmonic --out a"),
        (lambda: Recording("pilot", select=[5]), "run pilot --select 5 --plan harmonic --out a"),
        (lambda: tritone.run(Recording("pilot"), Plan("bench")), "run pilot --plan bench --out a"),
        (
            lambda: Core(PLAN, calibration="typo.toml", reference=0),
            "plan harmonic --calibration typo.toml",
        ),
    ],
)
def test_errors_have_the_commands_messages(call, line):
    Path("typo.toml").write_text(TONES + "blokc = 512")
    Path("crowded.toml").write_text(TONES + "sample_rate_hz = 76.5625e6\nlo_hz = 2.6e9")
    command("pilot --blocks 2 --out pilot")
    with pytest.raises(Error) as caught:
        call()
    assert command(line, status=2).stderr == f"error: {caught.value}\n"


@pytest.mark.parametrize("name", ["harmonic", "bench"])
def test_what_the_module_writes_the_command_reads(name):
    plan = Plan(name)
    samples = Pilot(plan, path_m=[0, 2], snr_db=50).record(40 * plan.block)
    tritone.write_sigmf("pilot", samples, plan)
    command(f"run pilot --plan {name} --out rows.csv")
    assert_is_the_csv(Core(plan, 2).process(samples), "rows.csv")

    recording = Recording("pilot.sigmf-meta")
    assert (recording.elements, recording.sample_rate_hz) == (2, plan.sample_rate_hz)
    for _ in range(2):
        np.testing.assert_array_equal(recording.read(), samples)


def test_raw_files_take_the_commands_options():
    samples = Pilot(PLAN, path_m=[0, 1, 2]).record(1_000)
    (samples[..., ::-1] / 65_536).astype("<f4").tofile("raw")
    options = {"format": "cf32", "channels": 3, "swap_iq": True, "gain_db": 20 * np.log10(2)}
    recording = Recording(["raw"], select=[2, 0], **options)
    assert recording.sample_rate_hz is None
    np.testing.assert_array_equal(recording.read(), samples[:, [2, 0]])


def test_values_that_16_bits_cannot_hold_are_not_lost_in_silence():
    np.array([0.5, 3, np.nan, 0], "<f4").tofile("loud.cf32")
    with pytest.warns(UserWarning) as caught:
        Recording("loud.cf32").read()
    assert [str(warning.message).split(";")[0] for warning in caught] == [
        "loud.cf32: 1 value NaN or infinite",
        "loud.cf32: 1 value clipped in scaling to 16 bits",
    ]


def test_late_stamps_are_gaps_unless_the_samples_are_trusted():
    command("pilot --blocks 4 --out pilot")
    meta = json.loads(Path("pilot.sigmf-meta").read_text())
    meta["captures"] = [
        {"core:sample_start": 0, "core:datetime": "2024-01-01T00:00:00.000000000Z"},
        {"core:sample_start": 10_000, "core:datetime": "2024-01-01T00:00:00.000400001Z"},
    ]
    Path("pilot.sigmf-meta").write_text(json.dumps(meta))
    with pytest.raises(Error, match="are not in it"):
        Recording("pilot").read()
    np.testing.assert_array_equal(Recording("pilot", trust_samples=True).read(), ci16("pilot", 1))


def test_a_gap_is_stepped_over_as_the_command_does_and_never_hidden():
    command("pilot --blocks 60 --path 0,1 --snr 50 --out pilot")
    start, end = 20 * PLAN.block + 77, 25 * PLAN.block
    np.delete(ci16("pilot", 2), np.s_[start:end], axis=0).tofile("gap.sigmf-data")
    meta = json.loads(Path("pilot.sigmf-meta").read_text())
    meta["captures"][0]["core:global_index"] = 0
    meta["captures"].append({"core:sample_start": start, "core:global_index": end})
    Path("gap.sigmf-meta").write_text(json.dumps(meta))
    command("run gap --plan harmonic --reference 1 --out rows.csv")

    recording = Recording("gap")
    assert_is_the_csv(tritone.run(recording, PLAN, reference=1), "rows.csv")
    with pytest.raises(Error, match=f"samples {start} to {end - 1} are not in it"):
        recording.read()

    core, rows, expected = Core(PLAN, 2, reference=1), [], 0
    for first, samples in recording:
        if first > expected:
            core.skip(first - expected)
        rows.append(core.process(samples))
        expected = first + len(samples)
    assert_is_the_csv(np.concatenate(rows), "rows.csv")


def test_a_run_with_no_valid_row_raises_the_diagnosis_and_a_search_cures_it():
    tritone.write_sigmf("off", Pilot(PLAN, clock_ppm=30, snr_db=50).record(80 * PLAN.block), PLAN)
    with pytest.raises(NoPilotError) as caught:
        tritone.run(Recording("off"), PLAN)
    failed = command("run off --plan harmonic --out rows.csv", status=1)
    assert failed.stderr.endswith(f"failed: {caught.value}\n")
    assert_is_the_csv(caught.value.rows, "rows.csv")

    command("run off --plan harmonic --search --out rows.csv")
    with pytest.warns(UserWarning, match="ppm"):
        assert_is_the_csv(tritone.run(Recording("off"), PLAN, search=True), "rows.csv")
