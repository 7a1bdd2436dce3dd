"""Age, missing channels and reliability, from the tidy tables."""

import numpy as np
import pandas as pd
import pytest

from iessflow.cohort.tables import Cohort
from iessflow.eeg.channels import BIPOLAR
from iessflow.figures.output import Output
from iessflow.pages.report.patients import patient_cards
from iessflow.studies.comparisons import analyses as comparisons
from iessflow.studies.comparisons.covariates import Adjustment
from iessflow.studies.nariai2020 import analyses as nariai
from iessflow.studies.reliability.analyses import reliability
from iessflow.studies.zavala2016.analyses import algorithm3

GROUP, _, SESSION = comparisons.STANDARD


def cohort_of(visits):
    """Each visit has its cells, and `values`: per biomarker, a number or numbers by channel."""
    recordings, rows = [], []
    for number, visit in enumerate(visits):
        cells = {"recording": f"r{number}", "subject": f"s{number:02}", "session": "pre"} | visit
        for name, given in cells.pop("values").items():
            own = given if isinstance(given, dict) else {}
            own |= {"all": np.nanmean([*own.values()]) if own else given}
            rows += [(cells["recording"], name, c, float(v), "") for c, v in own.items()]
        recordings.append(cells | {"state": "sleep"})
    columns = ["recording", "biomarker", "channel", "value", "note"]
    return Cohort(pd.DataFrame(recordings, dtype=object), pd.DataFrame(rows, columns=columns))


def compared(cohort, comparison, covariates=("age_months",)):
    (contrast,) = comparisons.contrasts(cohort, comparison, Output(None, False))
    table = comparisons.compare(cohort, contrast, covariates)
    return table[table["channel"] == "all"].set_index("biomarker"), contrast


def aged(gap):
    rng = np.random.default_rng(1)
    for case in [0, 1] * 25:
        months = np.exp(rng.normal(1.5 + gap * case, 0.4))
        noise = np.log(months) + 0.2 * rng.normal(size=2)
        values = {"ci_gamma": noise[0], "ci_beta": noise[1] + 0.5 * case}
        yield {"group": ("control", "case")[case], "age_months": months, "values": values}


def test_a_marker_of_age_alone_is_gone_once_adjusted_and_a_true_one_stays():
    cohort = cohort_of(aged(0.5))
    table, contrast = compared(cohort, GROUP)
    assert table["q"].max() < 0.01
    assert table.loc["ci_gamma", "adjusted_q"] > 0.05 > table.loc["ci_beta", "adjusted_q"]
    assert table.loc["ci_beta", "adjusted_low"] < 0.5 < table.loc["ci_beta", "adjusted_high"]
    assert not list(Adjustment(cohort, contrast, []).warnings())
    assert compared(cohort, GROUP, [])[0]["adjusted_p"].isna().all()


def test_ages_that_hardly_overlap_are_named():
    cohort = cohort_of(aged(1.8))
    (warning,) = Adjustment(cohort, compared(cohort, GROUP)[1], []).warnings()
    assert "hardly overlap" in warning


@pytest.mark.parametrize("later", [{"age_months": 8.0}, {"age_months": 4.0, "date": "2020-05-02"}])
def test_a_paired_change_is_set_beside_the_controls_ageing(later):
    visits = [visit for visit in aged(0) if visit["group"] == "control"]
    for n in range(8):
        first = {"subject": f"p{n}", "group": "case", "age_months": 4.0, "date": "2020-01-01"}
        visits += [first | {"values": {"ci_gamma": n}}]
        visits += [first | later | {"session": "post", "values": {"ci_gamma": n + 0.7}}]
    row = compared(cohort_of(visits), SESSION)[0].loc["ci_gamma"]
    assert row["shift"] == pytest.approx(0.7)
    assert 0.4 < row["ageing_low"] < np.log(2) < row["ageing_high"] < 1


def test_a_reduced_montage_makes_no_difference_between_groups_or_visits():
    def visit(n, reduced, **cells):
        head = {"Fp1": n, "C3": n + 1, "O1": np.nan if reduced else n + 100}
        return cells | {"subject": f"{cells['group']}{n}", "values": {"ci_gamma": head}}

    visits = [visit(n, False, group="control") for n in range(8)]
    visits += [visit(n, True, group="case") for n in range(8)]
    visits += [visit(n, False, group="case", session="post") for n in range(8)]
    for comparison in (GROUP, SESSION):
        assert compared(cohort_of(visits), comparison)[0]["shift"].item() == pytest.approx(0)


def test_a_symmetric_posterior_head_without_o2_is_symmetric():
    rates = {c: np.nan if "O2" in c else 10.0 if "O1" in c else 1.0 for c in BIPOLAR}
    index, pairs = nariai.asymmetry_index(pd.DataFrame([rates]))
    assert (index.item(), pairs.item()) == (0, 8)


def test_a_card_has_the_controls_of_the_patients_age():
    visits = [
        {"group": "control", "age_months": months, "values": {"ci_gamma": months}}
        for months in (2.0, 2.5, 3.0, 9.0, 11.0)
    ]
    visits += [{"group": "case", "age_months": m, "values": {"ci_gamma": 5}} for m in (10.0, None)]
    cells = [card["rows"][0]["cells"][0] for card in patient_cards(cohort_of(visits))]
    assert [(cell["low"], cell["high"], cell["n"]) for cell in cells] == [(9, 11, 2), (2, 11, 5)]


def test_controls_have_no_rank():
    cells = pd.DataFrame({"subject": ["a", "b"], "index": [1, 2], "sd": 1, "session": "pre"})
    cells["channel"] = "all"
    worst = algorithm3(cells, cells, pd.Series({"a": "control", "b": "case"}))
    assert worst[["subject", "rank"]].dropna().to_numpy().tolist() == [["b", 1]]


def test_reliability_grows_with_the_seconds_as_spearman_and_brown_say(tmp_path):
    rng = np.random.default_rng(0)
    cohort = cohort_of({"values": {"ci_gamma": 1}} for _ in range(400))
    values = rng.normal(size=(400, 1)) + rng.normal(size=(400, 16))
    epochs = {"recording": cohort.recordings["recording"].repeat(16), "value": values.ravel()}
    pd.DataFrame(epochs).assign(biomarker="ci_gamma", seconds=60.0).to_parquet(
        tmp_path / "epochs.parquet"
    )
    cohort.features_folder = tmp_path
    table = reliability(cohort)
    assert list(table["seconds"]) == [60, 120, 240, 480]
    assert list(table["icc"]) == pytest.approx([k / (k + 1) for k in (1, 2, 4, 8)], abs=0.06)


def test_nariais_table_2_is_given_again_without_recordings_of_three_bad_channels(tmp_path):
    rates = [1.0, 2, 3, 9, 5, 6, 7, 8, np.nan]  # the fourth spoils it, and the last has no HFOs
    cohort = cohort_of(
        {"active_spasms": number > 3, "values": {"hfo_rate": rate}}
        for number, rate in enumerate(rates)
    )
    two = "T3: flat; T4: flat"
    bad = {"r0": two, "r3": f"{two}; O1: flat", "r8": f"{two}; O1: flat"}
    cohort.quality = pd.DataFrame({"bad_channels": bad})
    nariai.run(cohort, out := Output(tmp_path, simulated=True))
    assert [text.rpartition(": ")[2] for text in out.contents["warnings"]] == ["r3."]
    for name, expected in (("table2", [0.75, 8]), ("table2_few_bad_channels", [1, 7])):
        table = pd.read_csv(tmp_path / f"{name}.tsv", sep="\t")
        assert list(table.loc[0, ["auc", "n"]]) == expected


@pytest.mark.parametrize(("later", "ages"), [("2", [3, 9, 3, 9]), ("post", [3] * 4)])
def test_without_groups_the_ages_are_spread_unless_there_was_treatment(later, ages):
    cohort = cohort_of(
        {"subject": subject, "session": session, "age_months": age, "values": {"ci_gamma": 1}}
        for subject in "abcd"
        for session, age in (("1", 3.0), (later, 9.0))
    )
    assert list(cohort.first_visits(spread=True).sort_values("subject")["age_months"]) == ages
