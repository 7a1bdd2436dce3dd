"""Which recording and EEG file a rating is of."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path, PureWindowsPath

from iessflow.eeg import formats
from iessflow.errors import InputError, suggestion
from iessflow.notices import examples
from iessflow.settings import Settings
from iessflow.settings_file import absolute
from iessflow.sheets import ids
from iessflow.sheets.rows import Row
from iessflow.sheets.study import Study


def name_of_file(clips: Sequence[Row], every: Sequence[Row]) -> str:
    """What a whole file is called in the results: its only clip, or else its own name."""
    if len(clips) == 1:
        return clips[0].recording
    name = Path(clips[0].path).name
    is_shared = any(row.path != clips[0].path and Path(row.path).name == name for row in every)
    return f"{name} ({clips[0].recording})" if is_shared else name


class Finder:
    """Finds what a rating's `recording` names."""

    def __init__(self, study: Study, settings: Settings, folder: Path) -> None:
        self._study, self._folder = study, folder
        self._sheet_folder = settings.recordings.parent if settings.recordings else folder
        self._included = {row.recording.casefold(): row for row in study.recordings}
        self._excluded = {row.recording.casefold(): row for row in study.excluded}
        self._clips: dict[str, list[Row]] = defaultdict(list)
        self._paths: dict[str, set[str]] = defaultdict(set)
        for row in study.recordings:
            if row.path:
                self._clips[row.path].append(row)
                whole = ids.derived_id(Row(subject=row.subject, path=row.path))
                for name in (Path(row.path).name, Path(row.path).stem, whole):
                    self._paths[name.casefold()].add(row.path)
        self._without_eeg: dict[str, str] = {}  # and why

    def find(self, where: str, row: Row, problems: list[str]) -> Row:
        """The rated recording under the study's own names. With no EEG, its `path` is ''."""
        key = row.recording.casefold()
        if key in self._included:
            return self._included[key]
        excluded = self._excluded.get(key)
        path, why = "", "is not in the study"
        if row.path:
            path, why = _located(row.path, self._folder)
        elif excluded:  # its EEG is read only if the study still uses that file
            path, why = _located(excluded.path, self._sheet_folder)[0], "is excluded"
            path = path if path in self._clips else ""
        elif len(paths := self._paths.get(PureWindowsPath(key).name, set())) == 1:
            (path,) = paths
        elif paths:
            problems.append(
                f"{where}: {len(paths)} files are called '{row.recording}'. Give the recording's"
                " id, or its file in a column 'path'."
            )
        if path in self._clips:
            clips = self._clips[path]
            if len({(clip.subject, clip.session) for clip in clips}) > 1:
                problems.append(
                    f"{where}: the file of '{row.recording}' holds several visits. Name one of its"
                    f" recordings: {examples([clip.recording for clip in clips])}."
                )
            return clips[0] | {"recording": name_of_file(clips, self._study.recordings)}
        if not path:
            self._without_eeg[row.recording] = why
        return (excluded or row | {"subject": row["subject"] or row.recording}) | {"path": path}

    def warnings(self, sheet: str) -> list[str]:
        """One, about all the recordings that have no EEG."""
        if not self._without_eeg:
            return []
        first, *others = sorted(self._without_eeg)
        more = f" Nor is there EEG for {examples(others)}." if others else ""
        hint = suggestion(first, [row.recording for row in self._study.recordings])
        return [
            f"{sheet}: '{first}' {self._without_eeg[first]}.{hint}{more} Such ratings count only"
            " for the raters' agreement with each other."
        ]


def _located(typed: str, folder: Path) -> tuple[str, str]:
    """An EEG file's absolute path, or '' and why there is none."""
    try:
        return str(formats.recording_files(absolute(typed, folder))[0]), ""
    except InputError as error:
        return "", f"has no EEG ({str(error).rstrip('.')})"
