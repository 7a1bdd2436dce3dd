"""The `iessflow` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from pathlib import Path

import iessflow
from iessflow.errors import InputError


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("iessflow", description=iessflow.__doc__)
    parser.add_argument("--version", action="version", version=iessflow.__version__)
    commands = parser.add_subparsers(dest="command", required=True)
    init = commands.add_parser(
        "init", help="draft the sheets and settings from a folder of EEG, or BIDS"
    )
    init.add_argument("folder", type=Path, metavar="DIR")
    init.add_argument("--into", type=Path, metavar="DIR", help="write them here instead")
    check = commands.add_parser("check", help="say in seconds what can be computed")
    check.add_argument("settings", type=Path, nargs="?", default=Path("study.yaml"))
    check.add_argument("--all", action="store_true", help="list every recording and measure")
    run = commands.add_parser("run", help="run a study")
    run.add_argument("settings", type=Path)
    demo = commands.add_parser("demo", help="simulate a cohort and run everything on it")
    demo.add_argument("folder", type=Path, metavar="DIR")
    export = commands.add_parser("export", help="write what pooling with other hospitals needs")
    export.add_argument("settings", type=Path)
    export.add_argument("--to", type=Path, metavar="DIR", required=True, help="a new folder")
    export.add_argument(
        "--columns",
        nargs="+",
        default=[],
        metavar="NAME",
        help="your own columns and biomarkers that are to go too",
    )
    for command in (run, demo):
        command.add_argument("--verbose", action="store_true", help="show Snakemake's output")
        command.add_argument("snakemake", nargs=argparse.REMAINDER, help="Snakemake's arguments")
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, with the process's arguments unless `argv` is given; return its status."""
    arguments = _parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # ids may have letters that the locale lacks
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _dispatch(arguments)
    except InputError as error:
        print(error.listing(), file=sys.stderr)
    except OSError as error:
        print(f"iessflow: {error}", file=sys.stderr)
    return 1


def _dispatch(arguments: argparse.Namespace) -> int:
    # Each command is imported only when it is asked for, so that the others do not slow it.
    if arguments.command == "init":
        from iessflow.commands.init import draft

        print(draft(arguments.folder, arguments.into or arguments.folder))
        return 0
    if arguments.command == "check":
        from iessflow.commands.check import check

        return check(arguments.settings, arguments.all)
    from iessflow.commands.running import run_study

    if arguments.command == "demo":
        return run_study(arguments.folder, None, arguments.snakemake, arguments.verbose)
    if not arguments.settings.is_file():
        raise InputError(f"{arguments.settings}: no such file. `iessflow init DIR` drafts one.")
    if arguments.command == "export":
        from iessflow.commands.export import export

        names = [name for given in arguments.columns for name in given.split(",") if name]
        return export(arguments.settings, arguments.to, names)
    folder = arguments.settings.absolute().parent
    return run_study(folder, arguments.settings, arguments.snakemake, arguments.verbose)
