"""The papers' analyses and the comparisons, from tables of biomarkers."""

import numpy as np
import pandas as pd
import pytest

from builders import ROOT, snakemake, write_sheet, write_study
from iessflow.catalog import BIOMARKERS
from iessflow.cohort.tables import Cohort, per_patient, read_tsv
from iessflow.eeg.channels import side
from iessflow.figures.output import Output
from iessflow.measures import BUILT_IN
from iessflow.settings import Comparison
from iessflow.studies.comparisons import analyses as comparisons
from iessflow.studies.zavala2016 import analyses as zavala2016


def test_nariais_table_1_gives_back_the_papers_results(tmp_path):
    snakemake(
        tmp_path,
        "nariai2020",
        "--config",
        "results=out",
        settings=ROOT / "resources/nariai2020/study.yaml",
    )
    numbers = ["auc", "cutoff", "sensitivity", "specificity", "p"]
    table = read_tsv(tmp_path / "out/nariai2020/table2.tsv", [*numbers, "accuracy"]).set_index(
        "biomarker"
    )
    assert table[numbers].round(3).T.to_dict("list") == {
        "hfo_rate": [0.975, 0.51, 0.913, 1, 0],
        "hfo_coupling_delta": [0.842, 0.2, 0.696, 0.857, 0.007],
        "hfo_coupling_slow": [0.798, 0.27, 0.696, 0.857, 0.064],
        "hypsarrhythmia": [0.609, 1, 0.217, 1, 0.086],
    }
    assert list(table["accuracy"].round(2)[["hfo_rate", "hypsarrhythmia"]]) == [0.93, 0.4]
    measures = ["sensitivity", "specificity", "accuracy", "n"]
    validation = read_tsv(tmp_path / "out/nariai2020/validation.tsv", measures).set_index(
        "biomarker"
    )
    assert list(validation.loc["hfo_rate", measures]) == pytest.approx([5 / 6, 1, 0.875, 8])
    quartiles = read_tsv(tmp_path / "out/nariai2020/figure4_quartiles.tsv").query(
        "biomarker == 'hfo_rate'"
    )
    assert quartiles[["q1", "median", "q3"]].to_numpy().tolist() == [
        ["0.05", "0.13", "0.24"],
        ["1.04", "2.41", "6.14"],
    ]
    assert "per channel" in (tmp_path / "out/nariai2020/skipped.tsv").read_text()


def awkward_rows():
    """Two controls, two responders and five others; O2 is never measured, and T3 mostly."""
    rng = np.random.default_rng(0)
    for number, kind in enumerate(["control"] * 2 + ["responder"] * 2 + ["nonresponder"] * 5):
        patient = {
            "subject": ("<b>A&B</b>", "=1+1", "$x_$", "007", "NA")[(number + 1) % 5]
            + "x" * (number > 4)
        }
        patient |= (
            {"group": "control"}
            if kind == "control"
            else {"response": kind, "focal_lesion": number % 2 == 0}
        )
        for session in ("pre",) if kind == "control" else ("pre", "post"):
            visit = patient | {
                "session": session,
                "active_spasms": kind != "control",
                "medications": "=cmd|<script>",
            }
            for name in ("ci_gamma", "ci_delta", "pac_mi", "pac_mvl", "hfo_rate", "bmse_index"):
                for channel in BUILT_IN[BIOMARKERS[name].measure].channels:
                    lacking = "O2" in channel or ("T3" in channel and number > 2)
                    right = 3 if name == "hfo_rate" and side(channel) == "right" else 1
                    value = "" if lacking else right * rng.lognormal(0, 0.05)
                    yield visit | {
                        "biomarker": name,
                        "channel": channel,
                        "value": value,
                        "note": "=SUM(A1)",
                    }


def test_a_missing_channel_a_group_of_two_and_odd_text_go_through_to_the_report(page, tmp_path):
    write_sheet(tmp_path / "table.tsv", list(awkward_rows()))
    assert "Report: " in snakemake(write_study(tmp_path, biomarker_table="table.tsv"))
    results = tmp_path / "results"
    for figure in (
        "zhang2023/figure2",
        "zhang2023/figure3",
        "mostaghimi2025/figure1",
        "mostaghimi2025/figure3",
        "nariai2020/figure5",
    ):
        assert {file.suffix for file in results.glob(f"{figure}.*")} == {".png", ".pdf", ".tsv"}
    skipped = read_tsv(results / "zhang2023/skipped.tsv").set_index("analysis")["reason"]
    assert "'hypsarrhythmia'" in skipped["table3, figure4"]
    assert "'based_score'" in skipped["figure5"]
    assert "'lead_time_days'" in (results / "mostaghimi2025/skipped.tsv").read_text()
    assert list(
        read_tsv(results / "nariai2020/table3.tsv", ["hfo_rate"])["hfo_rate"]
    ) == pytest.approx([0.5] * 7, abs=0.04)
    for table in results.rglob("*.tsv"):
        cells = pd.read_csv(table, sep="\t", dtype=str, keep_default_na=False).to_numpy().ravel()
        assert not [cell for cell in cells if cell.startswith(("=", "@"))], table

    page.goto((results / "report.html").as_uri())
    text = page.evaluate("document.body.textContent")
    assert all(
        typed in text for typed in ("<b>A&B</b>", "=cmd|<script>", "007", "Research use only")
    )
    assert page.locator("script").count() == 0
    assert "SIMULATED" not in text


def small_cohort(rows):
    table = pd.DataFrame(rows).assign(state="sleep", note="")
    table["recording"] = table["subject"] + table["session"] + table.get("clip", "")
    per_value = ["biomarker", "channel", "value", "note"]
    return Cohort(table.drop(columns=per_value).drop_duplicates("recording").astype(object), table)


def test_any_column_is_compared_with_one_value_per_patient(tmp_path):
    cohort = small_cohort(
        {
            "subject": f"s{n}",
            "session": "pre",
            "clip": str(clip),
            "drug": "ABC"[n % 3],
            "dose": float(n),
            "eyes": ("open", "shut")[clip % 2],
        }
        | {"biomarker": "ci_beta", "channel": "all", "value": 100 * (n % 3) + n + clip % 2}
        for n in range(12)
        for clip in range(4)
    )
    out = Output(tmp_path, False)

    def compared(column, **options):
        found = comparisons.contrasts(cohort, Comparison(column=column, **options), out)
        return pd.concat(comparisons.compare(cohort, contrast) for contrast in found)

    drug = compared("drug")
    assert drug[["first", "second", "n_first", "effect"]].to_numpy().tolist() == [
        ["A", "B", 4, 1],
        ["A", "C", 4, 1],
        ["B", "C", 4, 1],
    ]
    assert list(drug["p"]) == pytest.approx([2 / 70] * 3)
    assert compared("drug", levels=["c", "a"])["shift"].item() == -202
    assert compared("eyes")[["test", "n_first", "shift", "p"]].iloc[0].tolist() == [
        "Wilcoxon signed-rank",
        12,
        1,
        2 / 4096,
    ]
    assert compared("dose")[["test", "n_first"]].iloc[0].tolist() == ["Spearman", 12]


def test_a_visits_clips_pool_their_pac_epochs(tmp_path):
    cohort = small_cohort(
        {
            "subject": "s",
            "session": "pre",
            "clip": clip,
            "biomarker": "pac_mi",
            "channel": channel,
            "value": value,
        }
        for clip, value in (("a", 2), ("b", 100))
        for channel in ("all", "Cz")
    )
    pd.DataFrame(
        {"recording": ["sprea"] * 3 + ["spreb"], "channel": "Cz", "mi": [1, 2, 3, 100.0], "mvl": 0}
    ).to_parquet(tmp_path / "pac.parquet")
    cohort.features_folder = tmp_path
    cohort.biomarkers["value"] = cohort.biomarkers["value"].astype(float)
    assert cohort.summaries("pac_mi", cohort.recordings).to_dict() == {"s": 2.5}


def test_algorithm_3_on_the_chapters_own_indexes():
    published = {
        "A": {"2008": 1.8539, "2010": 1.3598, "2011": 1.8329, "2013": 1.4802},
        "B": {"2007": 0.7998, "2010": 1.1821, "2012": 0.8401, "2014": 1.2393},
        "C": {"2005": 1.4582, "2008": 1.1068, "2012": 1.3440, "2014": 1.7761},
        "D": {"2005": 1.1701, "2009": 1.0107, "2014": 1.3011},
        "tie": {"narrow": 2, "wide": 2},
    }
    cells = pd.DataFrame(
        {
            "subject": child,
            "session": year,
            "channel": "all",
            "index": value,
            "sd": 1 + (year == "wide"),
        }
        for child, years in published.items()
        for year, value in years.items()
    )
    worst = zavala2016.algorithm3(cells, cells, pd.Series(dtype=str))
    assert list(zip(worst["subject"], worst["worst_session"], strict=True)) == [
        ("B", "2007"),
        ("D", "2009"),
        ("C", "2008"),
        ("A", "2010"),
        ("tie", "wide"),
    ]


def test_a_patient_whose_clips_differ_still_has_one_value():
    rows = pd.DataFrame(
        {
            "subject": "a",
            "hypsarrhythmia": [False, None, True],
            "age_months": [5.0, 6.0, None],
            "drug": ["x", "y", "x"],
        },
        dtype=object,
    )
    assert [per_patient(rows, name).to_dict() for name in list(rows)[1:]] == [
        {"a": True},
        {"a": 5.5},
        {},
    ]
