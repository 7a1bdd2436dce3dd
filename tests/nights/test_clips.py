import shutil

import edfio
import numpy as np
import pandas as pd
import pytest
from bidsschematools import schema as bids_schema
from bidsschematools import validator as bids_validator

import night_states
from builders import head, on_eeg, planned, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.nights import states
from iessflow.nights.proposals import Proposal, _spread_out, propose
from night_states import joined, proposed, right_seconds, scanned, simulated


@pytest.mark.parametrize("severity", [0.05, 0.95])
def test_a_simulated_night_gives_clips_in_both_states(severity):
    clips, truth = proposed(simulated(0, severity, "wss", minutes=6.5), 120)
    assert {clip.state for clip in clips} == {"sleep", "awake"}
    assert right_seconds(clips, truth) >= 0.95 * sum(clip.duration for clip in clips)
    assert all(clip.decided.startswith("unconfirmed") for clip in clips)


@pytest.mark.parametrize(
    ("severity", "plan", "state"), [(0.95, "ss", "sleep"), (0.05, "w", "awake")]
)
def test_a_file_of_one_state_gets_one(severity, plan, state):
    clips, _ = proposed(simulated(1, severity, plan, minutes=5), 60)
    assert {clip.state for clip in clips} == {state}


def test_among_real_babies_the_awake_one_is_not_called_asleep(shared):
    clips, truth = proposed(night_states.real(shared, 0, 3), 120)
    asleep = [clip for clip in clips if clip.state == "sleep"]
    assert right_seconds(asleep, truth) == pytest.approx(240)
    assert min(clip.usable for clip in asleep) > 0.97


def test_clips_are_the_cleanest_and_well_apart():
    windows = pd.DataFrame({"onset": 30.0 * np.arange(600), "seconds": 30.0, "usable": 0.8})
    windows = windows.assign(sleep=1.0, stage="", decided="x")
    windows.loc[100:179, "usable"], windows.loc[400:439, "usable"] = 1, 0.99
    found = propose(windows, 1200, 2)
    assert [(clip.start, clip.duration, clip.usable) for clip in found] == [
        (3000, 1200, 1),
        (12000, 1200, 0.99),
    ]


@pytest.mark.parametrize(
    ("margin", "seconds", "expected", "caution"),
    [(0, 300, (180, 300), ""), (60, 180, (240, 180), ""), (300, 120, (270, 120), "nearer")],
)
def test_clips_keep_away_from_spasms(tmp_path, margin, seconds, expected, caution):
    marks = [(0, None, "N2"), (20, 150, "Spasms"), (490, None, "2 spasms"), (300, 9, "no seizure")]
    marks = [edfio.EdfAnnotation(*mark) for mark in marks]
    noise = np.random.default_rng(0).normal(0, 20, (4, 600 * 200))
    channels = dict(zip(("C3", "C4", "O1", "O2"), noise, strict=True))
    states.decide(
        [night := scanned(write_edf(tmp_path / "a.edf", channels, 200, annotations=marks))]
    )
    (clip,) = propose(night.windows, seconds, 1, margin)
    assert ((clip.start, clip.duration), clip.caution[-6:]) == (expected, caution)


def test_our_events_are_valid_bids_with_the_files_own_labels(tmp_path):
    channels = head(sfreq=200, seconds=70)
    channels["T7"] = 0 * channels.pop("T3")
    eeg = write_edf(tmp_path / "bids/sub-01/eeg/sub-01_task-sleep_eeg.edf", channels, 200)
    snakemake(write_study(tmp_path, bids="bids"), "clips")
    (file,) = (tmp_path / "results/clips/events").glob("*.tsv")
    events = read_tsv(shutil.copy(file, eeg.parent))
    assert list(events.query("trial_type == 'bad_channel'")["channel"]) == ["T7"]
    schema = bids_schema.load_schema()
    assert set(events) <= set(schema.rules.tabular_data.events.Events.columns)
    assert list(events)[:2] == list(schema.rules.tabular_data.events.Events.initial_columns)
    checked = bids_validator.validate_bids(str(tmp_path / "bids"), accept_non_bids_dir=True)
    assert (len(checked["match_listing"]), checked["path_tracking"]) == (2, [])


def test_labelled_clips_of_enough_patients_are_learned_from(tmp_path):
    nights = []
    for seed in range(5):
        truth = joined(simulated(seed, 0.2, "ws", minutes=1.5), path := tmp_path / f"{seed}.edf")
        nights.append(scanned(path, str(seed), [[*own[0], state] for state, own in truth.items()]))
    assert states.decide(nights[:4]) is None
    accuracy = states.decide(nights)
    assert list(accuracy["patients"]) == [5, 5]
    assert accuracy["accuracy"].min() > 0.75
    assert set(nights[0].windows["decided"]) == {states.LEARNED}


def test_the_proposed_sheet_follows_annotations_and_can_be_named_as_the_studys(tmp_path):
    marks = [
        edfio.EdfAnnotation(*m) for m in ((0, None, "W"), (60, None, "N2"), (5, 1, "Ann Smith"))
    ]
    write_edf(tmp_path / "a.edf", head(sfreq=200, seconds=150), 200, annotations=marks)
    rows = [{"subject": "007", "path": "a.edf", "session": "post", "drug": "=ACTH"}]
    settings = {"analyses": ["qeeg"], "clips": {"seconds": 60, "count": 1}}
    snakemake(write_study(tmp_path, rows, **settings), "clips")
    sheet = read_tsv(file := tmp_path / "results/clips/proposed.tsv")
    assert list(sheet["state"]) == ["sleep", "awake"]
    assert float(sheet["start"][0]) >= 60
    assert set(sheet["how_decided"]) == {states.ANNOTATED}
    assert sheet.loc[0, ["subject", "session", "drug"]].tolist() == ["007", "post", "=ACTH"]
    events = (tmp_path / "results/clips/events/a_events.tsv").read_text()
    assert "60\t90\tstage_N2" in events
    assert "Smith" not in events
    assert not (tmp_path / "results/biomarkers.tsv").exists()

    shutil.copy(file, tmp_path / "recordings.tsv")
    assert on_eeg(planned(tmp_path, "clips")) == {}
    before = file.read_bytes()
    (tmp_path / "study.yaml").write_text("recordings: results/clips/proposed.tsv\nanalyses: [qeeg]")
    snakemake(tmp_path, "biomarkers", "clips")
    assert list(read_tsv(tmp_path / "results/quality.tsv")["duration"]) == ["60", "60"]
    assert file.read_bytes() == before


def test_clips_of_two_hours_may_be_as_much_worse_than_the_best_as_shorter_ones():
    best, worse = (
        Proposal("sleep", start, 7200, 1, "", merit) for start, merit in ((0, 9), (2e4, 5))
    )
    assert _spread_out([best, worse], 7200, 2) == [best, worse]
