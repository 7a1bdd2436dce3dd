"""The plan as Snakemake sees it. This alone knows Snakemake's own objects."""

import functools
import sys
from collections.abc import Callable
from functools import cached_property
from typing import Any

from iessflow.plan import run
from iessflow.plan.batches import SHARED, Batches, Job, Request
from iessflow.plan.jobs import Plan
from iessflow.plan.nights import NightPlan
from iessflow.plan.tasks import NIGHT, SEGMENTS
from iessflow.plan.training import TrainingPlan
from iessflow.readers.salt import keep_salt, salt_files

Estimate = Callable[[Any, int], int]
_DEFAULT_LIMIT = (100, 1)  # of --max-jobs-per-timespan
_FEWEST_CANDIDATES = 8


def doubling(first: Callable[[Any], float]) -> Estimate:
    """A resource for a job's wildcards, which doubles on each retry."""
    return lambda wildcards, attempt: round(first(wildcards) * 2.0 ** (attempt - 1))


class Host:
    """Snakemake reads its options after the Snakefile, so all here waits for an input function."""

    def __init__(
        self, workflow: Any, plan: Plan, training: TrainingPlan, notices: list[str]
    ) -> None:
        self.notices = notices
        self._workflow, self._plan, self._training = workflow, plan, training
        self.nights = NightPlan(plan)
        self.rules = [SHARED, *plan.tasks.steps]
        self._job = functools.cache(self._find_job)

    @cached_property
    def measuring(self) -> Batches:
        return Batches(self._plan.tasks, self._plan.measuring, self._request)

    @cached_property
    def scored(self) -> Batches:
        """Apart from the rest, so that one more unscored recording retrains nothing."""
        return Batches(self._plan.tasks, self._training.segmenting(scored=True), self._request)

    @cached_property
    def unscored(self) -> Batches:
        return Batches(self._plan.tasks, self._training.segmenting(scored=False), self._request)

    @cached_property
    def shown_nights(self) -> Batches:
        return Batches(self._plan.tasks, self.nights.scanning(shown=True), self._request)

    @cached_property
    def other_nights(self) -> Batches:
        return Batches(self._plan.tasks, self.nights.scanning(shown=False), self._request)

    def job(self, rule: str, wildcards: Any) -> Job:
        return self._job(f"{rule}/{wildcards.recording}-{wildcards.digest}")

    def _find_job(self, name: str) -> Job:
        stages = {SEGMENTS: ("scored", "unscored"), NIGHT: ("shown_nights", "other_nights")}
        for own in stages.get(name.partition("/")[0], ["measuring"]):
            stage: Batches = getattr(self, own)
            if name in stage.jobs:
                return stage.job(name)
        # A cluster job reads the sheets and settings again, and must find what was planned.
        sys.exit("The settings, sheets, EEG or code changed during the run. Start it again.")

    @cached_property
    def _request(self) -> Request:
        workflow = self._workflow
        if not workflow.is_main_process:
            return Request(on_node=True)
        dag, resources = workflow.dag_settings, workflow.resource_settings
        options = [dag.forcerun, dag.until, dag.omit_from, dag.allowed_rules]
        options += [resources.overwrite_resources, resources.overwrite_threads]
        options += [workflow.group_settings.overwrite_groups]
        named = [name for option in options for name in option or ()]
        slots = int(resources.nodes or resources.cores or 1)
        running = workflow.scheduling_settings is not None and not workflow.dryrun
        if running:
            run.begin(self._plan.settings.results, self.notices)
            if self._plan.with_eeg:
                inputs = self._plan.inputs
                keep_salt(inputs.salt, salt_files(inputs.settings_files, inputs.settings.results))
            _lighten_scheduler(workflow.scheduling_settings, slots)
        forced = self.rules if dag.forceall else self._ours(dag.forcerun)
        return Request(running, False, slots, forced, self._ours(named))

    def _ours(self, names: Any) -> list[str]:
        """A workflow that imports these rules may have put a prefix before their names."""
        return [r for r in self.rules if any(n == r or str(n).endswith(f"_{r}") for n in names)]


def _lighten_scheduler(settings: Any, slots: int) -> None:
    """Otherwise its CPU grows with the square of the number of jobs.

    The limiter of submissions adds a timer after each round, and each timer another round; no flag
    switches it off. And each round weighs every job that is ready.
    """
    limit = settings.max_jobs_per_timespan
    if limit and (limit.max_jobs, limit.timespan) == _DEFAULT_LIMIT:
        settings.max_jobs_per_timespan = None
    settings.subsample = settings.subsample or max(slots, _FEWEST_CANDIDATES)
