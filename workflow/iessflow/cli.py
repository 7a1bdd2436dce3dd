"""The `iessflow` command."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

import iessflow
from iessflow.errors import InputError
from iessflow.plan.fingerprints import ROOT


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("iessflow", description=iessflow.__doc__)
    parser.add_argument("--version", action="version", version=iessflow.__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser(
        "init", help="draft the sheets and settings from a folder of EEG, or BIDS"
    )
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--into", type=Path, metavar="DIR", help="write them here instead")
    check = commands.add_parser("check", help="say, from headers alone, what can be computed")
    check.add_argument("settings", type=Path, nargs="?", default=Path("study.yaml"))
    check.add_argument("--all", action="store_true", help="list every recording and measure")
    run = commands.add_parser("run", help="run a study")
    run.add_argument("settings", type=Path)
    demo = commands.add_parser("demo", help="simulate a cohort and run everything on it")
    demo.add_argument("folder", type=Path, metavar="DIR")
    for command in (run, demo):
        command.add_argument("snakemake", nargs=argparse.REMAINDER, help="Snakemake's arguments")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # ids may have letters that the locale lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        if arguments.command == "init":
            from iessflow.commands.init import draft

            print(draft(arguments.folder, arguments.into or arguments.folder))
            return 0
        if arguments.command == "check":
            from iessflow.commands.check import check

            return check(arguments.settings, arguments.all)
        if arguments.command == "demo":
            _snakemake(arguments.folder, None, arguments.snakemake)
        if not arguments.settings.is_file():
            raise InputError(f"{arguments.settings}: no such file. `iessflow init DIR` drafts one.")
        _snakemake(arguments.settings.absolute().parent, arguments.settings, arguments.snakemake)
    except InputError as error:
        print(error.listing(), file=sys.stderr)
    except OSError as error:
        print(f"iessflow: {error}", file=sys.stderr)
    return 1


def snakemake_arguments(folder: Path, settings: Path | None, given: Sequence[str]) -> list[str]:
    """The user's arguments first, so that none of ours swallows a target."""
    arguments = [
        str(ROOT / a) if a.startswith("profiles/") and not Path(a).exists() else a for a in given
    ]

    def lacks(*flags: str) -> bool:
        return not any(argument.startswith(flags) for argument in given)

    if settings:
        # Not --configfile, which reads UTF-8 alone.
        pair = f"settings_file={settings.absolute()}"
        at = next((i for i, a in enumerate(arguments) if a in ("--config", "-C")), None)
        arguments = (
            [*arguments, "--config", pair]
            if at is None
            else [*arguments[: at + 1], pair, *arguments[at + 1 :]]
        )
    if lacks("--cores", "-c", "--jobs", "-j", "--profile", "--executor"):
        arguments += ["--cores", "all"]
    if lacks("--directory", "-d"):
        arguments += ["--directory", str(folder.absolute())]
    if lacks("--quiet", "-q", "--dry", "-n", "--verbose"):
        arguments += ["--quiet", "rules", "host"]
    return [*arguments, "--snakefile", str(ROOT / "Snakefile")]


def _snakemake(folder: Path, settings: Path | None, given: Sequence[str]) -> NoReturn:
    if not os.access(Path.home(), os.W_OK):  # Snakemake keeps a cache there
        os.environ.setdefault("XDG_CACHE_HOME", str(folder.absolute() / ".snakemake" / "cache"))
    command = [sys.executable, "-m", "snakemake", *snakemake_arguments(folder, settings, given)]
    os.execv(sys.executable, command)
