"""`iessflow run` and `demo`: Snakemake in this process, with its output in a log."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import BinaryIO

from iessflow.commands.progress import Progress
from iessflow.plan import outcome, run
from iessflow.plan.fingerprints import ROOT


def snakemake_arguments(folder: Path, settings: Path | None, given: Sequence[str]) -> list[str]:
    """The user's arguments first, so that none of ours swallows a target."""
    arguments = [
        str(ROOT / a) if a.startswith("profiles/") and not Path(a).exists() else a for a in given
    ]

    def lacks(*flags: str) -> bool:
        return not any(argument.startswith(flags) for argument in given)

    # Not --configfile, which reads UTF-8 alone.
    pair = f"settings_file={settings.absolute()}" if settings else "demo=yes"
    at = next((i for i, a in enumerate(arguments) if a in ("--config", "-C")), None)
    if at is None:
        arguments += ["--config", pair]
    else:
        arguments.insert(at + 1, pair)
    if lacks("--cores", "-c", "--jobs", "-j", "--profile", "--executor"):
        arguments += ["--cores", "all"]
    if lacks("--directory", "-d"):
        arguments += ["--directory", str(folder.absolute())]
    return [*arguments, "--snakefile", str(ROOT / "Snakefile")]


def run_study(folder: Path, settings: Path | None, given: Sequence[str], verbose: bool) -> int:
    if not os.access(Path.home(), os.W_OK):  # Snakemake keeps a cache there
        os.environ.setdefault("XDG_CACHE_HOME", str(folder.absolute() / ".snakemake" / "cache"))
    arguments = snakemake_arguments(folder, settings, [a for a in given if a != "--verbose"])
    console = _Console(verbose or "--verbose" in given)
    run.watchers.append(console.begin)
    status: object = 1
    try:
        status = _snakemake(arguments)
    finally:
        run.watchers.remove(console.begin)
        console.end(succeeded=not status)
    if isinstance(status, str):
        print(status, file=sys.stderr)
    return status if isinstance(status, int) else int(bool(status))


def _snakemake(arguments: list[str]) -> object:
    from snakemake.cli import main

    try:
        return main(arguments)
    except SystemExit as stop:
        return stop.code


class _Console:
    """Holds Snakemake's messages back until it is known whether jobs will run.

    If they will, the messages go to the run's log. Those of a dry run, or a mistake, are shown.
    """

    def __init__(self, verbose: bool) -> None:
        self._verbose = verbose
        self._streams = {1: os.dup(1), 2: os.dup(2)}
        self._terminal = open(self._streams[2], "w", errors="backslashreplace")  # noqa: SIM115
        self._log: BinaryIO = tempfile.TemporaryFile()  # noqa: SIM115
        self._results: Path | None = None
        self._progress = Progress(self._terminal)
        if not verbose:
            os.dup2(self._log.fileno(), 2)

    def begin(self, results: Path, notices: list[str]) -> None:
        from snakemake.logging import logger

        self._results = results
        if self._verbose:
            return
        print(*notices, sep="\n", end="\n" if notices else "", file=self._terminal, flush=True)
        with self._log as held:
            self._log = run.own_file(results, "log").open("a+b", buffering=0)
            held.seek(0)
            shutil.copyfileobj(held, self._log)
        for stream in self._streams:
            os.dup2(self._log.fileno(), stream)
        logger.addHandler(self._progress)

    def end(self, succeeded: bool) -> None:
        self._progress.close()
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError):
                stream.flush()
        for number, original in self._streams.items():
            os.dup2(original, number)
        os.close(self._streams[1])
        with self._log, self._terminal:
            self._log.seek(0)
            held = self._log.read().decode(errors="replace")
            words = self._last_words(self._results, held, succeeded) if self._results else held
            self._terminal.write(words)

    def _last_words(self, results: Path, log: str, succeeded: bool) -> str:
        idle = not run.own_file(results, "tsv").exists()
        if self._verbose:  # the workflow has spoken, unless it had nothing to do
            return outcome.closing_words(results) + "\n" if idle and succeeded else ""
        if succeeded:
            lines = [line for line in log.splitlines() if line.startswith("Warning: ")]
            lines += ["Nothing had to run: the results are up to date."] if idle else []
            return "\n".join([*lines, outcome.closing_words(results), ""])
        failures = outcome.failures(results, self._progress.errors)
        return f"{failures}\nSnakemake's output: {self._log.name}\n"
