"""What the released commit bf1bf3b wrote for the study in stored/ opens, and gives the same."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from signals import write_all

from builders import snakemake, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.plan.inputs import load_inputs

STORED = Path(__file__).with_name("stored")
KEYS = ["recording", "biomarker", "channel"]


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The study again, over its old results, with its verdicts and both kinds of model."""
    folder = shutil.copytree(STORED, tmp_path_factory.mktemp("released") / "study")
    write_all(folder)
    settings = yaml.safe_load((folder / "results/provenance/settings.yaml").read_text())
    settings["based"]["model"], settings["prediction"]["models"] = "network.safetensors", "models"
    (folder / "study.yaml").write_text(yaml.safe_dump(settings))
    snakemake(folder, "biomarkers", "prediction", "fan2022")
    return folder / "results"


def test_every_biomarker_is_the_same_verified_hfos_included(results):
    before, after = (
        read_tsv(folder / "biomarkers.tsv", ["value"]).set_index(KEYS)["value"]
        for folder in (STORED / "results", results)
    )
    assert before["s0", "hfo_rate_verified", "all"] > 0
    np.testing.assert_allclose(after[before.index], before, rtol=1e-9)


def test_tables_keep_their_columns(results):
    for name in ("biomarkers.tsv", "quality.tsv", "cohort.tsv", "left_out.tsv"):
        assert set(read_tsv(STORED / "results" / name)) <= set(read_tsv(results / name))
    for file in STORED.glob("results/features/*"):
        before, after = map(pd.read_parquet, (file, results / "features" / file.name))
        pd.testing.assert_frame_equal(after[before.columns], before, rtol=1e-9)


def test_saved_models_score_as_they_did(results):
    scored = read_tsv(results / "prediction/external_predictions.tsv", ["score"])
    assert len(scored.dropna(subset="score")) == 2 * 6
    assert scored["note"].eq("was in the training data").all()  # known by their very values
    before, after = (
        read_tsv(file, ["expected_score"])["expected_score"].to_numpy()
        for file in (STORED / "network_scores.tsv", results / "fan2022/scores.tsv")
    )
    assert np.isfinite(before).all()
    np.testing.assert_allclose(after, before, rtol=1e-4)


def test_stored_settings_and_biomarkers_open_as_a_study(tmp_path):
    write_study(tmp_path, biomarker_table=str(STORED / "results/biomarkers.tsv"))
    assert len(load_inputs([tmp_path / "study.yaml"]).study.recordings) == 6
    folder = shutil.copytree(STORED, tmp_path / "study")
    for number in range(6):
        (folder / f"s{number}.edf").touch()
    assert load_inputs([folder / "study.yaml"]).settings.hfo.epoch_seconds == 12
