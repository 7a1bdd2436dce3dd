"""Which jobs Snakemake plans after each kind of change. A copy of the code is edited."""

import os
import re
import shutil
import time

import pytest

from builders import ROOT, SHORT, head, on_eeg, planned, snakemake, write_edf, write_study
from iessflow.cohort.tables import read_tsv

RECORDINGS = [{"subject": name, "path": f"{name}.edf"} for name in ("alpha", "bravo")]
PARTICIPANTS = [
    {"subject": "alpha", "response": "responder"},
    {"subject": "bravo", "response": "nonresponder"},
    {"subject": "gamma"},
]
SETTINGS = SHORT | {"analyses": ["mse", "pac", "hfo"]}
BOTH = {"alpha", "bravo"}
TARGETS = ("biomarkers", "mostaghimi2025")
COHORT = {"roster", "collect", "join_sheets", "cohort", "study_mostaghimi2025", *TARGETS}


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


def computed(study, *arguments):
    """Runs the study, and returns the rules whose parts were made anew, with their recordings."""

    def parts():
        folders = (study / "results/work/recordings").glob("*/*/*_of_*")
        return {(folder, folder.stat().st_mtime_ns) for folder in folders}

    before = parts()
    snakemake(study, *TARGETS, *arguments, root=study / "code")
    made = {}
    for folder, _ in parts() - before:
        made.setdefault(folder.parent.name.partition("-")[0], set()).add(folder.parts[-3])
    return made


def values(study, recording):
    table = read_tsv(study / "results/biomarkers.tsv", ["value"])
    return table.query("recording == @recording")["value"].dropna().tolist()


def test_nothing_changed_but_the_files_times(study):
    for name in ("alpha.edf", "recordings.tsv", "study.yaml", "code/workflow/scripts/measure.py"):
        (study / name).touch()
    assert plan(study) == {}


def test_every_listed_output_is_a_real_one_and_each_recording_has_its_own(study):
    summary = snakemake(study, *TARGETS, "--summary", root=study / "code")
    rows = [line.split("\t") for line in summary.splitlines() if line.startswith("results/")]
    assert sorted(row[0].split("/")[3] for row in rows if row[2] == "measure") == sorted(BOTH)
    for output in (study / row[0] for row in rows):
        files = output.rglob("[!.]*") if output.is_dir() else [output]
        assert sum(file.stat().st_size for file in files) > 0, output


def test_the_graph_is_the_same_fresh_or_after_a_run_on_any_number_of_cores(study):
    def graph(cores):
        dot = snakemake(study, *TARGETS, "--dag", f"-c{cores}", root=study / "code")
        labels = dict(re.findall(r'(\d+)\[label = "(.*?)"', dot))
        return sorted((labels[a], labels[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot))

    after = graph(1)
    assert sum(a.startswith("measure") and b == "collect" for a, b in after) == 2
    shutil.rmtree(study / "results")
    assert graph(4) == after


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
    assert jobs.keys() == COHORT - {"roster", "collect"}


def test_an_analysis_follows_only_the_columns_that_it_reads(study):
    def jobs(**cells):
        write_study(study, RECORDINGS, [row | cells for row in PARTICIPANTS], **SETTINGS)
        return planned(study, *targets, root=study / "code").keys() - {
            "join_sheets",
            "cohort",
            *targets,
        }

    targets = ("based_rules", "established", "viewer")
    snakemake(study, *targets, root=study / "code")
    assert jobs(response="responder") == set()
    assert jobs(age_months=7) == {"sheet_columns", "study_established"}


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


def test_two_rows_swap_files_of_one_name_size_and_time(study):
    def run(*folders):
        rows = [
            {"subject": name, "recording": name, "path": f"{folder}/night.edf", "duration": 26}
            for name, folder in zip(("alpha", "bravo"), folders, strict=True)
        ]
        write_study(study, rows, **SETTINGS | {"analyses": ["pac"]})
        snakemake(study, "biomarkers", root=study / "code")
        return values(study, "alpha"), values(study, "bravo")

    for seed, folder in enumerate("xy"):  # too large to be read whole
        os.utime(write_edf(study / folder / "night.edf", head(seed, seconds=120)), (1e9, 1e9))
    first, second = run("x", "y")
    assert first != second
    assert run("y", "x") == (second, first)


def test_files_dated_in_the_future(study):
    write_edf(study / "bravo.edf", head(7))
    for name in ("bravo.edf", "recordings.tsv"):
        os.utime(study / name, (time.time() + 36_000,) * 2)
    assert computed(study) == {rule: {"bravo"} for rule in SETTINGS["analyses"]}
    assert plan(study) == {}


def test_a_change_counts_where_snakemake_has_no_record_of_the_last_run(study):
    first = values(study, "alpha")
    for settings in (SETTINGS | {"pac": SHORT["pac"] | {"epochs": 5}}, SETTINGS):
        shutil.rmtree(study / ".snakemake")
        write_study(study, RECORDINGS, PARTICIPANTS, **settings)
        snakemake(study, "biomarkers", root=study / "code")
        assert (values(study, "alpha") == first) == (settings == SETTINGS)


def test_an_earlier_file_put_back_counts_without_that_record_too(study):
    first, original = values(study, "bravo"), (study / "bravo.edf").read_bytes()
    for content in ((study / "gamma.edf").read_bytes(), original):
        shutil.rmtree(study / ".snakemake")
        (study / "bravo.edf").write_bytes(content)
        snakemake(study, "biomarkers", root=study / "code")
        assert (values(study, "bravo") == first) == (content == original)


def test_a_result_that_is_asked_for_by_its_path_is_renewed(study):
    corrected = [row | {"response": "responder"} for row in PARTICIPANTS]
    write_study(study, RECORDINGS, corrected, **SETTINGS)
    assert "study_mostaghimi2025" in planned(study, "results/mostaghimi2025", root=study / "code")
    write_study(study, RECORDINGS, PARTICIPANTS, **SETTINGS | {"pac": SHORT["pac"] | {"epochs": 5}})
    assert "collect" in planned(study, "results/biomarkers.tsv", root=study / "code")


def test_a_recording_removed_is_gone_from_every_output(study):
    write_study(study, RECORDINGS[:1], PARTICIPANTS, **SETTINGS)
    assert on_eeg(plan(study)) == {}
    snakemake(study, *TARGETS, root=study / "code")
    files = [f for f in (study / "results").rglob("*.*") if not {"work", "logs"} & set(f.parts)]
    assert any(b"alpha" in file.read_bytes() for file in files if file.suffix == ".parquet")
    assert [file for file in files if b"bravo" in file.read_bytes()] == []


def test_a_pac_setting_changed(study):
    write_study(study, RECORDINGS, PARTICIPANTS, **SETTINGS | {"pac": SHORT["pac"] | {"epochs": 5}})
    assert computed(study) == {"pac": BOTH}


def test_a_rule_that_is_named_gets_jobs_of_its_own(study):
    forced = planned(study, *TARGETS, "--forcerun", "mse", root=study / "code")
    assert on_eeg(forced) == {"mse": BOTH, "measure": BOTH}
    assert computed(study, "--forcerun", "mse") == {"mse": BOTH}
    assert plan(study) == {}
    shutil.rmtree(study / "results")
    jobs = planned(study, *TARGETS, "--set-resources", "hfo:mem_mb=4000", root=study / "code")
    assert on_eeg(jobs) == dict.fromkeys(("quality", "mse", "pac", "hfo", "measure"), BOTH)


@pytest.mark.parametrize(
    ("module", "rules"),
    [
        ("kernels/matches.py", {"mse", "measure", *COHORT}),
        ("measures/pac/__init__.py", {"pac", "measure", *COHORT}),
        ("measures/pac/summary.py", {"measure", *COHORT}),
        ("figures/swarms.py", {"study_mostaghimi2025", "mostaghimi2025"}),
    ],
)
def test_a_module_edited(study, module, rules):
    with (study / "code/workflow/iessflow" / module).open("a") as file:
        file.write("EDITED = True\n")
    # Naming a rule shows each measure that has to be computed as a job.
    assert planned(study, *TARGETS, "--set-threads", "hfo=1", root=study / "code").keys() == rules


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
    assert computed(study, "-c1", "--forceall") == dict.fromkeys(SETTINGS["analyses"], BOTH)
    assert tables() == first
