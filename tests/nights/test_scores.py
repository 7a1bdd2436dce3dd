import edfio
import numpy as np
import pytest

from builders import head, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.eeg.channels import NINETEEN, POSITIONS
from iessflow.nights import states, through_the_night
from iessflow.simulate.discharges import plant
from night_states import scanned
from spike_detection import of_signal


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Awake for five minutes, which are the worst; then asleep, with five bad ones from 740 s."""
    data = np.tile(list(head(3, 200, 300, severity=0).values()), 4)
    for start, rate in ((0, 1.8), (740, 1.2)):
        bad = data[:, 200 * start : 200 * (start + 300)]
        plant(bad, ["T5", "F4", "O2", "C3"], rate, np.random.default_rng(0))
    stages = [edfio.EdfAnnotation(0, None, "W"), edfio.EdfAnnotation(300, None, "N2")]
    file = tmp_path_factory.mktemp("night") / "a.edf"
    return write_edf(file, dict(zip(NINETEEN, data, strict=True)), 200, annotations=stages)


def test_the_worst_five_minutes_of_sleep_are_found_off_the_grid(path):
    states.decide([night := scanned(path)])
    (start, worst), (next_start, next_worst) = through_the_night.worst_sleep(night, 2)
    assert (start, worst.level) == (pytest.approx(740, abs=10), 5)
    assert (next_worst.level, 270 <= next_start <= start - 300) == (2, True)
    table = through_the_night.five_minutes(night)
    assert list(table["based_by_rules"]) == [5, 2, 3, 3]
    assert list(table["asleep"]) == [0, 1, 1, 1]
    shares = through_the_night.sleep_at_each_score(table)
    assert shares == pytest.approx({2: 1 / 3, 3: 2 / 3, 4: 0, 5: 0})


def test_they_are_proposed_as_a_clip_that_gets_that_score(path, tmp_path):
    settings = {"analyses": ["spikes"], "clips": {"seconds": 60, "count": 1}}
    snakemake(write_study(tmp_path, [{"subject": "a", "path": path}], **settings), "clips")
    (night,) = read_tsv(tmp_path / "results/clips/based.tsv").to_dict("records")
    clip = read_tsv(tmp_path / "results/clips/proposed.tsv").iloc[-1]
    assert (clip["start"], clip["based_start"]) == (night["worst_start"],) * 2
    snakemake(write_study(tmp_path, [clip.to_dict()], **settings), "biomarkers")
    values = read_tsv(tmp_path / "results/biomarkers.tsv").query("biomarker == 'based_by_rules'")
    assert list(values["value"]) == [night["based_by_rules"]] == ["5"]


@pytest.mark.parametrize(("hertz", "level"), [(4, 2), (2, 3)])
def test_the_rhythmic_waves_of_falling_asleep_make_no_channel_high(hertz, level):
    times = np.arange(200 * 120) / 200
    bursts = np.sin(np.pi * times / 4).clip(0) ** 0.5 * np.sin(2 * np.pi * hertz * times)
    field = np.array([np.exp(-(np.hypot(*POSITIONS[name]) ** 2) / 0.5) for name in NINETEEN])
    data = np.array(list(head(3, 200, 120, severity=0).values())) + 500 * np.outer(field, bursts)
    score = of_signal(data).score
    assert score.level == level
    assert ("falling asleep" in " ".join(score.doubts)) == (level == 2)
