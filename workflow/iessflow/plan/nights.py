"""The jobs on whole files: their windows, the proposed clips, and the viewer's pages."""

import itertools
from collections import Counter, defaultdict
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from iessflow.measures.tasks import CLIP_COLUMNS, file_choice
from iessflow.plan.cohort import Plain, Plan
from iessflow.plan.fingerprints import code_digest, digest
from iessflow.plan.ratings import MEDIAN
from iessflow.plan.sources import file_key
from iessflow.readers.clips import for_the_page
from iessflow.readers.identity import rows_by_path
from iessflow.readers.scores import NO_SCORE
from iessflow.sheets.rows import Row

# The pages know no outcome, so correcting one draws no page again.
_ON_A_PAGE = ("recording", "subject", "session", "state", "path", "polarity", *CLIP_COLUMNS)


class WholeFile(NamedTuple):
    name: str  # safe in a path, and unique
    path: str
    rows: list[Row]


def _interest(file: WholeFile) -> tuple[bool, ...]:
    row = file.rows[0]
    return row.get("group") == "control", row.session != "pre", row.state != "sleep"


class NightPlan:
    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @cached_property
    def files(self) -> dict[str, WholeFile]:
        """By their names."""
        grouped = rows_by_path([recording.row for recording in self._plan.recordings.values()])
        stems = Counter(file_key(Path(path).stem).casefold() for path in grouped)
        files = {}
        for path, rows in grouped.items():
            name = file_key(Path(path).stem)
            if stems[name.casefold()] > 1:
                name = f"{name}_{digest(rows[0].recording)[:8]}"
            files[name] = WholeFile(name, path, rows)
        return files

    @cached_property
    def only_rated(self) -> dict[str, WholeFile]:
        """The files that a rating names and no recording does, by their names."""
        seen, files = {file.path for file in self.files.values()}, {}
        for rating in self._plan.inputs.ratings:
            if rating.path and rating.path not in seen:
                seen.add(rating.path)
                name = f"{file_key(Path(rating.path).stem)}_rated_{digest(rating.recording)[:8]}"
                files[name] = WholeFile(name, rating.path, [Row(rating._asdict())])
        return files

    @cached_property
    def shown(self) -> list[WholeFile]:
        """In the viewer. By number: one file of each patient before anyone's second."""
        wanted = self._plan.settings.viewer.files
        if isinstance(wanted, list):
            return [
                file
                for file in self.files.values()
                if any(row.subject in wanted or row.recording in wanted for row in file.rows)
            ]
        by_patient = defaultdict(list)
        for file in sorted(self.files.values(), key=_interest):
            by_patient[file.rows[0].subject].append(file)
        rounds = itertools.zip_longest(*by_patient.values())
        order = [file for files in rounds for file in files if file]
        return order[:wanted] if isinstance(wanted, int) else order

    def eeg(self, file: WholeFile) -> list[str]:
        return self._plan.sources.files(file.path)

    def megabytes(self, file: WholeFile) -> float:
        return self._plan.sources.megabytes(Row(path=file.path))

    def reading(self, file: WholeFile) -> Plain:
        """How a file is read. It knows no clip, so choosing clips does not scan the file again."""
        hypnogram = self._plan.inputs.hypnograms.get(file.path, [])
        return file_choice(file.rows, self._plan.settings, hypnogram)

    def windows(self, file: WholeFile) -> str:
        """The folder that the rule `night` makes for a file."""
        depends_on = [self._plan.sources.stamp(file.path), self.reading(file), code_digest("night")]
        depends_on.append(self._plan.settings.spikes.plain("verdicts"))
        return f"{self._plan.results}/work/nights/{file.name}/windows-{digest(depends_on)}"

    @property
    def proposals_folder(self) -> str:
        """A run replaces it whole, so it gives way to a study that lives in it."""
        sheets = [sheet.resolve() for sheet in self._plan.study.sheets]
        for name in itertools.chain(["clips"], (f"clips_{n}" for n in itertools.count(2))):
            folder = Path(self._plan.results, name)
            foreign = folder.exists() and not (folder / "contents.json").exists()
            if not foreign and not any(sheet.is_relative_to(folder.resolve()) for sheet in sheets):
                break
        return str(folder)

    def night(self, file: WholeFile) -> Plain:
        """A file with its rows, and the stretches that the sheet calls asleep or awake."""
        labels = []
        for row in file.rows:
            if row.recording not in self._plan.study.unstated and not row.annotation:
                stop = row.start + row.duration if row.duration else None
                labels.append([row.start, stop, row.state])
        return {
            "name": file.name,
            # In a sheet of proposed clips, the median would no longer follow the ratings.
            "rows": [r | NO_SCORE if r.get("based_score_by") == MEDIAN else r for r in file.rows],
            "labels": labels,
            "folder": self.windows(file),
        }

    def blind_night(self, file: WholeFile) -> Plain:
        rows = [Row({name: row.get(name) for name in _ON_A_PAGE}) for row in file.rows]
        return self.night(file._replace(rows=rows))

    @property
    def sheet_columns(self) -> list[str]:
        study = self._plan.study
        return study.sheet_columns or sorted({name for row in study.recordings for name in row})

    @property
    def saved_edits(self) -> Plain:
        """By recording."""
        return {name: for_the_page(clip) for name, clip in self._plan.inputs.readers.clips.items()}
