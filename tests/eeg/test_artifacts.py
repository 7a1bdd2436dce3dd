"""Bad seconds, and keeping movement out, on simulated EEG."""

import edfio
import numpy as np
import pytest
from scipy import signal as scipy_signal

from builders import head, measure, quality, same, signal, write_edf
from iessflow import multiscale_entropy
from iessflow.cohort.cautions import uneven_setups
from iessflow.eeg import spans
from iessflow.eeg.channels import SIXTEEN
from iessflow.measures import BUILT_IN
from iessflow.settings import Settings
from iessflow.simulate.eeg import simulate
from iessflow.simulate.roster import Traits
from iessflow.simulate.write import write_recording

EXCLUDE = {"artifacts": {"exclude": True}}
EITHER = pytest.mark.parametrize("settings", [{}, EXCLUDE], ids=["kept", "excluded"])


def spoilt(channels, names, start, stop, value, sfreq=256):
    for name in names:
        channels[name][round(start * sfreq) : round(stop * sfreq)] = value
    return channels


@pytest.mark.parametrize("family", ["mse", "bmse", "hfo", "pac"])
def test_a_file_with_no_artifact_gives_the_same_numbers_with_either_setting(tmp_path, family):
    path = write_edf(tmp_path / "a.edf", head(sfreq=1000, ripples=100), 1000)
    kept, excluded = measure(path, family), measure(path, family, EXCLUDE)
    same(excluded, kept, rtol=0)
    assert not kept["note"].str.contains("usable").any()
    assert excluded["note"].str.contains("100% usable, artifacts excluded").any() == (
        family != "pac"
    )


@EITHER
@pytest.mark.parametrize("value", [0, 3276.7], ids=["dropout", "saturation"])
def test_a_failing_electrode_loses_its_own_seconds_and_the_others_none(tmp_path, value, settings):
    clean = write_edf(tmp_path / "a.edf", head(seconds=60))
    channels = head(seconds=60)
    for start in (7, 22, 41):
        spoilt(channels, ["T4"], start, start + 2, value)
    path = write_edf(tmp_path / "b.edf", channels)
    record = quality(path)
    assert (record["bad_channels"], record["stretches"]) == ({}, [(0, 60)])
    assert record["usable_shares"]["T4"] == pytest.approx(0.8, abs=0.06)
    assert record["usable_shares"]["C3"] == 1
    for family, name in (("mse", "ci_gamma"), ("bmse", "bmse_index"), ("pac", "pac_mvl")):
        found, expected = (measure(p, family, settings).loc[name] for p in (path, clean))
        same(found.drop("T4"), expected.drop("T4"), rtol=0.1 if family == "pac" else 0.02)
        assert found.loc["T4", "value"] == pytest.approx(expected.loc["T4", "value"], rel=0.15)
        assert "% usable" in found.loc["T4", "note"]


@EITHER
def test_a_mark_on_one_channel_touches_no_other(tmp_path, settings):
    clean = measure(write_edf(tmp_path / "a.edf", head(seconds=60)), "mse", settings)
    channels = head(seconds=60)
    channels["Fp1"][20 * 256 : 26 * 256] *= 15
    marks = [edfio.EdfAnnotation(20, 6, "BAD_pop@@Fp1")]
    found = measure(write_edf(tmp_path / "b.edf", channels, annotations=marks), "mse", settings)
    same(found.loc["ci_gamma"].drop("Fp1"), clean.loc["ci_gamma"].drop("Fp1"), rtol=0.01)


def test_a_head_that_saturates_for_seconds_keeps_its_channels(tmp_path):
    channels = {
        name: np.clip(
            x + 3000 * np.sin(np.arange(len(x)) / 30) * (np.arange(len(x)) // 1024 == 3), -500, 500
        )
        for name, x in head(seconds=60).items()
    }
    record = quality(write_edf(tmp_path / "a.edf", channels))
    assert record["bad_channels"] == {}
    assert spans.holding(record["lost"]["shared"], (12.5, 15.5))
    assert record["usable_fraction"] == pytest.approx(0.88, abs=0.04)


def test_a_wrong_gain_rules_out_the_channels_that_it_left_plausible_too(tmp_path):
    channels = {n: signal(n, x, unit="mV", per_microvolt=0.05) for n, x in head().items()}
    channels["F4"] = signal("F4", head()["F4"])
    rows = measure(write_edf(tmp_path / "a.edf", channels), "mse")
    assert rows["value"].isna().all()
    assert "which no EEG has" in rows.loc["ci_beta", "all"].note


@pytest.mark.parametrize("wave", ["square", "sine"])
def test_an_unmarked_calibration_is_no_eeg(tmp_path, wave):
    t, rng = np.arange(10 * 256) / 256, np.random.default_rng(0)
    pulses = (-1) ** t.astype(int) * np.exp(-(t % 1) / 0.3) if wave == "square" else np.sin(63 * t)
    channels = {
        name: np.r_[rng.uniform(48, 52) * pulses + rng.normal(0, 0.5, len(t)), x]
        for name, x in head().items()
    }
    record = quality(write_edf(tmp_path / "a.edf", channels))
    assert record["stretches"] in ([(10, 36)], [(10.5, 36)])
    assert "calibration" in record["notes"][0]


@pytest.fixture(scope="module")
def moving(tmp_path_factory):
    """One simulated baby, still and with bouts of movement, and the bouts."""
    folder = tmp_path_factory.mktemp("moving")
    traits = {"seed": 4, "sfreq": 500, "seconds": 120, "artifacts": 0, "severity": 0.2}
    write_recording(folder / "still.edf", Traits(**traits))
    planted = write_recording(folder / "moving.edf", Traits(**traits, bouts=3, splices=(75,)))
    bouts = [(e.onset, e.onset + e.duration) for e in planted if e.kind != "splice"]
    return folder / "still.edf", folder / "moving.edf", bouts


def test_the_simulators_bouts_and_splices_are_found(moving):
    record = quality(moving[1])
    assert record["stretches"] == [(0, 75), (75, 120)]
    assert all(spans.holding(record["noise"]["shared"], bout) for bout in moving[2])
    assert spans.total(record["noise"]["shared"]) < spans.total(moving[2]) + 3 * 5


def test_movement_lowers_complexity_unless_it_is_excluded_and_the_default_says_so(moving):
    def index(path, settings):
        return measure(path, "mse", settings | {"mse": {"epoch_seconds": 45}}).loc["ci_beta", "all"]

    still, kept, excluded = index(moving[0], {}), index(moving[1], {}), index(moving[1], EXCLUDE)
    assert kept.value < 0.85 * still.value
    assert excluded.value == pytest.approx(still.value, rel=0.03)
    assert "artifacts.exclude" in kept.note
    assert "% usable, artifacts excluded" in excluded.note


def test_a_gathered_epoch_is_the_filtered_signal_without_its_artifacts(moving):
    settings = EXCLUDE | {"mse": {"epoch_seconds": 40}, "line_frequency": 50}
    noise = quality(moving[1])["noise"]
    bad = noise["shared"] + noise["own"].get("EEG Cz-Ref", [])
    (pieces,) = spans.gathered(spans.subtract([(0, 75)], bad), 40)
    assert len(pieces) > 1
    signals = {s.label[4:-4]: s.data[: 75 * 500] for s in edfio.read_edf(moving[1]).signals}
    x = signals["P3"] - np.mean([signals[name] for name in SIXTEEN], axis=0)
    x = scipy_signal.resample_poly(x - x.mean(), 256, 500, window=("kaiser", 12))
    x = scipy_signal.sosfiltfilt(scipy_signal.butter(3, (0.5, 50), "band", fs=256, output="sos"), x)
    x = scipy_signal.filtfilt(*scipy_signal.iirnotch(50, 30, 256), x)
    parts = [x[round(start * 256) : round(stop * 256)] for start, stop in pieces]
    breaks = np.cumsum([len(part) for part in parts[:-1]])
    found = measure(moving[1], "mse", settings, "mse").query("channel == 'P3' and epoch == 0")
    expected = multiscale_entropy(np.concatenate(parts), 8, breaks=list(breaks))
    np.testing.assert_allclose(found["entropy"][:8], expected, rtol=0.02)


def test_hfos_are_counted_in_usable_seconds_alone(tmp_path):
    settings = EXCLUDE | {"hfo": {"epoch_seconds": 60}}

    def events(name, bouts):
        write_recording(tmp_path / name, Traits(2, 1000, 60, ripples=100, artifacts=0, bouts=bouts))
        return measure(tmp_path / name, "hfo", settings, "hfo_events").query("band == 'hfo'")

    def outside(found):
        return {
            (e.channel, round(e.onset, 1))
            for e in found.itertuples()
            if not spans.intersect([(e.onset, e.onset + e.duration)], bad)
        }

    still, moving = events("still.edf", 0), events("a.edf", 2)
    bad = quality(tmp_path / "a.edf")["noise"]["shared"]
    assert len(outside(still)) > 100
    assert len(outside(moving) & outside(still)) > 0.9 * len(outside(moving) | outside(still))
    assert not any(spans.holding(bad, (onset, onset)) for onset in moving["onset"])
    epochs = measure(tmp_path / "a.edf", "hfo", settings, "hfo_epochs")
    assert epochs["seconds"].max() == pytest.approx(60 - spans.total(bad))


@pytest.mark.parametrize("pattern", ["continuous", "focal", "in bursts", "with a seizure"])
def test_simulated_hypsarrhythmia_is_left_alone(tmp_path, pattern):
    options = {"focal": {"focus": "T3"}, "with a seizure": {"seizure": (60, 30)}}.get(pattern, {})
    data = 1.5 * simulate(Traits(9, 200, 180, severity=1, coupling=0.7, artifacts=0, **options))[0]
    if pattern == "in bursts":
        data *= 0.15 + 0.85 / (1 + np.exp(3 - 8 * np.sin(np.arange(data.shape[1]) / 220)))
    path = write_edf(tmp_path / "a.edf", dict(zip(head(), data, strict=True)), 200)
    assert quality(path)["usable_fraction"] > 0.9


def test_muscle_on_two_electrodes_is_theirs_alone(tmp_path):
    channels, rng = head(seconds=60), np.random.default_rng(0)
    for name in ("T3", "T4"):
        channels[name][20 * 256 : 25 * 256] += rng.normal(0, 25, 5 * 256)
    noise = quality(write_edf(tmp_path / "a.edf", channels))["noise"]
    assert noise["shared"] == []
    assert noise["own"] == {"T3": [(19, 26)], "T4": [(19, 26)]}


@pytest.mark.parametrize(
    ("lowpass", "family", "gone", "left"),
    [
        (30, "pac", "pac_mi", None),
        (70, "hfo", "ripple_rate", None),
        (200, "hfo", "fast_ripple_rate", "ripple_rate"),
    ],
)
def test_a_band_above_the_low_pass_is_not_measured(tmp_path, lowpass, family, gone, left):
    stated = {"prefiltering": f"HP:0.5Hz LP:{lowpass}Hz"}
    channels = {n: signal(n, x, 1000, **stated) for n, x in head(sfreq=1000).items()}
    rows = measure(write_edf(tmp_path / "a.edf", channels), family)
    assert rows.loc[gone, "value"].isna().all()
    assert f"{lowpass} Hz low-pass lies below the band" in rows.loc[gone, "all"].note
    assert not left or "low-pass cuts into the band" in rows.loc[left, "all"].note


@pytest.mark.parametrize("severity", [0, 1])
@pytest.mark.parametrize("filtered", [False, True])
def test_a_low_pass_that_only_the_spectrum_shows_gets_a_caution(tmp_path, filtered, severity):
    sos = scipy_signal.butter(4, 30, fs=256, output="sos")
    channels = head(severity=severity)
    if filtered:
        channels = {name: scipy_signal.sosfilt(sos, x) for name, x in channels.items()}
    row = measure(write_edf(tmp_path / "a.edf", channels)).loc["pac_mi", "all"]
    assert row.value > 0
    assert ("as if a low-pass" in row.note) == filtered


def test_groups_that_differ_in_filters_or_reference_get_a_warning():
    def cohort(*setups):
        usual = {"highpass": 0.5, "lowpass": 70, "reference": "REF"}
        groups = ["case", "control"] * (len(setups) // 2)
        rows = [{"group": g, "setup": usual | s} for g, s in zip(groups, setups, strict=True)]
        return list(uneven_setups(rows, Settings(recordings="x")))

    assert cohort({}, {}, {"lowpass": 30}, {"lowpass": 30}) == []
    (warning,) = cohort({}, {"lowpass": 30}, {}, {"lowpass": 30})
    assert "low-pass (case: 70 Hz in 2; control: 30 Hz in 2)" in warning
    assert "reference" in cohort({"reference": "LE"}, {})[0]


def test_an_amplitude_band_too_narrow_for_its_phase_band_gets_a_warning():
    assert not list(BUILT_IN["pac"].cautions(Settings(recordings="x").pac))
    narrow = Settings(recordings="x", pac={"amplitude_band": (40, 46)})
    assert "at least 8 Hz wide" in next(BUILT_IN["pac"].cautions(narrow.pac))
