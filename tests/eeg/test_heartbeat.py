"""Finding the heartbeat, and taking it out."""

import numpy as np
import pytest

from builders import head, measure, quality, signal, write_edf
from iessflow.eeg.channels import NINETEEN
from iessflow.simulate import heart
from iessflow.simulate.discharges import plant

SECONDS = 90
REMOVE = {"artifacts": {"heartbeat": "remove"}}


def calm():
    return np.array(list(head(3, 200, SECONDS, severity=0).values()))


def beating(times, microvolts=60, seed=0):
    rng = np.random.default_rng(seed)
    trace = heart.trace(times, heart.drawn(rng), 200 * SECONDS, 200)
    return microvolts * np.outer(heart.field(rng), trace), trace


def rhythm(per_minute, play=0.02):
    return heart.rhythm(SECONDS, per_minute, np.random.default_rng(1), play)


def written(path, data, **others):
    return write_edf(path, dict(zip(NINETEEN, data, strict=True)) | others, 200)


def found_times(record):
    return np.sort([time for run in record["beats"]["runs"] for time in run["times"]])


def share_near(times, others):
    return np.mean(np.abs(times[:, None] - others).min(axis=1) < 0.03)


@pytest.mark.parametrize(("per_minute", "play"), [(60, 0.02), (130, 0.1), (200, 0.02)])
def test_beats_are_found_on_the_scalp_at_any_rate(tmp_path, per_minute, play):
    times = rhythm(per_minute, play)
    record = quality(written(tmp_path / "a.edf", calm() + beating(times)[0]))
    assert share_near(times, found_times(record)) > 0.95
    assert share_near(found_times(record), times) > 0.95
    assert record["heartbeat"]["per_minute"] == pytest.approx(per_minute, rel=0.06)
    assert record["heartbeat"]["microvolts"] == pytest.approx(60, rel=0.2)


def test_a_heartbeat_that_comes_and_goes_is_removed_only_where_it_is(tmp_path):
    times = rhythm(140)
    record = quality(written(tmp_path / "a.edf", calm() + beating(times[times < 40])[0]))
    assert record["heartbeat"]["share_of_time"] == pytest.approx(40 / SECONDS, abs=0.1)
    assert found_times(record).max() < 45


def test_an_ecg_channel_times_beats_that_the_scalp_hides(tmp_path):
    times = rhythm(120)
    _, trace = beating(times)
    ecg = signal("ECG1", 900 * trace + np.random.default_rng(0).normal(0, 5, len(trace)), 200)
    record = quality(written(tmp_path / "a.edf", calm(), ecg=ecg))
    assert record["heartbeat"]["from_ecg"]
    assert record["heartbeat"]["microvolts"] is None
    assert share_near(times, found_times(record)) > 0.95


def test_eeg_without_a_heartbeat_has_none_and_removal_leaves_it_alone(tmp_path):
    path = written(tmp_path / "a.edf", calm())
    assert quality(path)["heartbeat"] is None
    assert measure(path, "qeeg", REMOVE).equals(measure(path, "qeeg"))


def test_removal_undoes_the_shift_that_is_otherwise_noted(tmp_path):
    plain = measure(written(tmp_path / "a.edf", calm()), "qeeg")
    path = written(tmp_path / "b.edf", calm() + beating(rhythm(130), 80)[0])
    kept, removed = measure(path, "qeeg"), measure(path, "qeeg", REMOVE)
    for name in ("dfa_intercept", "power_beta"):
        right, shifted, mended = (x.loc[(name, "all"), "value"] for x in (plain, kept, removed))
        assert abs(mended - right) < abs(shifted - right) / 5
        assert "heartbeat" in kept.loc[(name, "all"), "note"]
        assert "heartbeat" not in removed.loc[(name, "all"), "note"]


def test_spikes_survive_the_removal_also_on_a_beat(tmp_path):
    data = calm()
    truth = plant(data, ["T5", "F4", "O2"], 0.8, np.random.default_rng(0))
    times = rhythm(150)
    path = written(tmp_path / "a.edf", data + beating(times, 90)[0])
    events = measure(path, "spikes", feature="spike_events").query("kind == 'spike'")
    planted, found = np.array([spike[0] for spike in truth]), events["onset"].to_numpy()
    on_a_beat = planted[np.abs(planted[:, None] - times).min(axis=1) < 0.05]
    assert len(on_a_beat) > 5
    assert min(share_near(planted, found), share_near(on_a_beat, found)) > 0.8
    assert share_near(found, planted) > 0.9
