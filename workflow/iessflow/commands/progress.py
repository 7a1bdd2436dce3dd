"""One bar per stage of a run, from Snakemake's events."""

import io
import logging
import re
import time
from collections import Counter
from typing import Any, TextIO

from tqdm import tqdm

from iessflow.catalog import STUDIES

_STAGES = {
    "Simulating": "simulate",
    "Gathering": "roster|join_sheets|cohort|collect|pac_epochs|sheet_columns",
    "Training": "train",
    "Analysing": "study_.*|.*_pages|propose_clips|draw_reasons",
    "Reporting": "write_report",
}
# These do no work.
_TARGETS = {"default", "all", "biomarkers", "report", "clips", "viewer", *STUDIES, "total"}
_MEASURING = "Measuring"
_ORDER = ("Simulating", _MEASURING, "Gathering", "Training", "Analysing", "Reporting")
_COUNTS = "{n_fmt}/{total_fmt} jobs, {elapsed} so far, {remaining} left"
_SECONDS_BETWEEN_LINES = 30


class Progress(logging.Handler):
    """A handler of Snakemake's log that draws the bars, and keeps the `errors` that it sees.

    Off a terminal, it prints a line when a stage ends, and now and then before.
    """

    def __init__(self, terminal: TextIO) -> None:
        super().__init__()
        self._terminal = terminal
        self._bars: dict[str, Any] = {}
        self._stage_of: dict[int, str] = {}
        self._last_line = time.monotonic()
        self.errors: list[str] = []

    def emit(self, record: Any) -> None:
        """Take one of Snakemake's events: the count of jobs, a job's start or end, or an error."""
        event = str(getattr(record, "event", ""))
        if event == "run_info":
            self._open({rule: n for rule, n in record.stats.items() if rule not in _TARGETS})
        elif event == "job_info" and record.rule_name not in _TARGETS:
            stage = _stage(record.rule_name)
            if stage not in self._stage_of.values():
                self._bars[stage].reset()  # its clock starts with its first job
            self._stage_of[record.jobid] = stage
        elif event == "job_finished" and record.job_id in self._stage_of:
            self._advance(self._bars[self._stage_of[record.job_id]])
        elif record.levelno >= logging.ERROR:
            self.errors.append(record.getMessage())

    def _open(self, jobs: dict[str, int]) -> None:
        totals: Counter[str] = Counter()
        for rule, count in jobs.items():
            totals[_stage(rule)] += count
        shown = self._terminal.isatty()
        for stage in sorted(totals, key=_ORDER.index):
            self._bars[stage] = tqdm(
                desc=stage,
                total=totals[stage],
                file=self._terminal if shown else io.StringIO(),
                bar_format="{desc:<11}" + ("{bar:30} " if shown else "") + _COUNTS,
                mininterval=0,
                miniters=1,
                smoothing=0,
            )

    def _advance(self, bar: Any) -> None:
        bar.update()
        done = bar.n == bar.total
        if done:
            bar.bar_format = bar.bar_format.replace(_COUNTS, _done(bar))
            bar.refresh()
        due = time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES
        if not self._terminal.isatty() and (done or due):
            print(bar, file=self._terminal, flush=True)
            self._last_line = time.monotonic()

    def close(self) -> None:
        """Leave the bars as they stand."""
        for bar in self._bars.values():
            bar.close()
        super().close()


def _stage(rule: str) -> str:
    for stage, pattern in _STAGES.items():
        if re.fullmatch(pattern, rule):
            return stage
    return _MEASURING  # whose rules include the user's own measures


def _done(bar: Any) -> str:
    return f"{bar.n}/{bar.n} jobs in {tqdm.format_interval(bar.format_dict['elapsed'])}"
