"""The column `hypnogram`: each file's stages, checked and fitted to its night."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from iessflow.eeg.formats.duration import seconds_of_day, started, true_seconds
from iessflow.eeg.marks import Annotation
from iessflow.eeg.stage_names import OTHER
from iessflow.eeg.stages import Stages, described
from iessflow.errors import InputError
from iessflow.settings import Settings
from iessflow.sheets import hypnogram_files, split_nights
from iessflow.sheets.hypnogram_files import Hypnogram
from iessflow.sheets.rows import Row

_DAY = 24 * 3600
_SLACK_SECONDS = 45  # the last epoch of a night may be scored or not
_EARLIEST_SECONDS = 1800  # by which scoring may begin before the EEG


def read_hypnograms(
    rows: Sequence[Row], settings: Settings, problems: list[str], warnings: list[str]
) -> dict[str, list[Annotation]]:
    """By the path of each EEG file that has a hypnogram, its labels in seconds of that file."""
    named: dict[str, str] = {}
    visits: dict[tuple[str, str, str], list[Path]] = defaultdict(list)
    for row in rows:
        if not row.hypnogram or not row.path:
            continue
        if row.path not in named:
            visits[row.hypnogram, row.subject, row.session].append(Path(row.path))
        if named.setdefault(row.path, row.hypnogram) != row.hypnogram:
            problems.append(f"{row.recording}: another row of its file names another hypnogram.")
    by_file: dict[str, list[Annotation]] = {}
    for (name, _, _), files in visits.items():
        path = Path(name)
        try:
            hypnogram = hypnogram_files.read(path, settings.encoding, settings.eeg.stage_names)
            warnings += _check_labels(path.name, hypnogram, settings.eeg.stage_names)
            by_file |= dict(_fitted(path.name, hypnogram, files, warnings))
        except InputError as error:
            problems += [problem for problem in error.problems if problem not in problems]
    return by_file


def _check_labels(name: str, hypnogram: Hypnogram, stage_names: Mapping[str, str]) -> list[str]:
    """A warning on labels that are no stage. Raises InputError for numbers, or if all are such."""
    stages = Stages(hypnogram.marks, 0, 0, stage_names, scored=True)
    numbers = sorted(text for text in stages.unnamed if re.fullmatch(r"[+-]?\d+([.,]0*)?", text))
    if numbers and (hypnogram.by_epoch or not stages.names or stages.unknown.keys() & {*numbers}):
        example = ", ".join(f"{number}: ?" for number in numbers[:8])
        raise InputError(
            f"{name}: its stages are numbers, which mean different stages in different programs."
            f" Set eeg.stage_names, as in 'eeg: {{stage_names: {{{example}}}}}', with awake, sleep,"
            " N1, N2, N3, REM or other in place of each ?."
        )
    if set(stages.names.values()) <= {OTHER}:
        raise InputError(
            f"{name}: none of its labels is a sleep stage that iessflow knows. Name their stages"
            " in the setting eeg.stage_names."
        )
    # In a table, other events lie within stages. A label in a gap between them is meant as one.
    staged = [(m.onset, m.onset + m.duration) for m in hypnogram.marks if m.text in stages.names]
    in_gaps = {
        text
        for onset, duration, text in hypnogram.marks
        if text in stages.unnamed and duration >= 20
        if not any(start < onset + duration / 2 < stop or start == stop for start, stop in staged)
    }
    if unknown := stages.unnamed if hypnogram.by_epoch else in_gaps:
        first = {mark.text: mark.onset for mark in reversed(hypnogram.marks)}
        labels = ", ".join(described(text, first[text]) for text in sorted(unknown)[:8])
        return [
            f"{name}: some labels are unknown ({labels}), so their time has no stage. Name their"
            " stages in the setting eeg.stage_names."
        ]
    return [f"{name}: {note}." for note in stages.notes()]


def _fitted(
    name: str, hypnogram: Hypnogram, files: list[Path], warnings: list[str]
) -> Iterator[tuple[str, list[Annotation]]]:
    """The hypnogram in each file's seconds. It may run through the parts of a split night."""
    marks = _joined(hypnogram.marks)
    length = max(mark.onset + mark.duration for mark in marks) - marks[0].onset
    whole = split_nights.laid_out(files)
    longest = max(part.seconds for part in whole)
    is_split = len(files) > 1 and length > longest + _SLACK_SECONDS
    for parts in [whole] if is_split else [[part._replace(onset=0)] for part in whole]:
        night = parts[-1].onset + parts[-1].seconds
        if not night:  # the EEG's own job says why it cannot be read
            continue
        origin = _origin(name, hypnogram, parts[0].path, night, length, warnings)
        end = marks[0].onset + length - origin
        is_open = not marks[-1].duration and end < night  # the last stage lasts to the end
        if not is_open and abs(end - night) > _SLACK_SECONDS:
            night = parts[-1].onset + (true_seconds(parts[-1].path) or parts[-1].seconds)
        if not is_open and abs(end - night) > _SLACK_SECONDS:
            warnings.append(
                f"{name}: its length does not fit the night. It ends at {end:g} s, and"
                f" {parts[-1].path.name} at {night:g} s. Is it the right hypnogram, with epochs of"
                " 30 s from the start of the EEG?"
            )
        for part in parts:
            yield str(part.path), _from(marks, origin + part.onset)


def _origin(
    name: str, hypnogram: Hypnogram, eeg: Path, night: float, length: float, warnings: list[str]
) -> float:
    """The hypnogram's time at which the EEG begins."""
    if hypnogram.clock is None:
        return 0
    first, start = hypnogram.marks[0].onset, started(eeg)
    if start and seconds_of_day(start) and hypnogram.clock + first:  # midnight means anonymised
        after_start = hypnogram.clock + first - seconds_of_day(start)
        after_start = (after_start + _EARLIEST_SECONDS) % _DAY - _EARLIEST_SECONDS
        if after_start < night:
            return first - after_start
    if first + length <= night + _SLACK_SECONDS or not first:
        return 0
    if abs(length - night) > _SLACK_SECONDS:
        raise InputError(
            f"{name}: its onsets seem to be times of day, and do not fit the start time in"
            f" {eeg.name}. Give them in seconds from the start of the EEG."
        )
    warnings.append(
        f"{name}: its times of day do not fit the start time in {eeg.name}. The two are equally"
        " long, and are taken to begin together."
    )
    return first


def _joined(marks: Sequence[Annotation]) -> list[Annotation]:
    """With each run of like epochs as one mark."""
    joined: list[Annotation] = []
    for mark in marks:
        last = joined[-1] if joined else mark
        follows = abs(last.onset + last.duration - mark.onset) < 0.01
        if joined and last.text == mark.text and mark.duration and last.duration and follows:
            joined[-1] = last._replace(duration=mark.onset + mark.duration - last.onset)
        else:
            joined.append(mark)
    return joined


def _from(marks: Sequence[Annotation], origin: float) -> list[Annotation]:
    """The marks in seconds from `origin`. One with no duration may still hold from before it."""
    return [
        mark._replace(onset=round(mark.onset - origin, 3))
        for mark in marks
        if not mark.duration or mark.onset + mark.duration > origin
    ]
