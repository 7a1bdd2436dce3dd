"""Studies with several raters, from their sheets to their results."""

import os

import numpy as np
import pytest

from builders import head, planned, snakemake, write_edf, write_sheet, write_study
from iessflow.cohort.tables import read_tsv


def test_the_real_ratings_give_their_kappas_with_no_eeg(shared, tmp_path):
    write_sheet(tmp_path / "table.tsv", [{"subject": "s", "biomarker": "ci_gamma", "value": 1}])
    columns = {
        "long_recording_id": "recording",
        "rater_role": "role",
        "window_offset_sec": "based_start",
    }
    ratings = str(shared / "iesseeg/based_annotations.csv")
    write_study(tmp_path, biomarker_table="table.tsv", ratings=ratings, columns=columns)
    snakemake(tmp_path)
    figures = ["agreeing_pairs", "pairs", "fleiss_kappa", "weighted_kappa"]
    table = read_tsv(tmp_path / "results/based_rules/raters.tsv", figures).set_index("raters")
    assert table.loc[["Expert", "Trainee", "all"], figures].to_numpy() == pytest.approx(
        np.array([[92, 120, 0.6244, 0.8536], [32, 60, 0.3248, 0.6994], [283, 420, 0.5030, 0.7857]]),
        abs=5e-5,
    )
    assert len(read_tsv(tmp_path / "results/based_rules/ratings.tsv")) == 140
    assert "based_annotations.csv" in (tmp_path / "results/provenance/inputs.tsv").read_text()
    assert "agreement with each other" in (tmp_path / "results/report.html").read_text()


def test_each_rating_meets_the_software_on_its_own_minutes(tmp_path):
    calm, bad = (head(n, 128, 300, severity=severity) for n, severity in enumerate((0, 1)))
    night = {name: np.r_[calm[name], bad[name]] for name in calm}
    for name in ("a", "b"):
        write_edf(tmp_path / f"{name}.edf", night, 128)
    (tmp_path / "broken.edf").write_text("no EEG")
    ratings = [
        {"recording": name, "rater": rater, "based_score": score, "based_start": start} | more
        for name, more in (("a", {}), ("b", {"path": "b.edf"}), ("c", {"path": "broken.edf"}))
        for rater, score, start in (("x", 2, 0), ("y", 5, 300), ("z", 4, ""))
    ]
    ratings.append({"recording": "a", "rater": "late", "based_score": 4, "based_start": 9000})
    write_sheet(tmp_path / "ratings.tsv", ratings)
    based = {"epochs": 1, "folds": 2, "repeats": 1, "sfreq": 100, "network": {"pools": [4, 16]}}
    clip = {"recording": "a", "subject": "s", "path": "a.edf", "duration": 90}
    write_study(tmp_path, [clip], ratings="ratings.tsv", analyses=["spikes", "based"], based=based)
    snakemake(tmp_path, "based_rules")

    numbers = ["based_by_rules", "window_start", "model_score"]
    table = read_tsv(tmp_path / "results/based_rules/ratings.tsv", numbers)
    table = table.set_index(["recording", "rater"])
    for name in ("a", "b"):
        assert list(table.loc[name].loc[["x", "y", "z"], "based_by_rules"]) == [2, 5, 5]
        assert table.loc[(name, "z"), "minutes"] == "the night's worst"
        assert table.loc[name].loc[["x", "y"], "model_score"].notna().all()
    assert table.loc["c", "based_by_rules"].isna().all()
    assert np.isnan(table.loc[("a", "late"), "based_by_rules"])
    assert set(read_tsv(tmp_path / "results/biomarkers.tsv")["recording"]) == {"a"}
    assert "held out" in read_tsv(tmp_path / "results/fan2022/scores.tsv")["note"].item()
    assert (tmp_path / "results/based_rules/software_and_raters.png").exists()

    ratings[-2]["based_score"] = 3
    os.utime(write_sheet(tmp_path / "ratings.tsv", ratings), (1e9, 1e9))
    jobs = planned(tmp_path, "based_rules")
    assert "study_based_rules" in jobs
    assert not jobs.keys() & {"night", "measure", "train"}
