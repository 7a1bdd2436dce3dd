"""What Snakemake was asked to do. This alone knows Snakemake's own objects."""

import json
import os
import sys
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any, NamedTuple

from iessflow.plan import run
from iessflow.plan.cohort import Plan
from iessflow.plan.recordings import RecordingPlan, rules_of
from iessflow.readers.salt import keep_salt, salt_files

_REQUEST_VARIABLE = "IESSFLOW_REQUEST"  # tells a cluster's nodes, which get other options
_DEFAULT_LIMIT = (100, 1)  # of --max-jobs-per-timespan


class Request(NamedTuple):
    names_a_step: bool = False  # an option names `quality` or a measure's rule
    forces_measuring: bool = False  # --forceall, or --forcerun measure


class Host:
    """Snakemake reads its options after the Snakefile, so all here waits for an input function."""

    def __init__(self, workflow: Any, plan: Plan, notices: list[str]) -> None:
        self._workflow, self._plan, self._notices = workflow, plan, notices
        self._has_begun = False

    def divides(self, recording: RecordingPlan) -> bool:
        """Whether the recording's quality and each part of its measures get jobs of their own."""
        jobs = self._plan.settings.jobs
        by_settings = jobs.channels != "all" or jobs.epoch_shards > 1
        by_settings |= self._plan.equalises_pac_epochs  # no summary can be made before all PAC
        return self.request.names_a_step or by_settings or recording.is_long

    def reuses_parts(self, recording: RecordingPlan) -> bool:
        return self.divides(recording) or not self.request.forces_measuring

    @cached_property
    def request(self) -> Request:
        workflow = self._workflow
        if not workflow.is_main_process:
            return Request(*json.loads(os.environ.get(_REQUEST_VARIABLE, "[]")))
        dag, resources = workflow.dag_settings, workflow.resource_settings
        options = [dag.forcerun, dag.until, dag.omit_from, dag.allowed_rules]
        options += [resources.overwrite_resources, resources.overwrite_threads]
        options += [workflow.group_settings.overwrite_groups]
        named = [name for option in options for name in option or ()]
        steps = ["quality", *(rule for m in self._plan.measures.values() for rule in rules_of(m))]
        return Request(
            names_a_step=any(_is_among(step, named) for step in steps),
            forces_measuring=dag.forceall or _is_among("measure", dag.forcerun),
        )

    def begin(self) -> None:
        """If jobs are to be run, lock the results and prepare the run. Later calls do nothing."""
        workflow, inputs = self._workflow, self._plan.inputs
        if self._has_begun or not workflow.is_main_process:
            return
        self._has_begun = True
        if workflow.scheduling_settings is None or workflow.dryrun:
            return
        os.environ[_REQUEST_VARIABLE] = json.dumps(self.request)
        run.begin(inputs.settings.results, self._notices)
        if self._plan.recordings:
            keep_salt(inputs.salt, salt_files(inputs.settings_files, inputs.settings.results))
        _lift_default_limit(workflow.scheduling_settings)


def _is_among(rule: str, names: Iterable[object]) -> bool:
    """A workflow that imports these rules may have put a prefix before their names."""
    return any(name == rule or str(name).endswith(f"_{rule}") for name in names)


def _lift_default_limit(scheduling: Any) -> None:
    """Otherwise the scheduler's CPU grows with the square of the number of jobs.

    The limiter of submissions adds a timer after each round, and each timer another round. No flag
    switches it off. docs/cluster.md tells users of this.
    """
    limit = scheduling.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == _DEFAULT_LIMIT:
        scheduling.max_jobs_per_timespan = None


def as_planned(ending: str, planned: Iterable[str]) -> str:
    """The planned path that a job was asked for. On a cluster it reads the study anew."""
    for path in planned:
        if path.endswith(ending):
            return path
    sys.exit("The settings, sheets, EEG or code changed during the run. Start it again.")


def doubling(first: Callable[[Any], float]) -> Callable[[Any, int], int]:
    """A resource for a job's wildcards, which doubles on each retry."""
    return lambda wildcards, attempt: round(first(wildcards) * 2.0 ** (attempt - 1))
