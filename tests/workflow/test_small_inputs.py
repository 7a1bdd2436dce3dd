"""Small inputs count by their content: `cp -p` and unzipping leave a new file with an old time."""

import os

from builders import planned, snakemake, write_sheet, write_study
from iessflow.cohort.tables import read_tsv
from saves import SavedStudy


def backdated(file):
    os.utime(file, (1e9, 1e9))
    return file


def table_of(values):
    return [
        {"subject": f"s{n}", "biomarker": "ci_gamma", "value": value, "response": response}
        for n, (value, response) in enumerate(
            zip(values, ["responder", "nonresponder"] * 6, strict=True)
        )
    ]


def test_an_older_table_folds_or_model_is_noticed(tmp_path):
    def folds(count):
        rows = [{"subject": f"s{n}", "fold": n // 2 % count} for n in range(12)]
        backdated(write_sheet(tmp_path / "folds.tsv", rows))

    write_sheet(tmp_path / "table.tsv", table_of(range(12)))
    folds(3)
    settings = {"folds_file": "folds.tsv", "permutations": 19}
    write_study(tmp_path, biomarker_table="table.tsv", prediction=settings)
    snakemake(tmp_path, "biomarkers")
    backdated(write_sheet(tmp_path / "table.tsv", table_of(range(1, 13))))
    snakemake(tmp_path, "prediction")
    assert read_tsv(tmp_path / "results/biomarkers.tsv", ["value"])["value"].max() == 12

    folds(2)
    assert "study_prediction" in planned(tmp_path, "prediction")

    fitted = next((tmp_path / "results/prediction/models").glob("*.json")).read_text()
    (model := tmp_path / "model.json").write_text(fitted)
    write_study(
        tmp_path, biomarker_table="table.tsv", prediction=settings | {"models": "model.json"}
    )
    snakemake(tmp_path, "prediction")
    model.write_text(fitted.replace('"cutoff":', '"cutoff": 9, "earlier_cutoff":'))
    backdated(model)
    assert "study_prediction" in planned(tmp_path, "prediction")


def test_a_sheet_may_have_braces_in_its_name(tmp_path):
    write_sheet(tmp_path / "table {v2}.tsv", table_of(range(12)))
    snakemake(write_study(tmp_path, biomarker_table="table {v2}.tsv"), "biomarkers")
    assert len(read_tsv(tmp_path / "results/biomarkers.tsv")) == 12


def test_older_verdicts_are_noticed(tmp_path):
    study = SavedStudy(tmp_path, [{"subject": "s", "path": "a.edf"}])
    write_study(
        tmp_path,
        [{"subject": "s", "path": "a.edf"}],
        spikes={"verdicts": "saves"},
        unreadable="skip",
    )
    study.judge(0, kind="added", channel="T3", onset=1, verdict="accept")
    snakemake(tmp_path, "biomarkers")
    (file,) = (tmp_path / "saves").iterdir()
    file.write_text(file.read_text().replace("T3", "T4"))
    backdated(file)
    assert "measure" in planned(tmp_path, "biomarkers")
