"""Which jobs Snakemake plans after each kind of change. A copy of the code is edited."""

import os
import shutil

import pytest

from builders import ROOT, SHORT, head, on_eeg, planned, snakemake, write_edf, write_study

RECORDINGS = [{"subject": name, "path": f"{name}.edf"} for name in ("alpha", "bravo")]
PARTICIPANTS = [
    {"subject": "alpha", "response": "responder"},
    {"subject": "bravo", "response": "nonresponder"},
    {"subject": "gamma"},
]
SETTINGS = SHORT | {"analyses": ["mse", "pac", "hfo"]}
BOTH = {"alpha", "bravo"}
TARGETS = ("biomarkers", "mostaghimi2025")
COHORT = {"cohort", "collect", "study_mostaghimi2025", *TARGETS}


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reruns")
    for name in ("workflow", "profiles"):
        shutil.copytree(ROOT / name, folder / "code" / name)
    shutil.copy(ROOT / "Snakefile", folder / "code")
    for seed, name in enumerate(("alpha", "bravo", "gamma")):
        write_edf(folder / f"{name}.edf", head(seed))
    snakemake(
        write_study(folder, RECORDINGS, PARTICIPANTS, **SETTINGS), *TARGETS, root=folder / "code"
    )
    return folder


@pytest.fixture
def study(finished, tmp_path_factory):
    """The finished study, put back as it was after each test."""
    shutil.copytree(finished, backup := tmp_path_factory.mktemp("backup") / "study")
    yield finished
    shutil.rmtree(finished)
    backup.rename(finished)


def plan(study):
    return planned(study, *TARGETS, root=study / "code")


def test_nothing_changed(study):
    assert plan(study) == {}


def test_sheets_saved_again_and_reordered(study):
    write_study(
        study,
        [dict(reversed(row.items())) for row in RECORDINGS[::-1]],
        PARTICIPANTS[::-1],
        **SETTINGS,
    )
    assert on_eeg(plan(study)) == {}


def test_an_outcome_corrected(study):
    write_study(
        study, RECORDINGS, [row | {"response": "responder"} for row in PARTICIPANTS], **SETTINGS
    )
    jobs = plan(study)
    assert "study_mostaghimi2025" in jobs
    assert on_eeg(jobs) == {}


def test_a_recording_added(study):
    write_study(
        study, [{"subject": "gamma", "path": "gamma.edf"}, *RECORDINGS], PARTICIPANTS, **SETTINGS
    )
    jobs = plan(study)
    assert on_eeg(jobs) == {"measure": {"gamma"}}
    assert {"collect", "study_mostaghimi2025"} <= jobs.keys()


def test_a_file_replaced_by_an_older_one(study):
    shutil.copy(study / "gamma.edf", study / "bravo.edf")
    os.utime(study / "bravo.edf", (1e9, 1e9))
    assert set().union(*plan(study).values()) == {"bravo"}


def test_a_recording_removed_is_gone_from_every_output(study):
    write_study(study, RECORDINGS[:1], PARTICIPANTS, **SETTINGS)
    assert on_eeg(plan(study)) == {}
    snakemake(study, *TARGETS, root=study / "code")
    files = [f for f in (study / "results").rglob("*.*") if not {"work", "logs"} & set(f.parts)]
    assert any(b"alpha" in file.read_bytes() for file in files if file.suffix == ".parquet")
    assert [file for file in files if b"bravo" in file.read_bytes()] == []


def test_a_pac_setting_changed(study):
    write_study(study, RECORDINGS, PARTICIPANTS, **SETTINGS | {"pac": SHORT["pac"] | {"epochs": 5}})
    assert on_eeg(plan(study)) == {"pac": BOTH}


def test_a_rule_that_is_named_gets_jobs_of_its_own(study):
    forced = planned(study, *TARGETS, "--forcerun", "mse", root=study / "code")
    assert on_eeg(forced) == {"mse": BOTH}
    shutil.rmtree(study / "results")
    jobs = planned(study, *TARGETS, "--set-resources", "hfo:mem_mb=4000", root=study / "code")
    assert on_eeg(jobs) == dict.fromkeys(("quality", "mse", "pac", "hfo"), BOTH)


@pytest.mark.parametrize(
    ("module", "on_recordings", "on_cohort"),
    [
        ("kernels/entropy.py", {"mse": BOTH}, COHORT),
        ("kernels/simd.py", {"mse": BOTH}, COHORT),
        ("figures/swarms.py", {}, {"study_mostaghimi2025", "mostaghimi2025"}),
    ],
)
def test_a_module_edited(study, module, on_recordings, on_cohort):
    with (study / "code/workflow/iessflow" / module).open("a") as file:
        file.write("EDITED = True\n")
    jobs = plan(study)
    assert on_eeg(jobs) == on_recordings
    assert jobs.keys() - on_recordings.keys() == on_cohort


def test_settings_a_then_b_then_a_and_one_core_give_the_same_bytes(study):
    def tables():
        files = [*(study / "results").glob("*.tsv"), *(study / "results").glob("[fm]*/*")]
        return {file.name: file.read_bytes() for file in files}

    first = tables()
    write_study(study, RECORDINGS, PARTICIPANTS, **SETTINGS | {"pac": SHORT["pac"] | {"epochs": 5}})
    snakemake(study, "biomarkers", root=study / "code")
    assert tables()["biomarkers.tsv"] != first["biomarkers.tsv"]
    write_study(study, RECORDINGS, PARTICIPANTS, **SETTINGS)
    snakemake(study, *TARGETS, root=study / "code")
    assert tables() == first
    assert plan(study) == {}
    snakemake(study, *TARGETS, "-c1", "--forceall", root=study / "code")
    assert tables() == first
