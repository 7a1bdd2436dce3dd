"""A reader's work in a real browser, across saves, corrections of the sheet and reruns."""

import shutil

import pytest
from reading import press, save

from builders import head, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.plan.inputs import load_inputs

CLIP = {"subject": "s", "session": "pre", "path": "pre/EEG/night.edf", "start": 0, "duration": 70}
NIGHT = {"subject": "s", "session": "post", "path": "post/EEG/night.edf"}
SCORED = {"based_score": 4, "based_start": 20, "based_score_by": "a neurologist"}


def describe(folder, rows):
    settings = {"analyses": ["spikes"], "viewer": {"edits": "saves"}, "clips": {"seconds": 150}}
    write_study(folder, rows, **settings)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed, row in enumerate((CLIP, NIGHT)):
        write_edf(folder / row["path"], head(seed, 200, 150, severity=0), 200)
    (folder / "saves").mkdir()
    describe(folder, [CLIP, NIGHT | SCORED])
    snakemake(folder, "viewer", "clips")
    return folder


@pytest.fixture
def study(made, tmp_path):
    return shutil.copytree(made, tmp_path / "study")


def open_page(page, study, session):
    key = read_tsv(study / "results/viewer/key.tsv")
    code = key.loc[key["recording"].str.contains(session), "code"].iloc[0]
    page.goto((study / f"results/viewer/{code}.html").as_uri())


def cells(study, session, *columns):
    rows = load_inputs([study / "study.yaml"]).study.recordings
    return [tuple(map(row.get, columns)) for row in rows if row["session"] == session]


def test_two_studies_of_one_eeg_share_nothing_in_one_browser(page, study, tmp_path):
    other = shutil.copytree(study, tmp_path / "other", ignore=shutil.ignore_patterns("*.salt"))
    snakemake(other, "viewer")
    open_page(page, study, "pre")
    press(page, "w", "5")
    open_page(page, other, "pre")
    assert "sleep" in page.inner_text("#clip")
    assert page.inner_text("#own") == page.inner_text("#unsaved") == ""
    open_page(page, study, "pre")
    assert "awake" in page.inner_text("#clip")
    assert page.inner_text("#own") == "5"


def test_unsaved_work_under_a_lost_salt_is_offered_as_a_file(page, study):
    open_page(page, study, "pre")
    press(page, "w")
    for file in list(study.rglob("*.salt")):
        file.unlink()
    snakemake(study, "viewer")
    open_page(page, study, "pre")
    with page.expect_download() as download:
        page.click("#rescue")
    download.value.save_as(study / "saves/rescued.tsv")
    assert cells(study, "pre", "state") == [("awake",)]


def test_a_moved_clip_loses_the_spikes_and_the_score_of_other_seconds(page, study):
    open_page(page, study, "pre")
    page.click("#eeg", position={"x": 600, "y": 20}, modifiers=["Shift"])
    press(page, "5")
    save(page, "v", study / "saves/spikes.tsv")
    assert cells(study, "pre", "based_score") == [(5,)]
    press(page, *["ArrowRight"] * 8, "g")
    save(page, "s", study / "saves/clips.tsv")
    assert "are kept, but count for no clip" in snakemake(study, "viewer")
    assert cells(study, "pre", "start", "based_score") == [(80, None)]
    events = read_tsv(study / "results/biomarkers.tsv").query("session == 'pre'")
    assert not events["note"].str.contains("reader").any()
    page.reload()
    assert page.inner_text("#own") == ""


def test_a_corrected_sheet_shows_through_a_save_and_through_the_browsers_copy(page, study):
    open_page(page, study, "pre")
    press(page, "b")
    save(page, "s", study / "saves/first.tsv")
    describe(study, [CLIP | {"state": "awake", "duration": 90}, NIGHT | SCORED])
    snakemake(study, "viewer")
    page.reload()
    assert "awake, 00:00:00 to 00:01:30" in page.inner_text("#clip")
    save(page, "s", study / "saves/second.tsv")
    assert cells(study, "pre", "state", "duration", "bad_spans") == [("awake", 90, "0-10")]
    assert cells(study, "post", "bad_spans") == [(None,)]


def test_a_proposal_keeps_the_sheets_score_in_the_sheet_of_proposals_and_once_accepted(page, study):
    proposed = read_tsv(study / "results/clips/proposed.tsv").query("session == 'post'")
    assert proposed[list(SCORED)].to_numpy().tolist() == [["4", "20", "a neurologist"]]
    open_page(page, study, "post")
    press(page, "c")
    assert "proposed" in page.inner_text("#clip")
    press(page, "a")
    save(page, "s", study / "saves/clips.tsv")
    ((added, *score),) = cells(study, "post", "added_clip", *SCORED)
    assert added
    assert score == list(SCORED.values())


def test_an_undo_after_a_save_takes_back_that_step_alone(page, study):
    open_page(page, study, "pre")
    press(page, "3", "w", "5")
    save(page, "v", study / "saves/a.tsv")
    save(page, "s", study / "saves/b.tsv")
    press(page, "u", "u")
    assert page.inner_text("#own") == "3"
    save(page, "v", study / "saves/c.tsv")
    save(page, "s", study / "saves/d.tsv")
    assert cells(study, "pre", "based_score", "state") == [(3, "sleep")]
