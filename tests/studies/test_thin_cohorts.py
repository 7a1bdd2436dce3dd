"""Every analysis of a cohort makes what it can of very little, and says why it skips the rest."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from builders import SHORT, head, snakemake, write_edf, write_study
from cohorts import table_cohort
from iessflow.catalog import STUDIES
from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.figures import canvas
from iessflow.figures.output import Output
from iessflow.prediction import head_to_head
from iessflow.settings import Prediction
from iessflow.stats import mixed
from iessflow.studies.based_rules import analyses as based_rules
from iessflow.studies.based_rules.reasons import draw_reasons
from iessflow.studies.comparisons import analyses as comparisons
from iessflow.studies.established import analyses as established
from iessflow.studies.mostaghimi2025 import analyses as mostaghimi2025
from iessflow.studies.nariai2020 import analyses as nariai2020
from iessflow.studies.overview import analyses as overview
from iessflow.studies.reliability import analyses as reliability
from iessflow.studies.zavala2016 import analyses as zavala2016
from iessflow.studies.zhang2023 import analyses as zhang2023
from whole_studies.running import check_labels

ANALYSES = {
    "based_rules": based_rules.run,
    "based_rules reasons": draw_reasons,
    "comparisons": lambda cohort, out: comparisons.run(cohort, out, []),
    "established": lambda cohort, out: established.run(cohort, out, 0.2),
    "mostaghimi2025": mostaghimi2025.run,
    "nariai2020": nariai2020.run,
    "overview": overview.run,
    "prediction": lambda cohort, out: head_to_head.run(cohort, out, Prediction(), {}, 0),
    "reliability": reliability.run,
    "zavala2016": lambda cohort, out: zavala2016.run(cohort, out, 4),
    "zhang2023": lambda cohort, out: zhang2023.run(cohort, out, 0),
}


@pytest.fixture(scope="module")
def one_patient(tmp_path_factory):
    """Before and after treatment, with every measure."""
    folder = tmp_path_factory.mktemp("one_patient")
    cells = {"subject": "a", "response": "responder", "based_score": "4", "age_months": "6"}
    rows = []
    for seed, session in enumerate(("pre", "post")):
        write_edf(folder / f"{session}.edf", head(seed, 1000, ripples=60), 1000)
        rows.append(cells | {"recording": session, "session": session, "path": f"{session}.edf"})
    snakemake(write_study(folder, rows, **SHORT), "biomarkers")
    cohort = next((folder / "results").glob("work/cohort-*.json"))
    files = {"cohort": cohort, "features": "features"}
    files |= {"biomarkers": "biomarkers.tsv", "quality": "quality.tsv"}
    return Cohort.load({name: folder / "results" / file for name, file in files.items()})


@pytest.fixture
def analyse(tmp_path, monkeypatch):
    """Runs an analysis, and returns the names of what it shows and the reasons for the rest."""
    monkeypatch.setattr(canvas, "save", lambda figure, png, pdf: check_labels(figure))

    def analyse(name, cohort):
        out = Output(tmp_path, simulated=False)
        ANALYSES[name](cohort, out)
        shown = [item["name"] for item in out.contents["items"]]
        assert shown or out.contents["skipped"]
        for table in shown:
            assert len((tmp_path / f"{table}.tsv").read_text().splitlines()) > 1, table
        return shown, {row["analysis"]: row["reason"] for row in out.contents["skipped"]}

    return analyse


def without_rows(cohort, folder, pattern, condition=None):
    """The cohort with some of its stored tables empty, or without the rows of a condition."""
    features = shutil.copytree(cohort.features_folder, folder / "features")
    for file in features.glob(f"{pattern}.parquet"):
        table = pq.read_table(file)
        dropped = table.to_pandas().eval(condition) if condition else np.ones(len(table), bool)
        pq.write_table(table.filter(~np.asarray(dropped)), file)
    return replace(cohort, features_folder=features)


def unmeasured(cohort, folder):
    biomarkers = cohort.biomarkers.assign(value=np.nan, note="no second is usable")
    return replace(cohort, biomarkers=biomarkers, features_folder=folder / "absent")


@pytest.mark.parametrize("name", [name for name in ANALYSES if name in STUDIES])
def test_a_cohort_without_any_value_gives_reasons_alone(name, one_patient, analyse, tmp_path):
    shown, skipped = analyse(name, unmeasured(one_patient, tmp_path))
    assert set(shown) <= {"table1"}  # of the sheets' own columns
    assert skipped


@pytest.mark.parametrize("name", [name for name in ANALYSES if name in STUDIES])
def test_every_stored_table_may_be_empty(name, one_patient, analyse, tmp_path):
    analyse(name, without_rows(one_patient, tmp_path, "*"))


@pytest.mark.parametrize(
    ("name", "feature", "still_shown", "left_out"),
    [
        ("based_rules reasons", "spike_events", "reasons_001", None),
        ("established", "qeeg_pairs", "spectra", "networks"),
        ("nariai2020", "hfo_events", "figure2", "figure1"),
        ("nariai2020", "hfo_waveforms", "figure3", "figure1"),
        ("zavala2016", "bmse_surfaces", "worst", "figures"),
        ("zhang2023", "complexity_scored", "figure1", "figure5"),
    ],
)
def test_an_empty_table_costs_only_what_needs_it(
    name, feature, still_shown, left_out, one_patient, analyse, tmp_path
):
    shown, skipped = analyse(name, without_rows(one_patient, tmp_path, feature))
    assert still_shown in shown
    assert left_out is None or left_out in skipped


def test_the_reason_for_an_absent_table_is_that_of_its_measure(one_patient, tmp_path):
    with pytest.raises(UnsupportedError, match=r"spike_scores.*no second is usable"):
        unmeasured(one_patient, tmp_path).features("spike_scores")


def test_no_entropy_curve_is_drawn_if_only_a_later_visit_has_one(one_patient, tmp_path):
    cohort = without_rows(one_patient, tmp_path, "*", "recording == 'pre'")
    with pytest.raises(UnsupportedError, match="first visit"):
        overview.entropy_curves(cohort, cohort.first_visits())


def test_a_figure_of_one_electrode_is_skipped_without_it(one_patient, analyse, tmp_path):
    cohort = without_rows(one_patient, tmp_path, "mse", "channel == 'P4'")
    shown, skipped = analyse("zhang2023", cohort)
    assert "figure1_all_channels" in shown
    assert "P4" in skipped["figure1"]


def test_the_table_of_sleep_hfos_is_skipped_if_all_are_awake(one_patient, analyse):
    awake = replace(one_patient, recordings=one_patient.recordings.assign(state="awake"))
    assert "no sleep recording" in analyse("nariai2020", awake)[1]["table1"]


def test_one_patient_is_not_drawn_against_age(one_patient):
    with pytest.raises(UnsupportedError, match="fewer than two patients"):
        overview.against_age(one_patient, one_patient.first_visits())


def test_groups_without_a_common_channel_have_no_model_of_both():
    values = np.random.default_rng(0).normal(size=(6, 4))
    values[:3, :2] = values[3:, 2:] = np.nan
    index = pd.MultiIndex.from_arrays([list("aaabbb"), list("uvwxyz")])
    with pytest.raises(UnsupportedError, match="share no channel"):
        mixed.as_published(pd.DataFrame(values, index, ["C3", "C4", "O1", "O2"]))


@pytest.mark.parametrize("name", ["comparisons", "nariai2020", "prediction", "zhang2023"])
def test_groups_may_be_compared_on_biomarkers_that_do_not_vary(name, analyse):
    """Nobody has an HFO, all have one complexity, and nobody has any other value but MI."""
    cohort = table_cohort(0, patients=8)
    cohort.recordings["active_spasms"] = cohort.recordings["response"].eq("responder")
    values = cohort.biomarkers
    constant = values["biomarker"].map({"hfo_rate": 0.0, "ci_gamma": 5.0})
    values["value"] = values["value"].where(values["biomarker"] == "pac_mi", constant)
    analyse(name, cohort)
