from types import SimpleNamespace

import numpy as np
import pytest

import spike_detection
from builders import head, measure, write_edf
from iessflow.eeg.channels import NINETEEN, POSITIONS
from iessflow.kernels import spikes, waves
from iessflow.measures.spikes import Spikes, compute, rules
from iessflow.simulate.discharges import plant
from iessflow.stats.agreement import kappa_interval
from spike_detection import matched, of_signal, signal_of

XY = np.array([POSITIONS[name] for name in NINETEEN])
TIMES = np.arange(12_000) / 200


def background(**traits):
    return np.array(list(head(3, 200, 60, **{"severity": 0} | traits).values()))


def field(name, width):
    return np.exp(-0.5 * np.sum((XY - POSITIONS[name]) ** 2, axis=1) / width**2)


def bumps(every, sd):
    return np.exp(-0.5 * ((TIMES % every - every / 2) / sd) ** 2)


@pytest.mark.parametrize(
    ("shape", "where"),
    [
        (60 * bumps(3, 0.4) * np.sin(2 * np.pi * 13 * TIMES), field("C3", 0.45)),
        (-150 * bumps(3, 0.035), field("Cz", 0.45)),
        (200 * bumps(3, 0.07), field("Fp1", 0.4) + field("Fp2", 0.4)),
        (-150 * (TIMES % 3 > 1) * np.exp(-np.abs(TIMES % 3 - 1) / 0.15), field("P4", 0.01)),
        (-150 * bumps(3, 0.012), field("P4", 0.01)),
        (50 * bumps(3, 0.3) * np.random.default_rng(0).normal(size=12_000), field("T3", 0.3)),
        (150 * np.sin(2 * np.pi * 2.5 * TIMES), field("F7", 0.6)),
    ],
    ids="spindles vertex blinks pops fieldless muscle delta".split(),
)
def test_what_is_not_a_spike(shape, where):
    data = background() + np.outer(where, shape)
    assert len(spikes.detect(data - data.mean(axis=0), np.ones(data.shape, bool), NINETEEN)) <= 2


@pytest.mark.parametrize(
    ("shape", "where"),
    [
        (-60 * np.interp(TIMES + TIMES**2 / 600, TIMES, bumps(0.46, 0.01)), field("T5", 0.7)),
        (-55 * np.interp(TIMES + np.sin(TIMES), TIMES, bumps(0.8, 0.012)), field("T6", 0.01)),
    ],
    ids=["on one side", "at one electrode"],
)
def test_a_heartbeat_is_not_a_spike(shape, where):
    assert len(of_signal(background() + np.outer(where, shape)).spikes) <= 2


def test_spikes_are_found_where_the_background_is_large_and_most_seconds_have_one():
    data = background(severity=1, spiking=0)
    truth = plant(data, ["T5", "F4", "O2", "C3"], 1.5, np.random.default_rng(0))
    counts = matched(truth, found := of_signal(data))
    assert counts["placed"] >= 0.85 * max(counts["planted"], counts["detections"])
    assert found.score.burden > 60


def test_real_periodic_discharges_are_found_and_rhythmic_delta_is_not(shared):
    def score(name):
        return of_signal(signal_of(shared / "discharges" / name)).score

    assert min(score(name).burden for name in ("gpd_sample1.edf", "lpd_sample2.edf")) > 50
    assert not any(score(file.name).foci for file in shared.glob("discharges/?rda*"))
    temporal = list(score("sample_eeg.mat").foci)
    assert temporal[0] in ("F7", "T3")
    assert "T5" not in temporal  # it shows the heartbeat


def test_healthy_babies_score_two_or_less(shared):
    found = map(spike_detection.analysed, spike_detection.half(shared, tuning=False)[::2])
    scores = [f.score for f in found if f and f.score.level]
    assert np.mean([score.level == 2 for score in scores]) >= 0.85
    assert np.median([score.burden for score in scores]) < 2


def event(kind, channel, onset, verdict="", near=""):
    return SimpleNamespace(kind=kind, channel=channel, onset=onset, verdict=verdict, near=near)


@pytest.mark.parametrize(
    ("foci", "busy", "high", "group", "level"),
    [
        (2, 290, 9, "", 2),
        (3, 149, 0, "", 3),
        (2, 290, 10, "", 3),
        (3, 149, 10, "", 4),
        (0, 0, 0, "accept", 4),
        (3, 150, 0, "", 5),
    ],
)
def test_the_rules(foci, busy, high, group, level):
    events = [event("spike", ("T5", "F4", "O2")[n % foci], n + 0.5) for n in range(busy)]
    events += [event("high", "F3-C3", n) for n in range(high)] + [event("group", "all", 5, group)]
    assert rules.score(events, range(300), Spikes()).level == level
    assert rules.score(events, range(59), Spikes()).level is None


def test_a_neighbours_field_is_no_focus():
    events = [event("spike", "T3", 0)] * 30 + [event("spike", "F7", 0, near="T3")] * 9
    assert rules.foci(events + [event("spike", "C3", 0)] * 3, 3) == {"T3": 30}


def test_waves_and_attenuations():
    sine = np.sin(2 * np.pi * 2 * TIMES + 0.1)
    assert len(waves.high_waves(99 * sine, 200)[1]) == 0
    assert waves.high_waves(101 * sine, 200)[1] == pytest.approx([202] * 118, abs=0.2)
    quiet = np.sin(50 * TIMES) * np.where((TIMES >= 20) & (TIMES < 22), 0.1, 1)
    assert waves.attenuations(quiet[None], 200).tolist() == [[20, 22]]


def test_the_most_epileptic_five_minutes_are_usable_ones():
    seconds = np.r_[0:1000, 1500:1600]
    events = [
        compute.Event("spike", "T3", t + 0.5) for t in (*range(500, 800, 5), *range(1500, 1600))
    ]
    assert 496 <= compute._most_epileptic(events, seconds) <= 500


def test_a_short_clip_has_its_counts_but_no_score(tmp_path):
    found = measure(write_edf(tmp_path / "a.edf", head(seconds=40)), "spikes")
    assert "a score needs a minute" in found.loc[("based_by_rules", "all"), "note"]
    assert found["value"].count() == 20 + 3


def test_kappas_interval_counts_patients_not_recordings():
    first = np.tile([2, 3, 4, 5], 3)
    second = np.r_[first[:9], 4, 2, 3]
    once = kappa_interval(first, second, range(12))
    assert kappa_interval(
        *(np.tile(x, 9) for x in (first, second, np.arange(12)))
    ) == pytest.approx(once)
    assert once[0] < 0.62 < once[1]


def test_the_heads_spike_rate_does_not_depend_on_the_number_of_electrodes(tmp_path):
    data = background()
    plant(data, ["T3", "C4", "O1"], 0.5, np.random.default_rng(0))
    electrodes = dict(zip(NINETEEN, data, strict=True))
    nine = {name: electrodes[name] for name in "Fp1 Fp2 C3 Cz C4 T3 T4 O1 O2".split()}
    rates = [
        measure(write_edf(tmp_path / "a.edf", x, 200), "spikes").loc[("spike_rate", "all"), "value"]
        for x in (electrodes, nine)
    ]
    assert rates[1] == pytest.approx(rates[0], rel=0.25)


def test_the_papers_shortcut_and_the_midline_are_shown_as_doubts():
    def doubts(events):
        return " ".join(rules.score(events, range(300), Spikes()).doubts)

    busy = [15 * page + second for page in range(10) for second in range(8)]
    spikes = [event("spike", ("T3", "F4", "O2")[n % 3], n) for n in busy]
    assert "shortcut would give 5" in doubts(spikes)
    assert doubts(spikes[1:]) == ""
    assert "midline" in doubts(
        [event("spike", x, 9 + n / 4) for n, x in enumerate(("T3", "O1", "Cz"))]
    )
