"""One recording's biomarkers, from the workflow's own code, with no workflow and no files."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from iessflow import settings_file
from iessflow.eeg.clip import Clip, clip_of
from iessflow.eeg.entry import Entry
from iessflow.eeg.formats import forget_listings, recording_files
from iessflow.eeg.formats.through_mne import MneRaw
from iessflow.eeg.naming import channel_problems
from iessflow.eeg.quality import examine
from iessflow.errors import InputError
from iessflow.files import cell_text
from iessflow.measures.choosing import chosen_measures, known_measures
from iessflow.measures.parts import compute_part
from iessflow.measures.summaries import COLUMNS, summary_of
from iessflow.measures.tables import joined
from iessflow.measures.tasks import CLIP_COLUMNS, Method, Outside, Share, clip_choice
from iessflow.settings import Settings
from iessflow.sheets import columns
from iessflow.sheets.table import Table


def compute_biomarkers(path_or_raw: Any, **settings: Any) -> pd.DataFrame:
    """Measure one recording, as the workflow would. For research, not diagnosis.

    Parameters
    ----------
    path_or_raw : str, Path or mne.io.Raw
        An EEG file in any format that iessflow reads, or an MNE Raw, which is left unchanged. A
        Raw's bad channels and annotations count as a file's do.
    **settings
        Any of a study's settings, such as ``analyses=["mse"]`` or ``mse={"epoch_seconds": 30}``.
        Also the columns of the recordings sheet that choose a clip: ``start`` and ``duration`` in
        seconds, ``annotation``, ``bad_channels``, ``bad_spans``, ``based_start`` and ``polarity``.

    Returns
    -------
    pandas.DataFrame
        The recording's rows of biomarkers.tsv, with the columns ``biomarker``, ``channel``,
        ``value``, ``unit`` and ``note``. The channel ``all`` is the whole head. What cannot be
        measured is NaN, and its note says why.

    Raises
    ------
    iessflow.errors.InputError
        If the file cannot be read, or a setting is wrong.

    Examples
    --------
    >>> table = compute_biomarkers("night.edf", start=3600, duration=600)  # doctest: +SKIP
    >>> table.query("channel == 'all'")  # doctest: +SKIP
    """
    cells = {name: settings.pop(name, None) for name in (*CLIP_COLUMNS, "based_start", "polarity")}
    study = _validated(settings)
    row = _row(cells, study)
    measures = chosen_measures(study, known_measures(study.own_measures))
    entry = _entry(path_or_raw, clip_choice(row, study))
    quality = examine(entry)
    rows = []
    for measure in measures.values():
        method = Method.of(measure, study, row["based_start"])
        part = compute_part(entry, quality, measure, method, Share(list(measure.channels)))
        tables = joined(measure, [part])
        rows += summary_of(measure, tables, measure.section(study), Outside()).biomarkers
    return pd.DataFrame(rows, columns=COLUMNS)


def _validated(given: Mapping[str, Any]) -> Settings:
    """A study's settings name its sheet, which one recording does without."""
    has_source = given.keys() & set(settings_file.SOURCES)
    overrides = dict(given) if has_source else {"recordings": "recordings.tsv", **given}
    settings = settings_file.validate(settings_file.gather([], overrides))
    if problems := channel_problems(settings):
        raise InputError(*problems)
    return settings


def _row(given: Mapping[str, Any], settings: Settings) -> dict[str, Any]:
    """Read as the sheet's cells are. A list stands for a cell that lists several things."""
    cells = {name: "" if value is None else _as_cell(value) for name, value in given.items()}
    table = Table(Path("compute_biomarkers"), list(cells), [("compute_biomarkers", cells)])
    problems: list[str] = []
    ((_, row),) = columns.parse(table, settings, problems)
    if row["duration"] == 0:
        problems.append("duration is 0. Leave it out to read to the recording's end.")
    if problems:
        raise InputError(*problems)
    return row


def _as_cell(value: Any) -> str:
    if not isinstance(value, list | tuple | set):
        return value if isinstance(value, str) else cell_text(value)
    items = ([item] if isinstance(item, str) else item for item in value)
    return ",".join("-".join(map(_as_cell, item)) for item in items)


def _entry(path_or_raw: Any, choice: Mapping[str, Any]) -> Entry:
    if isinstance(path_or_raw, str | os.PathLike):
        forget_listings()
        files = recording_files(Path(path_or_raw).expanduser())
        return Entry([str(file) for file in files], choice)
    from mne.io import BaseRaw

    if not isinstance(path_or_raw, BaseRaw):
        kind = type(path_or_raw).__name__
        raise InputError(f"compute_biomarkers takes a file's path or an MNE Raw, and got {kind}.")
    return _RawEntry(path_or_raw, choice)


class _RawEntry(Entry):
    def __init__(self, raw: Any, choice: Mapping[str, Any]) -> None:
        super().__init__([], choice)
        self._raw = raw

    def _open(self) -> Clip:
        return clip_of(MneRaw(self._raw), self.choice)
