"""A study as its user sees it: sheets, settings and files."""

import copy
import csv
import shutil
from dataclasses import dataclass, field, replace
from pathlib import Path
from random import Random

import yaml

from whole_studies import forms
from whole_studies.eeg_files import FLAWS, SOURCES, weighted, write_eeg

SETTINGS_FILE = "study.yaml"
SUBJECTS = ["P01", "P02", "p10", "007", "12", "NA", "Zoë", "baby 4", "sub-A", "1e3", "x.y"]
# Epochs and resampling are cut down to fit clips of half a minute.
SHORT = {
    "mse": {"epoch_seconds": 12},
    "pac": {"epoch_seconds": 2, "min_epochs": 3, "notch_width": 1},
    "hfo": {"epoch_seconds": 12},
    "bmse": {"slice_seconds": 4, "epoch_seconds": 12, "scales": 4},
    "based": {"epochs": 1, "folds": 10, "repeats": 1, "sfreq": 200},
    "prediction": {"permutations": 19, "repeats": 1},
    "clips": {"seconds": 60},
}
# Per setting: how often a study has it, and its values.
SETTINGS = {
    "artifacts.exclude": (0.5, [True, True, False]),
    "analyses": (0.3, [["mse"], ["pac", "hfo"], ["spikes", "qeeg"], ["bmse"], ["hfo", "spikes"]]),
    "unreadable": (0.8, ["skip"]),
    "line_frequency": (0.1, [50, 60]),
    "mse.epoch_seconds": (0.2, [6, 20, 600]),
    "pac.epochs": (0.2, ["min", "all", 5]),
    "hfo.rms_sd": (0.2, [2, 30]),
    "bmse.epoch_seconds": (0.1, [8, 420]),
    "qeeg.reference": (0.1, ["ears", "average"]),
    "based.folds": (0.15, [2]),
    "jobs.epoch_shards": (0.03, [2]),
    "viewer.files": (0.1, [1, "all"]),
}
# Per column: how often a study has it, and its cells.
RECORDING_COLUMNS = {
    "age_months": (0.7, ["3", "4.5", "6", "6", "9", "14", "300", ""]),
    "hypsarrhythmia": (0.5, ["yes", "no", ""]),
    "active_spasms": (0.4, ["yes", "no", ""]),
    "based_score": (0.4, ["0", "≤2", "3", "4", "5", ""]),
    "date": (0.3, ["2021-03-04", "2021-03-20", "2022", ""]),
    "medications": (0.2, ["VPA", "ACTH, VGB", ""]),
    "bad_channels": (0.2, ["", "", "T3", "Fp1, O2"]),
    "bad_spans": (0.2, ["", "", "2-5", "0-200"]),
    "exclude": (0.2, ["", "", "", "no", "yes"]),
}
PATIENT_COLUMNS = {
    "lead_time_days": (0.4, ["3", "20", "20", "90", ""]),
    "sex": (0.4, ["F", "M", ""]),
    "focal_lesion": (0.3, ["yes", "no", ""]),
}
OUTCOMES = {
    "responder": {"group": "case", "response": "responder"},
    "nonresponder": {"group": "", "response": "nonresponder"},
    "unknown": {"group": "case", "response": ""},
    "control": {"group": "control", "response": ""},
    "empty": {"group": "", "response": ""},
}
# The outcomes that a study's patients take in turn.
COHORTS = [
    ["empty"],
    ["control"],
    ["responder"],
    ["responder", "nonresponder"],
    ["responder", "nonresponder"],
    ["unknown", "control"],
    ["responder", "nonresponder", "control"],
    list(OUTCOMES),
]
# The visits of which each patient has some. An empty cell means 'pre', or 'sleep'.
PROTOCOLS = [
    [("", "")],
    [("pre", "sleep")],
    [("pre", "awake")],
    [("post", "sleep")],
    [("pre", "sleep"), ("post", "sleep")],
    [("pre", "sleep"), ("post", "sleep")],
    [("pre", "sleep"), ("pre", "awake")],
    [("pre", "sleep"), ("post", "awake"), ("2022", "sleep")],
    [("2021", "sleep"), ("2022", "sleep")],
]


@dataclass
class Study:
    folder: Path
    data: Path  # the real recordings
    settings: dict
    patients: list = field(default_factory=list)
    # Each has a `label`, a column of the user's own by which its results are known under any id.
    rows: list = field(default_factory=list)
    cells: dict = field(default_factory=dict)  # per column of the recordings, what it may hold
    sources: dict = field(default_factory=SOURCES.copy)
    flaws: dict = field(default_factory=FLAWS.copy)
    file_seconds: dict = field(default_factory=dict)  # by path
    one_sheet: bool = False
    same_file_names: bool = False
    rows_made: int = 0
    forms: list = field(default_factory=list)  # of the recordings sheet
    as_workbook: bool = False
    with_hypnograms: bool = False

    def set(self, setting, value):
        section, _, name = setting.rpartition(".")
        (self.settings.setdefault(section, {}) if section else self.settings)[name] = value

    def add_file(self, random, subject, session, state):
        """A new file, with a row for the whole of it, or for one or two clips."""
        number = len(self.file_seconds)
        path = f"visit{number}/EEG/night.edf" if self.same_file_names else f"eeg/f{number}.edf"
        seconds = self.write_file(random, path)
        clips = [{}]
        if seconds > 60:
            starts = random.choice([["0"], ["10.5"], ["0", "40"]])
            clips = [{"start": start, "duration": "26"} for start in starts]
        for clip in clips:
            self.rows_made += 1
            row = {"subject": subject, "path": path, "session": session, "state": state}
            row |= {name: random.choice(cells) for name, cells in self.cells.items()}
            if self.with_hypnograms:
                row["hypnogram"] = f"{path}.txt"
            self.rows.append(row | clip | {"label": f"row{self.rows_made}"})

    def write_file(self, random, path):
        seconds = weighted(random, {14: 2, 26: 6, 38: 1, 90: 2})
        eeg = weighted(random, self.sources)(random, self.data, seconds)
        weighted(random, self.flaws)(random, eeg)
        write_eeg(self.folder / path, eeg)
        self.file_seconds[path] = eeg.seconds
        if self.with_hypnograms:
            (self.folder / f"{path}.txt").write_text(forms.hypnogram(Random(path), eeg.seconds))
        return eeg.seconds

    def write(self):
        """Only what differs is written, as a user would leave the other files alone."""
        sheets = {"recordings": self.rows, "participants": self.patients}
        if self.one_sheet:
            patients = {patient["subject"]: patient for patient in self.patients}
            sheets = {"recordings": [row | patients[row["subject"]] for row in self.rows]}
        sheets, settings = copy.deepcopy(sheets), {name: f"{name}.tsv" for name in sheets}
        for form in self.forms:
            form(sheets["recordings"], settings)
        if self.as_workbook:
            settings["recordings"] = "recordings.xlsx"
            forms.write_merged_workbook(self.folder / "recordings.xlsx", sheets.pop("recordings"))
        texts = {f"{name}.tsv": forms.as_text(rows) for name, rows in sheets.items()}
        texts[SETTINGS_FILE] = yaml.safe_dump(self.settings | settings)
        for name, text in texts.items():
            file = self.folder / name
            if not file.exists() or file.read_text(encoding="utf-8") != text:
                file.write_text(text, encoding="utf-8")

    def fresh_copy(self, folder):
        """All that belongs to the study, and nothing that a run left."""
        shutil.copytree(self.folder, folder, ignore=shutil.ignore_patterns("results", ".snakemake"))
        return replace(copy.deepcopy(self), folder=folder)

    def shuffle(self, random):
        random.shuffle(self.rows)
        random.shuffle(self.patients)

    def rename_patients(self):
        """To names that sort the other way round."""
        subjects = sorted((patient["subject"] for patient in self.patients), reverse=True)
        for row in self.rows + self.patients:
            row["subject"] = f"renamed{subjects.index(row['subject'])}"


def read_table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def _some(random, options):
    """Some of the columns or settings. At times all of a column's cells are the same."""
    return {
        name: [random.choice(values)] if random.random() < 0.2 else values
        for name, (share, values) in options.items()
        if random.random() < share
    }


def generate(random, folder, data):
    study = Study(folder, data, copy.deepcopy(SHORT), cells=_some(random, RECORDING_COLUMNS))
    study.one_sheet, study.same_file_names = random.random() < 0.4, random.random() < 0.2
    style = Random(str(random.getstate()))  # so that a seed's study is the same in any form
    study.forms = [form for form, share in forms.FORMS.items() if style.random() < share]
    study.as_workbook, study.with_hypnograms = style.random() < 0.2, style.random() < 0.3
    if style.random() < 0.3:
        study.set("artifacts.heartbeat", "remove")
    if style.random() < 0.1:
        study.set("eeg.polarity", "reversed")
    for setting, values in _some(random, SETTINGS).items():
        study.set(setting, random.choice(values))
    # One kind of file throughout makes a biomarker n/a for all, which a mix seldom does.
    if random.random() < 0.35:
        study.sources = {weighted(random, SOURCES): 1}
    if random.random() < 0.3:
        study.flaws = {random.choice(list(FLAWS)): 1}
    outcomes, protocol = random.choice(COHORTS), random.choice(PROTOCOLS)
    patient_cells = _some(random, PATIENT_COLUMNS)
    count = weighted(random, {1: 4, 2: 3, 3: 2, 4: 2, 5: 1, 6: 2, 7: 1, 8: 1})
    for number, subject in enumerate(random.sample(SUBJECTS, count)):
        cells = {name: random.choice(values) for name, values in patient_cells.items()}
        study.patients.append(
            {"subject": subject} | OUTCOMES[outcomes[number % len(outcomes)]] | cells
        )
        visits = [visit for visit in protocol if random.random() < 0.8]
        for session, state in visits or protocol[:1]:
            study.add_file(random, subject, session, state)
    study.write()
    return study
