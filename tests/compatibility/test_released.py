"""What each release stored for its study in stored/ opens whole, and gives the same."""

import os
import shutil
from types import SimpleNamespace

import interface
import pandas as pd
import pytest

from builders import needs, snakemake, write_sheet, write_study
from iessflow.cli import main
from released import (
    KEYS,
    STORED,
    VERSIONS,
    assert_holds,
    lost,
    read,
    score_with_stored_models,
    stored_json,
    unpack,
)

TARGETS = {
    "0.1.0": ["biomarkers", "prediction", "fan2022"],
    "0.2.0": ["biomarkers", "prediction", "fan2022", "based_rules"],
}
each_release = pytest.mark.parametrize("version", VERSIONS)


@pytest.fixture(scope="module")
def upgraded(tmp_path_factory):
    """Runs a release's study, once, over its old results and with both kinds of its models."""
    done = {}

    def run(version):
        if version not in done:
            folder = tmp_path_factory.mktemp("released")
            old, study = unpack(version, folder / "old"), folder / "study"
            score_with_stored_models(shutil.copytree(old, study))
            snakemake(study, *TARGETS[version])
            done[version] = SimpleNamespace(old=old, study=study)
        return done[version]

    return run


def now_and_then(run, name):
    return read(run.study / "results" / name), read(run.old / "results" / name)


@each_release
def test_every_biomarker_is_the_same_verified_hfos_included(upgraded, version):
    now, then = now_and_then(upgraded(version), "biomarkers.tsv")
    assert then.query("biomarker == 'hfo_rate_verified'")["value"].max() > 0
    assert_holds(now, then, KEYS, ignore=["note"])
    assert set(now["recording"]) == set(then["recording"])


@each_release
def test_the_clips_and_their_cells_are_the_same(upgraded, version):
    run = upgraded(version)
    now, then = now_and_then(run, "cohort.tsv")
    now["path"] = now["path"].str.removeprefix(f"{run.study}/")
    assert_holds(now, then, "recording")
    assert_holds(*now_and_then(run, "quality.tsv"), "recording", ignore=["note"])
    now, then = now_and_then(run, "left_out.tsv")
    assert list(now["recording"]) == list(then["recording"])


@each_release
def test_every_event_has_its_verdict_and_the_features_are_the_same(upgraded, version):
    run = upgraded(version)
    for file in run.old.glob("results/features/*"):
        then, now = map(pd.read_parquet, (file, run.study / "results/features" / file.name))
        pd.testing.assert_frame_equal(now[then.columns], then, rtol=1e-9)
        if "verdict" in then:
            assert {"accept", "reject"} <= set(then["verdict"])


def test_the_readers_scores_and_the_scores_by_rules_are_the_same(upgraded):
    now, then = now_and_then(upgraded("0.2.0"), "based_rules/scores.tsv")
    assert_holds(now, then, "recording")


@each_release
def test_saved_models_score_as_they_did(upgraded, version):
    run, keys = upgraded(version), ["task", "model", "subject"]
    now = read(run.study / "results/prediction/external_predictions.tsv")
    then = read(run.old / "linear_scores.tsv")
    assert then["score"].count() == len(now) == 6 * len(list(run.old.glob("models/*")))
    assert then["note"].str.contains("was in the training data").all()  # known by their values
    assert_holds(now, then, keys, ignore=["score", "probability"])
    if version == "0.1.0":
        # These lack ci_delta at some channels, which is allowed for since 0.2.0: see upgrading.md.
        corrected = then.query("model == 'combined' and subject in ['s1', 's3', 's4', 's5']")
        assert_holds(now, corrected, keys, rtol=0.01)
        then = then.drop(corrected.index)
    assert_holds(now, then, keys)


@each_release
def test_a_saved_network_scores_as_it_did(upgraded, version):
    run = upgraded(version)
    now, then = read(run.study / "results/fan2022/scores.tsv"), read(run.old / "network_scores.tsv")
    assert then["expected_score"].count() >= 3
    assert_holds(now, then, "recording", ignore=["note"], rtol=1e-4)


def assert_tables_are_kept(study, is_expected):
    """The study of 0.2.0 gives the tables of both releases."""
    today = interface.tables(study / "results")
    for version in VERSIONS:
        tables = stored_json(version, "interface")["tables"]
        assert lost({n: tables[n] for n in tables if is_expected(n)}, today) == {}, version


def test_the_tables_of_that_run_keep_their_names_and_columns(upgraded):
    folders = ("", "features", "provenance", "prediction", "fan2022", "based_rules")
    assert_tables_are_kept(upgraded("0.2.0").study, lambda n: n.rpartition("/")[0] in folders)


def test_all_other_tables_keep_their_names_and_columns(upgraded):
    needs(os.environ.get("IESSFLOW_REQUIRE_ALL"), "draws every figure; set IESSFLOW_REQUIRE_ALL")
    study = upgraded("0.2.0").study
    snakemake(study, "all", "clips")
    # One patient is awake. 0.2.0 plotted that against age, and now it is listed as skipped.
    assert "awake" in (study / "results/overview/skipped.tsv").read_text()
    assert_tables_are_kept(study, lambda name: not name.startswith("overview/age_awake"))


def test_the_study_of_version_1_gains_spikes_though_it_has_none(upgraded):
    now = read(upgraded("0.1.0").study / "results/biomarkers.tsv")
    assert list(now.query("biomarker == 'spike_rate' and channel == 'all'")["value"]) == [0] * 6


@pytest.mark.parametrize("subjects", [["s1"], ["s1", "spiky"]], ids=["alone", "first"])
def test_a_study_of_version_1_runs_with_a_recording_that_has_no_spike(tmp_path, subjects):
    study = unpack("0.1.0", tmp_path / "study")
    shutil.copy(unpack("0.2.0", tmp_path / "later") / "s3.edf", study / "spiky.edf")
    write_sheet(study / "recordings.tsv", [{"subject": s, "path": f"{s}.edf"} for s in subjects])
    with (study / "study.yaml").open("a") as settings:
        settings.write("analyses: [pac, spikes]\n")
    snakemake(study, "biomarkers")
    now = read(study / "results/biomarkers.tsv")
    rates = now.query("biomarker == 'spike_rate' and channel == 'all'")["value"]
    assert list(rates > 0) == [subject == "spiky" for subject in subjects]
    assert rates.iloc[0] == 0
    then = read(STORED / "0.1.0/results/biomarkers.tsv")
    assert_holds(
        now, then.query("recording == 's1' and biomarker == 'pac_mi'"), KEYS, ignore=["note"]
    )


@each_release
def test_stored_settings_and_biomarkers_open_as_studies(tmp_path, version, capsys):
    study = unpack(version, tmp_path / "study")
    write_study(tmp_path, biomarker_table="study/results/biomarkers.tsv")
    for folder in (study, tmp_path):
        assert main(["check", str(folder / "study.yaml")]) == 0, capsys.readouterr()
