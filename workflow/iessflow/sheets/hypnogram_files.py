"""Reading a hypnogram: a label per epoch, a table of onsets, EDF+ or XML."""

import itertools
import re
import statistics
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from iessflow.eeg.formats import edf_annotations
from iessflow.eeg.formats.duration import seconds_of_day, started
from iessflow.eeg.marks import Annotation
from iessflow.eeg.stage_names import is_heading, stage_of
from iessflow.errors import InputError
from iessflow.sheets import cells, grids, times
from iessflow.sheets.table import column_name

EPOCH_SECONDS = 30
_DAY = 24 * 3600
_HEADINGS = {
    "label": r"label|event(_type)?|description|annotations?|trial_type|value|score|state|class",
    "stop": r"(stop|end|offset|ende|fin)(_\w+)?",
    "duration": r"(duration|dur|length|dauer|durée|duree|duración|durata)(_\w+)?",
    "onset": r"((recording|clock|elapsed)_)?(onset|start|starttime|begin|time|zeit|début|inicio|sec"
    r"|seconds)(_\w+)?",
    "epoch": r"(epoch|epoche|époque|page|nr|no|index)(_\w+)?",
}
_COMMENT = re.compile(r"#(?![A-Z/0]+[!?]?$)")  # but not a spreadsheet's #REF!
_UNITS = {"ms": 0.001, "msec": 0.001, "min": 60, "minutes": 60, "h": 3600, "hours": 3600}


class Hypnogram(NamedTuple):
    """A file's labels, before they are fitted to a night."""

    marks: list[Annotation]
    clock: float | None = None  # the time of day, in seconds, that an onset of 0 may stand for
    by_epoch: bool = False  # every label is then meant as a stage


def read(path: Path, encoding: str | None, stage_names: Mapping[str, str]) -> Hypnogram:
    """The hypnogram in a file. Raises InputError if it holds none."""
    if not path.is_file():
        raise InputError(f"no hypnogram {path}. Correct the column hypnogram, or leave it empty.")
    if path.suffix.lower() in (".edf", ".bdf"):
        return _of_edf(path)
    if path.suffix.lower() == ".xml":
        return _of_xml(path)

    def is_stage(text: str) -> bool:
        return stage_of(text, stage_names) is not None

    def count_of_stages(grid: grids.Grid) -> int:
        return sum(is_stage(cell) for _, row in grid for cell in row)

    if grids.is_workbook(path):
        grid = max(grids.worksheets(path), key=count_of_stages)
    else:
        grid = _split(path, encoding)
    rows = [(number, row) for number, row in grid if any(row) and not _COMMENT.match(row[0])]
    return _of_table(path.name, rows, is_stage)


def _of_edf(path: Path) -> Hypnogram:
    marks = edf_annotations.of_file_without_signals(path)
    if marks is None:
        from iessflow.eeg.recording import open_source  # loads NumPy

        marks = open_source(path).annotations
    start = started(path)
    return Hypnogram(sorted(marks), seconds_of_day(start) if start else None)


def _of_xml(path: Path) -> Hypnogram:
    """As the National Sleep Research Resource and Compumedics write it."""
    try:
        root = ElementTree.parse(path).getroot()
        if labels := [stage.text or "?" for stage in root.iter("SleepStage")]:
            return _of_epochs(labels, float(root.findtext(".//EpochLength") or EPOCH_SECONDS))
        marks = []
        for event in root.iter("ScoredEvent"):
            start, duration = (float(event.findtext(tag) or 0) for tag in ("Start", "Duration"))
            marks.append(Annotation(start, duration, event.findtext("EventConcept") or ""))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{path.name}: not a hypnogram in XML ({error}).") from None
    return Hypnogram(sorted(marks))


def _of_epochs(labels: Sequence[str], seconds: float = EPOCH_SECONDS) -> Hypnogram:
    marks = [Annotation(n * seconds, seconds, label) for n, label in enumerate(labels)]
    return Hypnogram(marks, by_epoch=True)


def _split(path: Path, encoding: str | None) -> grids.Grid:
    """By the first of tab, semicolon and comma that most lines have; else by spaces after times."""
    by_tab, *others, by_bar = grids.delimited(path, encoding)
    for grid in (by_tab, *others):
        widths = [len(row) for _, row in grid if any(row)]
        if widths and statistics.median_high(widths) > 1:
            return grid
    if any(len(row) > 2 for _, row in by_bar):  # 'Wake|0' is one label
        return by_bar
    lines = [(number, " ".join(row).strip()) for number, row in by_tab]
    if sum(bool(line) for _, line in lines) == 1:
        return [(number, line.split()) for number, line in lines]
    return [
        (number, re.split(r"(?<=\d) +" if line[:1].isdigit() else r"  +", line))
        for number, line in lines
    ]


def _of_table(name: str, rows: grids.Grid, is_stage: Callable[[str], bool]) -> Hypnogram:
    headings, body = _headings_and_body(rows, is_stage)
    if not body:
        raise InputError(
            f"{name}: holds no sleep stage. Give a label per 30 s, or a table of onsets."
        )
    if len(body) == 1 and not headings and all(map(is_stage, filter(None, body[0][1]))):
        return _of_epochs([label for label in body[0][1] if label])
    width = max(len(row) for _, row in body)
    columns = [[row[at] if at < len(row) else "" for _, row in body] for at in range(width)]
    roles = _roles(columns, headings, is_stage)
    labels = [label or "?" for label in columns[roles["label"]]]
    if roles.keys() == {"label"}:
        return _of_epochs(labels)

    def seconds(role: str) -> list[float]:
        words = headings[roles[role]].split("_") if headings else []
        unit = next((_UNITS[word] for word in words if word in _UNITS), 1)
        values = []
        for (number, _), text in zip(body, columns[roles[role]], strict=True):
            is_optional = role in ("duration", "stop") and cells.is_missing(text)
            value = 0 if is_optional else times.moment(text)
            if value is None:
                raise InputError(
                    f"{name}, row {number}: {role} '{text}' is no time. Write seconds, or h:mm:ss."
                )
            values.append(value if ":" in text else value * unit)
        return values

    if "onset" not in roles and "epoch" in roles:
        numbers = seconds("epoch")
        first = min(*numbers, 1)  # epochs count from 0 or from 1
        onsets = [(number - first) * EPOCH_SECONDS for number in numbers]
        marks = map(Annotation, onsets, itertools.repeat(EPOCH_SECONDS), labels)
        return Hypnogram(sorted(marks), by_epoch=True)
    if "onset" in roles:
        onsets = _past_midnight(seconds("onset"))
    elif "duration" in roles:  # each stage follows the last
        onsets = [0, *itertools.accumulate(seconds("duration")[:-1])]
    else:
        onsets = [0, *seconds("stop")[:-1]]
    if "duration" in roles:
        durations = seconds("duration")
    elif "stop" in roles:
        durations = [
            stop and (stop - onset) % _DAY
            for onset, stop in zip(onsets, seconds("stop"), strict=True)
        ]
    else:
        steps = {round(later - onset, 1) for onset, later in itertools.pairwise(sorted(onsets))}
        is_by_epoch = len(steps) == 1 and len(onsets) > 3 and 0 < min(steps) <= 60
        durations = [min(steps) if is_by_epoch else 0] * len(onsets)
    is_clock = "onset" in roles and ":" in columns[roles["onset"]][0] and min(onsets) > 0
    return Hypnogram(sorted(map(Annotation, onsets, durations, labels)), 0.0 if is_clock else None)


def _role_of(heading: str) -> str | None:
    if is_heading(heading) and not re.search(
        r"_(n?\d|[wrnt]|n?rem|i+|a?wake|[aqi]s)(_|$)", heading
    ):
        return "stage"
    return next((role for role, words in _HEADINGS.items() if re.fullmatch(words, heading)), None)


def _headings_and_body(
    rows: grids.Grid, is_stage: Callable[[str], bool]
) -> tuple[list[str], grids.Grid]:
    """Programs write their title and the patient's details above the table."""
    if not rows:
        return [], []
    width = statistics.median_high(sum(map(bool, row)) for _, row in rows)
    for index, (_, row) in enumerate(rows):
        filled = [cell for cell in row if cell]
        headings = [column_name(cell) for cell in row]
        roles = [role for role in map(_role_of, headings) if role]
        has_time = any(times.moment(cell) is not None for cell in filled)
        if len(roles) >= min(width, 2) and not has_time and not filled[0].endswith(":"):
            body = [line for line in rows[index + 1 :] if line[1] != row]
            is_a_title = width == 1 and body and _role_of(column_name(body[0][1][0]))
            if not is_a_title:
                return headings, body
            continue
        if width == 1:  # a short label that is unknown must not pass for a title
            is_data = len(filled) == 1 and (is_stage(filled[0]) or len(filled[0]) <= 4 or has_time)
            is_data = is_data or any(later == row for _, later in rows[index + 1 :])
        else:
            is_data = len(filled) >= width and (has_time or all(map(is_stage, filled)))
        if is_data and not filled[0].endswith(":"):
            return [], rows[index:]
    return [], []


def _roles(
    columns: list[list[str]], headings: list[str], is_stage: Callable[[str], bool]
) -> dict[str, int]:
    """The place of the column of labels, and of those of onsets, durations, stops and epochs."""
    roles: dict[str, int] = {}
    for at, heading in enumerate(headings[: len(columns)]):
        if role := _role_of(heading):
            roles.setdefault(role, at)
    filled = [at for at, column in enumerate(columns) if any(column)]
    unnamed = [at for at in filled if at not in roles.values()] or filled
    most_stages = max(reversed(unnamed), key=lambda at: sum(map(is_stage, columns[at])))
    roles["label"] = roles.pop("stage", roles.get("label", most_stages))
    if len(roles) > 1:
        return roles
    timed = {}
    for at in filled:
        moments = [moment for text in columns[at] if (moment := times.moment(text)) is not None]
        if at != roles["label"] and len(moments) > len(columns[at]) / 2:
            timed[at] = moments
    for at, values in timed.items():
        if len(values) > 1 and all(b - a == 1 for a, b in itertools.pairwise(values)):
            roles.setdefault("epoch", at)
        elif "onset" not in roles:
            is_rising = _past_midnight(values) == sorted(set(_past_midnight(values)))
            roles["onset" if is_rising else "duration"] = at
        elif not roles.keys() & {"stop", "duration"}:
            roles["stop" if values[:-1] == timed[roles["onset"]][1:] else "duration"] = at
    return roles


def _past_midnight(onsets: Sequence[float]) -> list[float]:
    """A clock goes back to 0 in the night."""
    unwrapped, days = list(onsets[:1]), 0
    for earlier, onset in itertools.pairwise(onsets):
        days += _DAY > earlier > onset + _DAY / 2
        unwrapped.append(onset + days * _DAY)
    return unwrapped
