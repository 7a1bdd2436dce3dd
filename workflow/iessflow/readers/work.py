"""The one way in: everything that readers saved, laid over the study."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from iessflow.errors import InputError
from iessflow.readers import saves, scores
from iessflow.readers.clips import EditedClip, edited_clips
from iessflow.readers.edits import read_edits
from iessflow.readers.hfos import HfoVerdict, read_hfo_verdicts
from iessflow.readers.identity import StudyFiles, rows_by_path
from iessflow.readers.salt import Salt
from iessflow.readers.spikes import (
    SpikeVerdict,
    middle_score,
    read_spike_verdicts,
    standing,
    standing_scores,
)
from iessflow.settings import Settings
from iessflow.sheets.columns import as_text
from iessflow.sheets.rows import Row
from iessflow.sheets.study import Study


class ReaderScore(NamedTuple):
    """A BASED score that a reader gave in the viewer, to the five minutes from `onset`."""

    path: str  # of the EEG file
    reader: str  # '' if they gave no code
    level: float
    onset: float  # in seconds from the file's start
    blind: bool


@dataclass(frozen=True)
class ReadersWork:
    """All that readers saved from the viewer and the review pages."""

    clips: dict[str, EditedClip] = field(default_factory=dict)  # by recording, of edited files
    spikes: dict[str, list[SpikeVerdict]] = field(default_factory=dict)  # by the file's path
    hfos: dict[str, list[HfoVerdict]] = field(default_factory=dict)  # likewise

    @property
    def removed(self) -> list[Row]:
        """The rows of the clips that readers took out of the study."""
        return [clip.row for clip in self.clips.values() if clip.status == "removed"]

    def scores(self) -> list[ReaderScore]:
        """Each reader's standing scores, in clips or not, by file and then in order of time."""
        return [
            ReaderScore(path, score.reader, float(score.verdict), score.onset, score.blind)
            for path, of_file in sorted(self.spikes.items())
            for score in standing_scores(standing(of_file))
        ]

    def on_spikes_of(self, clip: Row) -> list[SpikeVerdict]:
        """The verdicts on a clip's spikes, and its scores, that were not undone."""
        of_file = standing(self.spikes.get(clip.path, []))
        return [verdict for verdict in of_file if verdict.is_about(clip)]

    def on_hfos_of(self, clip: Row) -> list[HfoVerdict]:
        """The verdicts on the HFOs that begin within a clip."""
        of_file = self.hfos.get(clip.path, [])
        return [verdict for verdict in of_file if verdict.is_about(clip)]


def with_readers_work(study: Study, settings: Settings, salt: Salt) -> tuple[Study, ReadersWork]:
    """The study with its edited clips and readers' scores, and all that was saved.

    Whatever is not used, and why, is added to the study's warnings.
    """
    if not settings.reads_eeg:
        return study, ReadersWork()
    tables = saves.read_saves(settings)
    if not any(tables.values()):
        return study, ReadersWork()

    warnings = list(study.warnings)
    files = StudyFiles(study.recordings, salt)
    edits = read_edits(saves.placed(tables["clips"], files, warnings))
    clips = {}
    for path, of_file in edits.items():
        for clip in edited_clips(files.by_path[path], of_file, study.patient_columns, warnings):
            clips[clip.row.recording] = clip
    rows = [Row(row) for row in study.recordings if row.path not in edits]
    rows += [clip.row for clip in clips.values()]
    rows.sort(key=lambda row: row.recording)

    files = StudyFiles(rows, salt)  # verdicts may name a clip that a reader added
    work = ReadersWork(
        clips,
        read_spike_verdicts(saves.placed(tables["spikes"], files, warnings)),
        read_hfo_verdicts(saves.placed(tables["hfos"], files, warnings)),
    )
    recordings = [row for row in rows if not row.is_excluded]
    if not recordings:
        raise InputError("viewer.edits: every clip has been removed.")
    for row in recordings:
        _take_score(row, work, warnings)
    warnings += _outside_every_clip(rows, work)
    study = replace(
        study,
        recordings=recordings,
        excluded=study.excluded + work.removed,
        warnings=list(dict.fromkeys(warnings)),
    )
    return study, work


def _take_score(row: Row, work: ReadersWork, warnings: list[str]) -> None:
    """Give a row the median of the BASED scores that readers saved, unless the sheet has one."""
    score = middle_score(work.on_spikes_of(row))
    if score is None:
        return
    level = float(score.verdict)
    if row.based_score is None:
        # An empty `based_score_by` is what marks a score as independent of our suggestion.
        given_by = None if score.blind else scores.READER
        row.update(based_score=level, based_start=score.onset, based_score_by=given_by)
    elif not score.blind and max(row.based_score, 2) != level:  # a page's 2 is "2 or less"
        warnings.append(
            f"{row.recording}: a reader gave a BASED score of {as_text(level)}, and the sheet"
            f" has {as_text(row.based_score)}. The sheet's stands, since the reader had our"
            " suggestion in view."
        )


def _outside_every_clip(rows: Sequence[Row], work: ReadersWork) -> list[str]:
    warnings = []
    for path, of_file in rows_by_path(rows).items():
        clips = [row for row in of_file if not row.is_excluded]
        on_spikes = standing(work.spikes.get(path, []))
        # A score with a reader's code is a rating of the night, wherever it lies.
        unsigned = [score for score in standing_scores(on_spikes) if not score.reader]
        kinds: dict[str, Sequence[SpikeVerdict | HfoVerdict]] = {
            "BASED scores": unsigned,
            "verdicts on spikes": [verdict for verdict in on_spikes if verdict.kind != "score"],
            "verdicts on HFOs": work.hfos.get(path, []),
        }
        for kind, verdicts in kinds.items():
            outside = [v for v in verdicts if not any(v.is_about(clip) for clip in clips)]
            if outside:
                warnings.append(
                    f"{of_file[0].recording}: readers' {kind} for seconds outside this file's"
                    f" clips are kept, but count for no clip ({len(outside)}, the first at"
                    f" {min(verdict.onset for verdict in outside):g} s)."
                )
    return warnings
