"""What each recording's jobs read, are told and write.

Each result has a digest of all that it depends on in its name. So a job can reuse what another
stored, and nothing is stale even where Snakemake has lost its records of earlier runs.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

from iessflow.measures.declaration import Cost, Measure
from iessflow.measures.tasks import Method, Outside, Part, Share, clip_choice
from iessflow.plan.fingerprints import code_digest, digest
from iessflow.plan.inputs import Inputs
from iessflow.plan.sources import Sources, file_key, short
from iessflow.sheets.rows import Row

QUALITY_COST = Cost(500, 15, 0.02)
_SUMMARY_COST = Cost(600, 5, 0.005)
_LONG_MEGABYTES = 100  # beyond, measures gain more from running side by side than from one reading


def rules_of(measure: Measure) -> list[str]:
    """The names of the rules that compute a measure's parts."""
    return [measure.rule, f"{measure.rule}_scored"] if measure.scored else [measure.rule]


def code_of(measure: Measure) -> str:
    """A digest of the code that computes a measure, its declaration included."""
    modules = ("iessflow.measures.parts", measure.home, f"{measure.home}.compute")
    return digest([code_digest(*modules), measure.source])


class RecordingPlan:
    """One row of the recordings sheet. It knows no outcome."""

    def __init__(self, row: Row, inputs: Inputs, sources: Sources) -> None:
        self.row, self.name = row, row.recording
        self.key = file_key(self.name)
        self.folder = f"{short(inputs.settings.results)}/work/recordings/{self.key}"
        self._inputs, self._settings, self._sources = inputs, inputs.settings, sources

    @property
    def files(self) -> list[str]:
        return self._sources.files(self.row.path)

    @property
    def clip(self) -> dict[str, Any]:
        hypnogram = self._inputs.hypnograms.get(self.row.path, [])
        return clip_choice(self.row, self._settings, hypnogram)

    @cached_property
    def megabytes(self) -> float:
        return self._sources.megabytes(self.row)

    @property
    def is_long(self) -> bool:
        return self.megabytes > _LONG_MEGABYTES

    @cached_property
    def clip_digest(self) -> str:
        """Of the EEG, the choice of the clip, and the code that reads and checks it."""
        stamp = self._sources.stamp(self.row.path)
        return digest([stamp, self.clip, code_digest("iessflow.eeg.quality")])

    @property
    def quality(self) -> str:
        """The file of its quality record."""
        return f"{self.folder}/quality-{self.clip_digest}.json"

    @cached_property
    def parts(self) -> list[Part]:
        """Every share of every measure."""
        return [part for m in self._inputs.measures.values() for part in self._parts_of(m)]

    def _parts_of(self, measure: Measure) -> Iterator[Part]:
        based_start = self.row.based_start
        method = Method.of(measure, self._settings, based_start)
        steps = [(measure.rule, method, self._settings.jobs.epoch_shards)]
        if measure.scored and self.row.based_score is not None:
            scored = method._replace(scored_minutes=True, based_start=based_start)
            steps.append((f"{measure.rule}_scored", scored, 1))
        for rule, method, shards in steps:
            folder = f"{self.folder}/{rule}-{digest([self.clip_digest, method, code_of(measure)])}"
            for share in _shares(measure, self._settings.jobs.channels, shards):
                yield Part(method, share, f"{folder}/{share.name}")

    def names_of_parts(self, measure: str | None = None) -> list[str]:
        """Without the results' path, so that moving a study changes no digest."""
        parts = [part for part in self.parts if measure in (None, part.method.measure)]
        return [part.folder.removeprefix(self.folder) for part in parts]

    @property
    def verdicts(self) -> Outside:
        readers = self._inputs.readers
        # The name of the page on which a verdict was given is no part of a result.
        on_spikes = [verdict._replace(recording="") for verdict in readers.on_spikes_of(self.row)]
        return Outside(on_spikes, readers.on_hfos_of(self.row), self._inputs.hfo_review_begun)

    def costs(self, is_divided: bool) -> list[Cost]:
        """Of the steps that the rule `measure` takes for this recording."""
        if is_divided:
            return [_SUMMARY_COST]
        measures = self._inputs.measures
        computing = [measures[part.method.measure].cost for part in self.parts]
        return [QUALITY_COST, *computing, _SUMMARY_COST]


def _shares(measure: Measure, channels_per_job: int | str, shards: int) -> list[Share]:
    channels = list(measure.channels)
    if not measure.divisible:
        return [Share(channels)]
    size = channels_per_job if isinstance(channels_per_job, int) else len(channels)
    groups = [channels[first : first + size] for first in range(0, len(channels), size)]
    return [Share(group, shard, shards) for group in groups for shard in range(shards)]
