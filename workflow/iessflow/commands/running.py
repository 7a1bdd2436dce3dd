"""`iessflow run` and `demo`: Snakemake in this process, with its output in a log."""

import os
import sys
from collections.abc import Sequence
from pathlib import Path

from iessflow.commands.console import Console
from iessflow.plan import run
from iessflow.plan.fingerprints import ROOT


def snakemake_arguments(folder: Path, settings: Path | None, given: Sequence[str]) -> list[str]:
    """Snakemake's command line for a study in `folder`; with no `settings`, for the demo.

    The arguments that the user has `given` come first, so that none of ours swallows a target.
    """
    arguments = [_with_shipped_profile(argument) for argument in given]

    def lacks(*flags: str) -> bool:
        return not any(_flag_of(argument) in flags for argument in given)

    # Not --configfile, which reads UTF-8 alone.
    pair = f"settings_file={settings.absolute()}" if settings else "demo=yes"
    config_flags = [at for at, argument in enumerate(arguments) if argument in ("--config", "-C")]
    if config_flags:  # a second --config would replace the user's
        arguments.insert(config_flags[0] + 1, pair)
    else:
        arguments += ["--config", pair]
    if lacks("--cores", "-c", "--jobs", "-j", "--profile", "--executor"):
        arguments += ["--cores", "all"]
    if lacks("--directory", "-d"):
        arguments += ["--directory", str(folder.absolute())]
    return [*arguments, "--snakefile", str(ROOT / "Snakefile")]


def _with_shipped_profile(argument: str) -> str:
    """`profiles/slurm` means iessflow's own, unless the working directory has one."""
    if argument.startswith("profiles/") and not Path(argument).exists():
        return str(ROOT / argument)
    return argument


def _flag_of(argument: str) -> str:
    """`--cores` of `--cores=2`, and `-c` of `-c2`."""
    return argument.partition("=")[0] if argument.startswith("--") else argument[:2]


def run_study(folder: Path, settings: Path | None, given: Sequence[str], verbose: bool) -> int:
    """Run the workflow in `folder`, and return the exit status.

    `settings` is the settings file, or None for the demo. `given` are further arguments for
    Snakemake. With `verbose`, Snakemake's output is shown in place of progress bars.
    """
    if not os.access(Path.home(), os.W_OK):  # Snakemake keeps a cache there
        os.environ.setdefault("XDG_CACHE_HOME", str(folder.absolute() / ".snakemake" / "cache"))
    # After the settings file, argparse leaves --verbose among Snakemake's arguments.
    for_snakemake = [argument for argument in given if argument != "--verbose"]
    arguments = snakemake_arguments(folder, settings, for_snakemake)
    console = Console(verbose or "--verbose" in given)
    run.watchers.append(console.begin)
    status: object = 1
    try:
        status = _snakemake(arguments)
    finally:
        run.watchers.remove(console.begin)
        console.end(succeeded=not status)
    if isinstance(status, str):
        print(status, file=sys.stderr)
    if isinstance(status, int):
        return status
    return 1 if status else 0


def _snakemake(arguments: list[str]) -> object:
    """What Snakemake exits with: None, a number or a message."""
    from snakemake.cli import main

    try:
        return main(arguments)
    except SystemExit as stop:
        return stop.code
