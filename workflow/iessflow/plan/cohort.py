"""A study's plan: its recordings, and what the jobs on the whole cohort are given."""

from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import iessflow
from iessflow.notices import condensed
from iessflow.plan.fingerprints import checksum, code_digest, digest
from iessflow.plan.inputs import Inputs
from iessflow.plan.recordings import RecordingPlan
from iessflow.plan.sources import Sources, short
from iessflow.readers import saves
from iessflow.readers.scores import is_whole_file
from iessflow.saved import classifier_files
from iessflow.sheets.cautions import is_a_night, unstated_nights
from iessflow.sheets.exports import MANIFEST
from iessflow.sheets.rows import Row

Plain = dict[str, Any]  # Snakemake notices a change in plain values alone
_IDENTITY = ("recording", "subject", "session", "state", "simulated")


class Plan:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.settings, self.study = inputs, inputs.settings, inputs.study
        self.results, self.measures = short(self.settings.results), inputs.measures
        self.sources = Sources(inputs)
        with_eeg = self.study.recordings if self.settings.reads_eeg else []
        plans = (RecordingPlan(row, inputs, self.sources) for row in with_eeg)
        self.recordings = {recording.key: recording for recording in plans}

    @property
    def wants_network(self) -> bool:
        return self.settings.analyses is None or "based" in self.settings.analyses

    def summary(self, recording: RecordingPlan) -> str:
        """The folder that the rule `measure` makes for a recording."""
        depends_on = [
            recording.clip_digest,
            recording.names_of_parts(),
            recording.verdicts,
            [Path(file).name for file in self.fewest_pac_epochs],
            code_digest("measure"),
        ]
        return f"{recording.folder}/summary-{digest(depends_on)}"

    @cached_property
    def summaries(self) -> dict[str, str]:
        """By the recordings' ids."""
        return {recording.name: self.summary(recording) for recording in self.recordings.values()}

    @property
    def qualities(self) -> dict[str, str]:
        return {name: f"{folder}/quality.json" for name, folder in self.summaries.items()}

    @property
    def equalises_pac_epochs(self) -> bool:
        return "pac" in self.measures and self.settings.pac.epochs == "min"

    @cached_property
    def fewest_pac_epochs(self) -> list[str]:
        """The file that holds their number, if the study needs it."""
        if not self.equalises_pac_epochs:
            return []
        parts = sorted(recording.names_of_parts("pac") for recording in self.recordings.values())
        return [f"{self.results}/work/pac_epochs-{digest(parts)}.json"]

    @property
    def pac_parts(self) -> list[list[str]]:
        """The folders of each recording's."""
        return [
            [part.folder for part in recording.parts if part.method.measure == "pac"]
            for recording in self.recordings.values()
        ]

    @cached_property
    def roster_file(self) -> str:
        """The list of recordings, named for all that `collect` joins."""
        summaries = [Path(folder).name for folder in self.summaries.values()]
        depends_on = [
            [self.roster, self.excluded, summaries, self.table, self.settings.unreadable],
            [code_digest("roster", "collect", "measure"), iessflow.__version__],
        ]
        return f"{self.results}/work/roster-{digest(depends_on)}.json"

    @cached_property
    def cohort_file(self) -> str:
        """The joined sheets, named for the roster, every setting and every small file."""
        roster = Path(self.roster_file).name
        depends_on = [roster, self.cohort, self.settings.plain(), self.checksums]
        return f"{self.results}/work/cohort-{digest([depends_on, code_digest('sheets')])}.json"

    @property
    def scored(self) -> list[str]:
        """The keys of the recordings that have a BASED score."""
        recordings = self.recordings.items()
        return [key for key, r in recordings if r.row.based_score is not None]

    @property
    def sheets(self) -> list[str]:
        return [short(path) for path in self.study.sheets]

    @property
    def settings_files(self) -> list[str]:
        return [short(path) for path in self.inputs.settings_files]

    @property
    def saves(self) -> list[str]:
        """The files that readers saved."""
        folders = dict.fromkeys(saves.folders(self.settings).values())
        return [short(file) for folder in folders for file in saves.files_in(folder)]

    @property
    def folds_and_models(self) -> list[str]:
        prediction = self.settings.prediction
        files = [prediction.folds_file, *classifier_files(prediction.models)]
        return [short(file) for file in files if file]

    @cached_property
    def checksums(self) -> dict[str, str]:
        """Of every small file that the study names. They count by content, and not by time."""
        others = [*self.settings.own_measures, self.settings.based.model, self.settings.ratings]
        others += [folder / MANIFEST for folder in (self.settings.sites or {}).values()]
        others += sorted({Path(row.hypnogram) for row in self.study.recordings if row.hypnogram})
        files = [*self.folds_and_models, *self.saves, *(short(file) for file in others if file)]
        # The demo's sheets do not exist until a job has made them.
        sheets = [] if self.inputs.is_demo else self.sheets
        return {file: checksum(Path(file)) for file in [*sheets, *files]}

    @property
    def table_files(self) -> list[str]:
        """The table of biomarkers, or the sites' manifests, in a study that has no EEG."""
        if self.settings.sites:
            return [short(folder / MANIFEST) for folder in self.settings.sites.values()]
        return [short(self.settings.biomarker_table)] if self.settings.biomarker_table else []

    @property
    def table(self) -> Plain | None:
        """That table's content, and how to read it."""
        if sites := self.settings.sites:  # a manifest has the checksums of its tables
            checksums = [checksum(Path(file)) for file in self.table_files]
            return {
                "checksum": checksums,
                "settings": {"sites": {k: str(v) for k, v in sites.items()}},
            }
        if (file := self.settings.biomarker_table) is None:
            return None
        names = ("encoding", "columns", "values", "missing_values")
        reading = {name: getattr(self.settings, name) for name in names}
        return {"checksum": checksum(file), "settings": {"biomarker_table": str(file), **reading}}

    @property
    def blinding(self) -> Plain:
        """What a job needs to work out the pages' codes, which depend on the files' content."""
        clips = [*self.study.recordings, *self.inputs.readers.removed] if self.recordings else []
        columns = ("recording", "subject", "session", "state", "path", "added_clip")
        clips.sort(key=lambda row: row.recording)
        rows = [{name: row.get(name) for name in columns} for row in clips]
        return {"clips": rows, "salt": list(self.inputs.salt) if rows else [""]}

    def _marked(self, row: Row) -> Row:
        return row | {"simulated": bool(self.settings.simulated or row.get("simulated"))}

    @property
    def roster(self) -> Plain:
        """Who each recording is of, and nothing of their outcome."""
        rows = map(self._marked, self.study.recordings)
        return {
            "recordings": [{name: row[name] for name in _IDENTITY} for row in rows],
            "patient_columns": [],
            "own_biomarkers": {
                name: list(measure.biomarkers[name])
                for name, measure in self.measures.items()
                if measure.file
            },
        }

    @property
    def excluded(self) -> list[Plain]:
        listed = []
        for row in self.study.excluded:
            by_reader = row.recording in self.inputs.readers.clips
            reason = "removed by a reader in the viewer" if by_reader else "excluded in the sheet"
            listed.append({"recording": row.recording, "subject": row.subject, "reason": reason})
        return listed

    @property
    def cohort(self) -> Plain:
        """The sheets' content. Paths are cut to names, so that results depend on no folder."""
        rows = [self._marked(row) for row in self.study.recordings]
        for row in rows:
            if "path" in row:
                row["path"] = Path(row.path).name
            if row.hypnogram:
                row["hypnogram"] = Path(row.hypnogram).name
        return self.roster | {
            "recordings": rows,
            "excluded": self.excluded,
            "patient_columns": self.study.patient_columns,
        }

    @cached_property
    def cautions(self) -> list[str]:
        of_measures = [
            caution
            for measure in self.measures.values()
            for caution in measure.cautions(measure.section(self.settings))
        ]
        return of_measures + unstated_nights(list(self._nights_with_no_state()))

    def _nights_with_no_state(self) -> Iterator[str]:
        for row in (recording.row for recording in self.recordings.values()):
            if row.recording in self.study.unstated and is_whole_file(row):
                seconds = self.sources.seconds(row.path) or 0
                if row.hypnogram or is_a_night(seconds, self.settings.clips.seconds):
                    yield row.recording

    @property
    def methods(self) -> dict[str, str]:
        """Each measure's paragraph of the report's Methods."""
        settings = self.settings
        return {name: m.methods(m.section(settings), settings) for name, m in self.measures.items()}

    @property
    def warnings(self) -> list[str]:
        """About the inputs, with a line for each kind."""
        return condensed([*self.study.warnings, *self.cautions])

    @property
    def measurement(self) -> Plain:
        """Per measure, the settings behind its values."""
        return {name: m.measurement(self.settings) for name, m in self.measures.items()}
