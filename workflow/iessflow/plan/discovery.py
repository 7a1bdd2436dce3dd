"""Which study Snakemake was asked to run."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from iessflow import settings_file
from iessflow.plan.inputs import Inputs, load_inputs

DEMO = "No study was given or found, so this is the demo: a SIMULATED cohort."
_USUAL = (Path("config/config.yaml"), Path("study.yaml"))
_TEMPLATE = {
    "format_version": 1,
    "recordings": "recordings.tsv",
    "participants": "participants.tsv",
    "results": "results",
}


def find_study(workflow: Any, config: Mapping[str, Any]) -> tuple[Inputs, str]:
    """The study, and what to say first if it was not named."""
    given = workflow.config_settings
    if config == given.overwrite_config:
        # Read again, not taken from `config`: a path is relative to the file that holds it.
        files, overrides = list(given.configfiles), dict(given.config)
    else:
        files, overrides = [], _of_module(config, workflow.configfiles)
    asked_for_demo = overrides.pop("demo", False)
    if files or overrides.keys() & {"settings_file", *settings_file.SOURCES}:
        return load_inputs(files, overrides), ""
    if asked_for_demo:
        return load_inputs([], overrides), "This is the demo: a SIMULATED cohort."
    if file := next(filter(_is_filled_in, _USUAL), None):
        return load_inputs([file.absolute()], overrides), f"Running the study of {file}."
    return load_inputs([], overrides), DEMO


def _is_filled_in(file: Path) -> bool:
    """A checkout has the template. Any edit makes it a study, even one whose sheets are missing."""
    if not file.is_file():
        return False
    sheets = (file.with_name(name) for name in ("recordings.tsv", "participants.tsv"))
    return any(map(Path.exists, sheets)) or settings_file.as_typed(file) != _TEMPLATE


def _of_module(config: Mapping[str, Any], files: Sequence[str | Path]) -> dict[str, Any]:
    """Paths are relative to a configfile, or to the working folder, wherever the sheet is."""
    source = next((config[key] for key in settings_file.SOURCES if config.get(key)), None)
    if source is None:
        return dict(config)
    if isinstance(source, dict):  # of `sites`
        source = next(iter(source.values()))
    folders = [*(Path(file).absolute().parent for file in files), Path.cwd()]
    holding = (f for f in folders if settings_file.absolute(str(source), f).exists())
    return settings_file.anchor({"results": "results", **config}, next(holding, folders[0]))
