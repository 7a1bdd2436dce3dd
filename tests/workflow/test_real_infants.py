"""Healthy infants of OpenNeuro ds004577, and other people's periodic discharges."""

import numpy as np
import pytest

import movement
from builders import ROOT, snakemake
from iessflow.cohort.tables import read_tsv


@pytest.fixture(scope="module")
def infants(shared):
    return movement.infants(shared)


def test_the_shipped_settings_keep_all_but_two_recordings(shared, tmp_path):
    where = [f"bids={shared / 'infants'}", f"results={tmp_path / 'results'}", "analyses=[mse,pac]"]
    settings = ROOT / "resources/ds004577/study.yaml"
    snakemake(tmp_path, "biomarkers", "--config", *where, settings=settings)
    table = read_tsv(tmp_path / "results/biomarkers.tsv", ["value"])
    complexity = table.query("biomarker.str.startswith('ci_') and channel != 'all'")
    channels = complexity.groupby(["recording", "biomarker"])["value"].count().unstack().min(axis=1)
    assert len(channels) == 39
    assert channels[channels < 15].to_dict() == {
        "sub-NORB00069_ses-1_task-EEG": 0,  # the wrong gain
        "sub-NORB00082_ses-2_task-EEG": 0,  # 32 s
    }
    assert complexity.dropna()["note"].str.contains("% usable, artifacts excluded").all()
    coupling = table.query("biomarker == 'pac_mi' and channel == 'all'")
    assert coupling["value"].isna().all()
    assert coupling["note"].str.contains("30 Hz low-pass").sum() == 38
    quality = read_tsv(tmp_path / "results/quality.tsv", ["usable_fraction"])
    assert 0.9 < quality["usable_fraction"].median() < 0.99
    ages = read_tsv(tmp_path / "results/cohort.tsv", ["age_months"])["age_months"]
    assert ages.between(1.8, 12.1).all()


def test_another_babys_movement_changes_complexity_only_where_it_is_kept(infants, tmp_path):
    still, moving = infants
    bout = {name: moving[name] for name in ["NORB00066_ses-1"]}
    (kept,), (excluded,) = (
        movement.changes(tmp_path, still, bout, a) for a in ("kept", "excluded")
    )
    assert kept.max() < -0.03
    assert excluded.abs().max() < 0.03


def test_still_sleep_and_periodic_discharges_are_kept(infants, shared, tmp_path):
    still = [movement.usable(movement.write(tmp_path / "a.edf", x)) for x in infants[0].values()]
    periodic = [movement.usable(path) for path in shared.glob("discharges/?pd_*.edf")]
    assert (len(still), len(periodic)) == (15, 4)
    assert np.min(still + periodic) > 0.9
