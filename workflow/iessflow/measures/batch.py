"""A job on EEG: some tasks for each of some recordings, in one process."""

import importlib
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from iessflow.eeg.entry import Entry
from iessflow.errors import InputError


def run(recordings: Sequence[Mapping[str, Any]], skip_unreadable: bool) -> None:
    """A task that fails does not stop the others. Each saves its result as it ends."""
    problems: list[str] = []
    faults: list[Exception] = []
    for recording in recordings:
        entry = Entry(recording["files"], recording["choice"], recording["quality"])
        for task in recording["tasks"]:
            print(task["output"], file=sys.stderr)
            try:
                step = importlib.import_module(task["module"])
                step.run(entry, task | {"skip_unreadable": skip_unreadable})
            except Exception as error:
                if isinstance(error, InputError):
                    problems += error.problems
                else:
                    faults.append(error)
                if task["output"] == entry.record:
                    break
    if faults or problems:
        raise faults[0] if faults else InputError(*dict.fromkeys(problems))
