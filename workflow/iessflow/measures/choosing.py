"""Which measures a study computes: built-in ones, and the user's own."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from iessflow.errors import InputError, suggestion
from iessflow.measures import BUILT_IN
from iessflow.measures.declaration import Measure
from iessflow.measures.own.loading import load_all
from iessflow.settings import Settings


def known_measures(own_files: Iterable[str | Path]) -> dict[str, Measure]:
    """By name: the built-in measures, and then those in the user's files."""
    return {**BUILT_IN, **load_all(map(Path, own_files))}


def chosen_measures(settings: Settings, measures: Mapping[str, Measure]) -> dict[str, Measure]:
    """Those that the setting `analyses` names, or else all. Raises InputError on an unknown one."""
    if settings.analyses is None:
        return dict(measures)
    known = [*measures, "based"]
    problems = [
        f"Setting 'analyses': '{name}' is none of {', '.join(known)}.{suggestion(name, known)}"
        for name in settings.analyses
        if name not in known
    ]
    if problems:
        raise InputError(*problems)
    return {name: measure for name, measure in measures.items() if name in settings.analyses}
