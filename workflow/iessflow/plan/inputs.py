"""Loading a study's settings and sheets, and finding every problem before anything is computed."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from iessflow import saved, settings_file
from iessflow.eeg.marks import Annotation
from iessflow.eeg.naming import channel_problems
from iessflow.errors import InputError, suggestion
from iessflow.files import LEGACY_ENCODING, encoding_of
from iessflow.measures import BUILT_IN
from iessflow.measures.choosing import chosen_measures, known_measures
from iessflow.measures.declaration import Measure
from iessflow.plan import places
from iessflow.plan.ratings import with_ratings
from iessflow.readers.salt import Salt, load_salt
from iessflow.readers.work import ReadersWork, with_readers_work
from iessflow.settings import Settings
from iessflow.sheets import biomarker_table, columns
from iessflow.sheets.exports import read_manifests, with_the_sites_settings
from iessflow.sheets.folds import read_folds
from iessflow.sheets.hypnograms import read_hypnograms
from iessflow.sheets.patients import site_of_each
from iessflow.sheets.ratings import Rating
from iessflow.sheets.study import Study, join, read_study
from iessflow.sheets.table import Table, column_name
from iessflow.simulate import roster


@dataclass(frozen=True)
class Inputs:
    settings: Settings
    study: Study
    settings_files: list[Path]
    known_measures: Mapping[str, Measure] = field(default_factory=BUILT_IN.copy)
    is_demo: bool = False
    readers: ReadersWork = field(default_factory=ReadersWork)
    salt: Salt = field(default_factory=lambda: Salt(""))
    hypnograms: Mapping[str, list[Annotation]] = field(default_factory=dict)  # by the EEG's path
    ratings: Sequence[Rating] = ()

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """Those that the study computes."""
        return chosen_measures(self.settings, self.known_measures)

    @cached_property
    def hfo_review_begun(self) -> bool:
        return any(self.readers.on_hfos_of(row) for row in self.study.recordings)


def load_inputs(files: Sequence[Path], overrides: Mapping[str, Any] | None = None) -> Inputs:
    """With no settings file and no source among the overrides, the study is the demo."""
    overrides = dict(overrides or {})
    if named := overrides.pop("settings_file", None):  # for encodings that --configfile refuses
        files = [*files, Path(named).absolute()]
    if not files and not overrides.keys() & set(settings_file.SOURCES):
        return _demo(overrides)
    settings, problems = _validated(settings_file.gather(files, overrides))
    valid = not problems
    problems += places.check_settings(settings) + channel_problems(settings)
    measures = _measures(settings, problems)
    if valid and settings.sites:
        settings = with_the_sites_settings(settings)
    if valid:
        settings = _fit_saved_models(settings, measures, problems)
    try:
        salt = load_salt(files, settings.results)
        as_typed = read_study(settings)
        study, readers = with_readers_work(as_typed, settings, salt)
        study, ratings = with_ratings(study, as_typed, settings, readers)
    except InputError as error:
        # A wrong guess at the code page may well be why a column or a file is not found.
        sheets = [
            settings.recordings,
            settings.participants,
            settings.biomarker_table,
            settings.ratings,
        ]
        guessed = [] if settings.encoding else _guessed([*files, *sheets])
        raise InputError(*problems, *error.problems, *guessed) from None
    problems += _check_against_sheets(settings, study) + _unknown_primary(settings, measures)
    problems += places.check_files(settings, (rating.path for rating in ratings))
    hypnograms = read_hypnograms(study.recordings, settings, problems, study.warnings)
    if problems:
        raise InputError(*problems)
    if not settings.encoding:
        others = [settings.prediction.folds_file, settings.ratings]
        study.warnings.extend(_guessed([*files, *study.sheets, *others]))
    return Inputs(
        settings,
        study,
        list(files),
        measures,
        readers=readers,
        salt=salt,
        hypnograms=hypnograms,
        ratings=ratings,
    )


def _validated(given: Mapping[str, Any]) -> tuple[Settings, list[str]]:
    try:
        return settings_file.validate(given), []
    except InputError as error:
        # The sheets can still be checked, so that one round of corrections is enough.
        of_sheets = ("participants", "ratings", "encoding", "columns", "values", "missing_values")
        kept = (*settings_file.SOURCES, *of_sheets)
        try:
            rest = settings_file.validate({k: v for k, v in given.items() if k in kept})
        except InputError:
            raise error from None
        return rest, error.problems


def _measures(settings: Settings, problems: list[str]) -> dict[str, Measure]:
    measures = BUILT_IN
    try:
        measures = known_measures(settings.own_measures)
        chosen_measures(settings, measures)
    except InputError as error:
        problems += error.problems
    return measures


def _guessed(files: Sequence[Path | None]) -> list[str]:
    return [
        f"{file.name} is not UTF-8, and was read as Windows-1252. If its letters come out wrong,"
        " name its code page in the setting 'encoding', such as gbk or shift_jis, or save it as"
        " UTF-8."
        for file in filter(None, files)
        if os.access(file, os.R_OK)
        and file.is_file()
        and file.suffix.lower() != ".xlsx"
        and encoding_of(file.read_bytes()) == LEGACY_ENCODING
    ]


def _demo(overrides: dict[str, Any]) -> Inputs:
    """The demo's sheets do not exist until a rule writes them, so they are read from its roster."""
    settings = settings_file.validate(
        settings_file.gather([roster.SETTINGS], {"results": "results/demo"} | overrides)
    )
    folder = settings.results / "input"
    sheets = [folder / "recordings.tsv", folder / "participants.tsv"]
    settings = settings.model_copy(update={"recordings": sheets[0], "participants": sheets[1]})
    cohort = roster.demo_roster(settings.seed)
    parsed = []
    for path, rows in zip(sheets, (cohort.recordings, cohort.participants), strict=True):
        blank = dict.fromkeys((name for row in rows for name in row), "")
        table = Table(path, list(blank), [(f"row {n}", blank | row) for n, row in enumerate(rows)])
        parsed.append(columns.parse(table, settings, []))
    for _, row in parsed[0]:
        row["path"] = str(folder / row.path)
    salt = load_salt([], settings.results)
    as_typed = join(parsed[0], parsed[1], sheets, [])
    study, readers = with_readers_work(as_typed, settings, salt)
    study, ratings = with_ratings(study, as_typed, settings, readers)
    problems = places.check_settings(settings) + _check_against_sheets(settings, study)
    measures = _measures(settings, problems)
    if problems:
        raise InputError(*problems)
    return Inputs(
        settings, study, [], measures, is_demo=True, readers=readers, salt=salt, ratings=ratings
    )


def _fit_saved_models(
    settings: Settings, measures: Mapping[str, Measure], problems: list[str]
) -> Settings:
    """Refuse models made with other settings. A network's rate is adopted unless one is set."""
    for file in saved.classifier_files(settings.prediction.models):
        try:
            problems += saved.differences(file, settings, measures)
        except InputError as error:
            problems += error.problems
    based = settings.based
    if not based.model or not based.model.exists():
        return settings
    try:
        sfreq = saved.network_description(based.model)["sfreq"]
    except InputError as error:
        problems += error.problems
        return settings
    if "sfreq" in based.model_fields_set and based.sfreq != sfreq:
        problems.append(
            f"{based.model.name}: was trained at {sfreq} Hz, but based.sfreq is {based.sfreq}."
        )
    return settings.model_copy(update={"based": based.model_copy(update={"sfreq": sfreq})})


def _check_against_sheets(settings: Settings, study: Study) -> list[str]:
    problems = places.check_files(settings, (row.path for row in study.recordings))
    for setting, asked in (
        ("comparisons", settings.comparisons),
        ("prediction.tasks", settings.prediction.tasks),
    ):
        mismatches = (
            problem for analysis in asked for problem in _unknown_levels(analysis.needs, study)
        )
        problems += [f"Setting '{setting}': {problem}" for problem in mismatches]
    unknown = _unknown_levels([(column, []) for column in settings.covariates or ()], study)
    problems += [f"Setting 'covariates': {problem}" for problem in unknown]
    for task in settings.prediction.tasks:
        if (count := len(study.levels(column := column_name(task.column)))) > 2:
            problems.append(
                f"Setting 'prediction.tasks': the column '{column}' has {count} levels, not two."
            )
    if settings.prediction.hold_out == "site" and not site_of_each(study.recordings):
        problems.append(
            "Setting 'prediction.hold_out': 'site' needs the setting 'sites', or a column 'site'"
            " that gives every patient one of several."
        )
    try:
        if (folds := settings.prediction.folds_file) and folds.exists():
            read_folds(folds, settings.encoding)
    except InputError as error:
        problems += error.problems
    return problems


def _unknown_primary(settings: Settings, measures: Mapping[str, Measure]) -> list[str]:
    known = {name for measure in measures.values() for name in measure.biomarkers}
    if set(settings.primary) - known and settings.biomarker_table:
        known |= {str(row["biomarker"]) for row in biomarker_table.read(settings, [])[2]}
    for manifest in (
        read_manifests(settings.sites).values() if settings.primary and settings.sites else ()
    ):
        known |= set(manifest["biomarkers"])
    return [
        f"Setting 'primary': there is no biomarker '{name}'.{suggestion(name, known)}"
        for name in settings.primary
        if name not in known
    ]


def _unknown_levels(needs: Sequence[tuple[str, list[str]]], study: Study) -> Iterator[str]:
    known = {name for row in study.recordings for name in row}
    for typed, wanted in needs:
        if (column := column_name(typed)) not in known:
            yield f"no sheet has a column '{typed}'.{suggestion(column, known)}"
            continue
        levels = study.levels(column)
        for level in wanted:
            if columns.find_level(column, level, levels) is None:
                has = ", ".join(levels[:12])
                yield f"'{level}' is not in the column '{column}', which has: {has}."
