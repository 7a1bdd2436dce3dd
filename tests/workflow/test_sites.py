"""SIMULATED hospitals export, and another folder pools them."""

import shutil
import subprocess
import sys

import numpy as np
import pytest
import yaml

from builders import head, snakemake, write_edf, write_sheet, write_study
from iessflow.cohort.tables import read_tsv
from iessflow.errors import InputError
from iessflow.plan.inputs import load_inputs
from iessflow.simulate import hospitals
from replication import CLAIMED


def export(home, to, *options):
    code = "import sys, iessflow.cli; sys.exit(iessflow.cli.main())"
    command = [sys.executable, "-c", code, "export", home / "study.yaml", "--to", to, *options]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "Traceback" not in done.stderr, done.stderr
    return done.stderr if done.returncode else ""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, rng = tmp_path_factory.mktemp("sites"), np.random.default_rng(0)
    for name, recorder in (("a", -1.5), ("b", 1.5)):
        effects = {"pac_mi": {"responder": -2}}
        table = hospitals.hospital(rng, 32, CLAIMED[1:3], recorder=recorder, effects=effects)
        table = table.assign(drug="ACTH", remark=table["subject"])
        write_sheet(folder / name / "values.tsv", table.assign(note="Smith").to_dict("records"))
        write_study(folder / name, biomarker_table="values.tsv")
        assert not export(
            folder / name, folder / f"export_{name}", *["--columns", "drug"] * (name == "a")
        )
    write_edf(folder / "c/Smith_2021-03-04.edf", head(), annotations=[])
    row = {
        "subject": "MRN5",
        "path": "Smith_2021-03-04.edf",
        "dob": "2020-09-01",
        "date": "2021-03-04",
    }
    cells = {"session": "2021-03-04", "medications": "Smith", "bad_channels": "T3"}
    write_study(folder / "c", [row | cells], analyses=["qeeg", "pac"])
    assert not export(folder / "c", folder / "export_c")
    return folder


def pool(folder, tmp_path, **others):
    sites = {name.upper(): str(folder / f"export_{name}") for name in "abc"} | others
    return write_study(tmp_path, sites=sites, prediction={"hold_out": "site", "permutations": 19})


def test_an_export_holds_nothing_of_ids_dates_or_free_text(folder):
    for file in folder.glob("export_*/*"):
        text = file.read_text()
        assert not [x for x in ("MRN", "2021-0", "2020-0", "Smith", str(folder)) if x in text], file
        assert "ACTH" not in text or file.parent.name == "export_a"
    (row,) = read_tsv(folder / "export_c/recordings.tsv").to_dict("records")
    assert (row["session"], row["age_months"]) == ("visit 1", "6")
    assert read_tsv(folder / "c/study_export_key.tsv").iloc[0, :2].tolist() == [
        "MRN5",
        row["subject"],
    ]
    assert "pseudonymous, not anonymous" in (folder / "export_c/README.html").read_text()
    assert "never exported" in export(folder / "a", folder / "other", "--columns", "remark")
    assert "other files" in export(folder / "a", folder / "b")


def test_pooled_exports_reach_a_report_that_allows_for_the_site(folder, tmp_path):
    snakemake(pool(folder, tmp_path))
    claims = read_tsv(tmp_path / "results/replication/claims.tsv").set_index("claim")
    assert claims.loc["mostaghimi2025_response", ["verdict", "test"]].tolist() == [
        "replicated",
        "van Elteren",
    ]
    tests = read_tsv(tmp_path / "results/comparisons/comparisons.tsv", ["p", "adjusted_p"])
    (marker,) = tests.query("column == 'response' and biomarker == 'ci_delta'").itertuples()
    assert marker.p < 0.05 < marker.adjusted_p
    assert "the site alone predicts" in (tmp_path / "results/report.html").read_text()
    ours, theirs = (
        read_tsv(x / "results/biomarkers.tsv", ["value"]) for x in (tmp_path, folder / "c")
    )
    assert sorted(ours[ours["recording"].str.startswith("C-")]["value"].dropna()) == sorted(
        theirs["value"].dropna()
    )


def test_a_damaged_export_the_same_one_twice_and_other_settings_are_refused(folder, tmp_path):
    def refusal(export):
        with pytest.raises(InputError) as raised:
            load_inputs([pool(folder, tmp_path, D=str(export)) / "study.yaml"])
        return str(raised.value)

    copy = shutil.copytree(folder / "export_a", tmp_path / "copy")
    assert "'A' and 'D' are exports of the same study" in refusal(copy)
    (copy / "biomarkers.tsv").write_text((copy / "biomarkers.tsv").read_text()[:-9])
    assert "damaged, since biomarkers.tsv" in refusal(copy)
    home = shutil.copytree(folder / "b", tmp_path / "home")
    (home / "study.yaml").write_text(
        yaml.safe_dump({"biomarker_table": "values.tsv", "mse": {"m": 3}})
    )
    assert not export(home, tmp_path / "other")
    assert "mse.m differs between the sites (2 at A, B; 3 at D)" in refusal(tmp_path / "other")
