"""What must hold for every study. A check that fails raises an AssertionError."""

import html
import re
from collections import Counter
from random import Random

import pandas as pd

from whole_studies.changes import CHANGES
from whole_studies.eeg_files import weighted
from whole_studies.study import SETTINGS_FILE, generate, read_table

EVERYTHING = ("all", "clips")
_NOT_RESULTS = ("work", "logs", "provenance")  # they hold times and absolute paths


class RefusedError(Exception):
    """The command stopped before any job, with a clear message."""


def check_seed(seed, folder, data, command):
    """Make a study in `folder`, run it, change it and run it again. Returns its description.

    `command` is one of those in `running`. What was done and printed is in `history.txt`.
    """
    random = Random(seed)
    study = generate(random, folder / "study", data)
    # Comparing every result takes three runs of `all` in place of one.
    compare_all = seed % 5 == 0 and len(study.rows) <= 4

    def note(text):
        with (folder / "history.txt").open("a", encoding="utf-8") as history:
            print(text, file=history)

    def run(study, *targets):
        """Returns the message with which the study was refused, if it was."""
        settings = study.folder.relative_to(folder) / SETTINGS_FILE
        note(f"$ iessflow run {settings} {' '.join(targets)}")
        return _run(study, targets, command, note)

    run(study, *(EVERYTHING if compare_all else ["biomarkers"]))
    for number in range(random.randint(1, 4)):
        if number and random.random() < 0.25:
            run(study, "biomarkers")
        note("Changed: " + weighted(random, CHANGES)(random, study, run))
        study.write()
    if refusal := run(study, *EVERYTHING):
        assert run(study.fresh_copy(folder / "fresh"), "biomarkers"), "only the rerun is refused"
        raise RefusedError(refusal)
    check_every_row_is_accounted_for(study)
    check_nothing_is_missing_without_a_reason(study)

    if compare_all:
        # Under the same name, since a page's identity may hold the names of its file's folders.
        fresh = study.fresh_copy(folder / "fresh" / study.folder.name)
        assert not run(fresh, *EVERYTHING), "only the fresh run is refused"
        check_same_results(study, fresh)
    # This run is fresh too, so in every seed it shows a rerun's stale biomarkers.
    disguised = study.fresh_copy(folder / "disguised")
    disguised.shuffle(random)
    disguised.rename_patients()
    disguised.write()
    assert not run(disguised, "biomarkers"), "the study is refused once shuffled and renamed"
    check_same_biomarkers(study, disguised)
    return f"patients: {len({row['subject'] for row in study.rows})}, rows: {len(study.rows)}"


def _run(study, targets, command, note):
    logs = study.folder / "results" / "logs"

    def job_logs():
        files = [file for file in logs.rglob("*.log") if file.parent.name != "runs"]
        return {(file, file.stat().st_mtime_ns) for file in files}

    earlier = job_logs()
    status, printed = command(["run", str(study.folder / SETTINGS_FILE), *targets, "--cores", "1"])
    note(printed)
    written = sorted(file for file, _ in job_logs() - earlier)
    texts = {"the command": printed} | {file.name: file.read_text("utf-8") for file in written}
    faults = [
        f"{name}: {text.strip().splitlines()[-2:]}"
        for name, text in texts.items()
        if "Traceback" in text
    ]
    # A library's warning, such as that of a mean of nothing, is a case that the code overlooked.
    faults += [
        f"{name}: {warning[0]}"
        for name, text in texts.items()
        if (warning := re.search(r"\w+\.py:\d+: \w*Warning: .*", text))
    ]
    assert not faults, "; ".join(faults)
    if not status:
        return ""
    assert not written, f"it stopped after jobs had run: {printed}"
    names_an_input = re.search(r"\w\.(tsv|xlsx|yaml|edf)|The study has", printed)
    assert names_an_input, f"the message names no input: {printed}"
    assert not re.search(r"\w(Error|Exception)\b", printed), f"no clear message: {printed}"
    return printed


def check_every_row_is_accounted_for(study):
    results = study.folder / "results"
    cohort, left_out = read_table(results / "cohort.tsv"), read_table(results / "left_out.tsv")
    biomarkers = read_table(results / "biomarkers.tsv")
    measured = {row["recording"] for row in biomarkers if row["value"] != "n/a"}
    unmeasured = {row["recording"] for row in left_out}
    recordings = {row["recording"] for row in cohort}
    assert not measured & unmeasured, f"measured, yet left out: {measured & unmeasured}"
    assert not (lost := recordings - measured - unmeasured), f"in neither table: {lost}"
    assert measured <= recordings, f"no longer in the study: {measured - recordings}"

    # An excluded row is not in cohort.tsv, so its label is unknown and it is counted by patient.
    labels = {row["label"] for row in cohort if row.get("added_clip", "n/a") == "n/a"}
    absent = Counter(row["subject"] for row in study.rows if row["label"] not in labels)
    excluded = Counter(row["subject"] for row in left_out if row["recording"] not in recordings)
    assert absent == excluded, f"rows not in cohort.tsv: {absent}; listed as excluded: {excluded}"

    report = html.unescape((results / "report.html").read_text(encoding="utf-8"))
    summary = report[report.index("What was analysed") : report.index("Main findings")]
    analysed, _, reasons = summary.partition("What was left out")
    counted = sum(map(int, re.findall(r">(\d+)</td>\s*</tr>", analysed)))
    assert counted == len(measured), f"the report counts {counted} of {len(measured)} recordings"
    for recording in unmeasured:
        assert f">{recording}<" in reasons, f"the report does not say that {recording} is left out"
    for recording in measured:
        assert recording in report, f"the report does not name {recording}"


def check_nothing_is_missing_without_a_reason(study):
    results = study.folder / "results"
    for row in read_table(results / "biomarkers.tsv"):
        assert row["value"] != "n/a" or row["note"] not in ("", "n/a"), f"no reason: {row}"
    for row in read_table(results / "left_out.tsv"):
        assert row["reason"] not in ("", "n/a"), f"no reason: {row}"
    report = (results / "report.html").read_text(encoding="utf-8")
    words = re.sub(r"<style>.*?</style>|<[^>]*>", " ", report, flags=re.DOTALL)
    leak = re.search(r".{0,60}\b(nan|NaN|None|NaT)\b.{0,30}", " ".join(words.split()))
    assert not leak, f"the report prints a missing value as Python does: {leak[0]}"


def check_same_biomarkers(study, other):
    ours, theirs = _biomarkers_by_label(study), _biomarkers_by_label(other)
    assert ours == theirs, f"{other.folder.name} differs: {_first_difference(ours, theirs)}"


def _biomarkers_by_label(study):
    results = study.folder / "results"
    clips = {
        row["recording"]: (row["label"], row.get("added_clip", ""))
        for row in read_table(results / "cohort.tsv")
    }
    columns = ("session", "state", "biomarker", "channel", "value", "unit", "note")
    return sorted(
        (*clips[row["recording"]], *(row[column] for column in columns))
        for row in read_table(results / "biomarkers.tsv")
    )


def check_same_results(study, other):
    """Every table, figure and page."""
    ours, theirs = _result_files(study), _result_files(other)
    assert ours.keys() == theirs.keys(), f"in one run alone: {ours.keys() ^ theirs.keys()}"
    for name in ours:
        if name.suffix == ".parquet":  # its bytes show in which pieces it was written
            same = pd.read_parquet(ours[name]).equals(pd.read_parquet(theirs[name]))
            assert same, f"{name} differs from a fresh run's"
        else:
            first, second = _lines(study, ours[name]), _lines(other, theirs[name])
            assert first == second, f"{name} differs: {_first_difference(first, second)}"


def _result_files(study):
    results = study.folder / "results"
    files = {file.relative_to(results): file for file in results.rglob("*") if file.is_file()}
    return {name: file for name, file in sorted(files.items()) if name.parts[0] not in _NOT_RESULTS}


def _lines(study, file):
    return file.read_bytes().replace(bytes(study.folder), b"").splitlines()


def _first_difference(first, second):
    for ours, theirs in zip(first, second, strict=False):
        if ours != theirs:
            ours, theirs = str(ours), str(theirs)
            alike = [one == other for one, other in zip(ours, theirs, strict=False)]
            start = max([*alike, False].index(False) - 150, 0)
            return f"{ours[start:][:300]} against {theirs[start:][:300]}"
    return f"{len(first)} rows against {len(second)}"
