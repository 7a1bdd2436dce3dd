"""Making sure that no run replaces anything of the user's."""

import re
from collections.abc import Iterable
from pathlib import Path

from iessflow import settings_file
from iessflow.catalog import APPENDIX, STUDIES
from iessflow.readers import saves
from iessflow.settings import Settings

# Under `results`, and replaced whole when their step reruns.
_FOLDERS = ("work", "features", "provenance", "review", "viewer", APPENDIX, *STUDIES)
_FILES = ("biomarkers.tsv", "cohort.tsv", "quality.tsv", "left_out.tsv", "report.html")
_PROPOSALS = re.compile(r"clips(_\d+)?")
# The proposals give way to a study whose sheets lie among them, and go to the next free folder.
_SHEETS = ("recordings", "participants")


def _is_ours(name: str, with_proposals: bool = True) -> bool:
    return name in _FOLDERS + _FILES or (with_proposals and bool(_PROPOSALS.fullmatch(name)))


def _is_replaced(path: Path, results: Path, with_proposals: bool = True) -> bool:
    path, results = path.resolve(), results.resolve()
    if path == results or not path.is_relative_to(results):
        return False
    return _is_ours(path.relative_to(results).parts[0], with_proposals)


def check_settings(settings: Settings) -> list[str]:
    """The problems with the paths that the settings name."""
    results, problems = settings.results, []
    if set("{}") & set(str(results)) or results.is_file():
        problems.append(
            f"Setting 'results': {results} must be a folder, without {{ or }} in its path."
        )
    for name in settings_file.PATH_SETTINGS:
        section, _, key = name.rpartition(".")
        given = getattr(getattr(settings, section) if section else settings, key)
        if given is None or name == "results":
            continue
        given = list(given.values()) if isinstance(given, dict) else given
        for path in given if isinstance(given, list) else [given]:
            is_replaced = _is_replaced(path, results, with_proposals=name not in _SHEETS)
            if is_replaced or (section and path == results):
                problems.append(
                    f"Setting '{name}': a run would replace {path}. Copy it out of the results"
                    " folder."
                )
            elif section and not path.exists():
                problems.append(f"Setting '{name}': {path} does not exist.")
            elif key in ("edits", "verdicts") and path.is_file():
                problems.append(f"Setting '{name}': name the folder that holds the saved files.")
    return problems or _saves_among_results(results)


def _saves_among_results(results: Path) -> list[str]:
    """A browser saves wherever it is told to, which may be beside the page."""
    ours = [folder for folder in results.glob("*/") if _is_ours(folder.name)]
    return [
        f"{file} holds a reader's work, and a run would delete it. Move it out of the results"
        " folder."
        for folder in sorted(ours)
        if folder.name != "work"  # too large to search on every run, and it holds no page
        for file in saves.files_in(folder)
        if saves.is_a_save(file)
    ]


def check_files(settings: Settings, paths: Iterable[str]) -> list[str]:
    """The problems with where these EEG files lie."""
    return [
        f"A run would replace {path}. Move it out of the results folder."
        for path in dict.fromkeys(paths)
        if path.startswith(str(settings.results)) and _is_replaced(Path(path), settings.results)
    ]
