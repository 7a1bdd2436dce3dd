"""What the terminal shows during a run, in place of Snakemake's own output."""

import contextlib
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import BinaryIO

from iessflow.commands.progress import Progress
from iessflow.plan import outcome, run

_STDOUT, _STDERR = 1, 2  # redirected as file descriptors, so that jobs' output follows


class Console:
    """Holds Snakemake's messages back until it is known whether jobs will run.

    If they will, the messages go to the run's log. Those of a dry run, or a mistake, are shown.
    """

    def __init__(self, verbose: bool) -> None:
        self._verbose = verbose
        self._streams = {_STDOUT: os.dup(_STDOUT), _STDERR: os.dup(_STDERR)}
        self._terminal = open(self._streams[_STDERR], "w", errors="backslashreplace")  # noqa: SIM115
        self._log: BinaryIO = tempfile.TemporaryFile()  # noqa: SIM115
        self._results: Path | None = None
        self._progress = Progress(self._terminal)
        if not verbose:
            os.dup2(self._log.fileno(), _STDERR)

    def begin(self, results: Path, notices: list[str]) -> None:
        """Once the study is planned: show the `notices`, and send all further output to the log."""
        from snakemake.logging import logger

        self._results = results
        if self._verbose:
            return
        for notice in notices:
            print(notice, file=self._terminal, flush=True)
        with self._log as held:
            self._log = run.own_file(results, "log").open("a+b", buffering=0)
            held.seek(0)
            shutil.copyfileobj(held, self._log)
        for stream in self._streams:
            os.dup2(self._log.fileno(), stream)
        logger.addHandler(self._progress)

    def end(self, succeeded: bool) -> None:
        """Give the terminal back, and print how the run ended."""
        self._progress.close()
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError):
                stream.flush()
        for number, original in self._streams.items():
            os.dup2(original, number)
        os.close(self._streams[_STDOUT])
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
            if idle:
                lines.append("Nothing had to run: the results are up to date.")
            return "\n".join([*lines, outcome.closing_words(results), ""])
        failures = outcome.failures(results, self._progress.errors)
        return f"{failures}\nSnakemake's output: {self._log.name}\n"
