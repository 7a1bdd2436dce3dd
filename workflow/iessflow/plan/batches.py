"""Sharing the tasks that are not yet done among jobs.

Starting Python costs more than measuring a short clip. So one job, of the rule `measure`, does all
that some short recordings lack. A job with tasks of one step alone has that step's own rule.

Snakemake knows a job by an empty receipt. The jobs are listed in a file, from which a cluster's
nodes learn their tasks, and by which the next run asks for the same receipts.
"""

import os
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from iessflow.files import read_json, write_json
from iessflow.plan.fingerprints import digest
from iessflow.plan.tasks import QUALITY, Params, Task, Tasks

SHARED = "measure"
_BATCH_MEGABYTES = 32  # under a minute of work
_LONG_MEGABYTES = 100  # beyond, measures gain more from running side by side than from sharing


class Request(NamedTuple):
    """What Snakemake was asked to do."""

    running: bool = False  # not a dry run, a graph or a report
    on_node: bool = False  # this process is one job of a cluster's run
    slots: int = 1  # jobs at a time
    forced: Collection[str] = ()  # rules
    named: Collection[str] = ()  # rules that have options of their own, and so need their own jobs


class Batches:
    def __init__(self, tasks: Tasks, wanted: Sequence[Task], request: Request) -> None:
        self._tasks, self._wanted, self._request = tasks, wanted, request
        self._folder = Path(tasks.results, "work", "jobs")
        self._listing = self._folder / f"{self._digest(wanted)}.json"

    @cached_property
    def jobs(self) -> dict[str, list[Task]]:
        """By receipt, relative to the jobs' folder."""
        if self._request.on_node:
            return self._listed()
        forced, path = set(self._request.forced), self._tasks.path
        missing = {task for task in self._wanted if not os.path.exists(path(task))}
        everything = forced & {SHARED, QUALITY}
        due = [t for t in self._wanted if t in missing or everything or t.step in forced]
        if not due:
            return self._listed()
        jobs = {self._name(batch): batch for batch in self._batches(due)}
        if self._request.running:
            write_json(self._listing, jobs)
            for name in jobs:  # one may be left from before its results were deleted
                (self._folder / name).unlink(missing_ok=True)
        return jobs

    def _listed(self) -> dict[str, list[Task]]:
        stored = read_json(self._listing) if self._listing.exists() else {}
        return {name: [Task(*task) for task in batch] for name, batch in stored.items()}

    def _digest(self, tasks: Sequence[Task]) -> str:
        """Without the results' path, so that moving them changes nothing."""
        return digest([self._tasks.path(task).split("/")[-3:] for task in tasks])

    def _name(self, batch: Sequence[Task]) -> str:
        steps = {task.step for task in batch}
        return f"{steps.pop() if len(steps) == 1 else SHARED}/{batch[0].key}-{self._digest(batch)}"

    def _batches(self, due: Sequence[Task]) -> Iterator[list[Task]]:
        jobs, megabytes = self._tasks.settings.jobs, self._tasks.megabytes
        named = self._tasks.steps.keys() & set(self._request.named)
        divided = jobs.channels != "all" or jobs.epoch_shards > 1
        shared: dict[str, list[Task]] = defaultdict(list)
        for task in due:
            if named or divided or megabytes(task.key) > _LONG_MEGABYTES:
                yield [task]
            else:
                shared[task.key].append(task)
        for keys in _evenly({key: megabytes(key) for key in shared}, self._request.slots):
            yield [task for key in keys for task in shared[key]]

    @property
    def receipts(self) -> list[str]:
        return [f"{self._folder}/{name}" for name in self.jobs]

    def job(self, name: str) -> "Job":
        batch = self.jobs[name]
        keys = {task.key for task in batch} - {task.key for task in batch if task.step == QUALITY}
        assessing = {self._assessed_by[key] for key in keys if key in self._assessed_by}
        return Job(self._tasks, batch, sorted(assessing))

    @cached_property
    def _assessed_by(self) -> dict[str, str]:
        return {
            task.key: f"{self._folder}/{name}"
            for name, batch in self.jobs.items()
            for task in batch
            if task.step == QUALITY
        }


def _evenly(sizes: dict[str, float], slots: int) -> list[list[str]]:
    """Into as few groups as keep each one short and every slot busy."""
    count = slots * (int(sum(sizes.values()) / _BATCH_MEGABYTES / slots) + 1)
    groups: list[list[str]] = [[] for _ in range(min(count, len(sizes)))]
    loads = [0.0] * len(groups)
    for key in sorted(sizes, key=lambda key: -sizes[key]):
        lightest = loads.index(min(loads))
        groups[lightest].append(key)
        loads[lightest] += sizes[key] + 0.01
    return groups


class Job:
    """One batch, as its rule describes it to Snakemake."""

    def __init__(self, tasks: Tasks, batch: Sequence[Task], after: list[str]) -> None:
        self._tasks, self._batch = tasks, batch
        self._keys = list(dict.fromkeys(task.key for task in batch))
        self.inputs = [*dict.fromkeys(f for key in self._keys for f in tasks.files(key)), *after]

    @cached_property
    def params(self) -> Params:
        tasks = self._tasks
        recordings = [
            {
                "files": tasks.files(key),
                "choice": tasks.choice(key),
                "quality": tasks.quality(key),
                "tasks": [tasks.order(task) for task in self._batch if task.key == key],
            }
            for key in self._keys
        ]
        return {"recordings": recordings}

    @cached_property
    def memory(self) -> float:
        """Megabytes. Tasks run one after another, each in blocks of bounded size."""
        costs = (
            (self._tasks.steps[t.step].cost, self._tasks.megabytes(t.key)) for t in self._batch
        )
        return min(2000, max(cost.memory + cost.memory_per_megabyte * size for cost, size in costs))

    @cached_property
    def minutes(self) -> float:
        steps, megabytes = self._tasks.steps, self._tasks.megabytes
        return 10 + sum(
            steps[t.step].cost.minutes_per_megabyte * megabytes(t.key) for t in self._batch
        )
