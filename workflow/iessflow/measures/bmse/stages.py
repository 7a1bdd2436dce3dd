"""The stages of annotated seizures, and the slices whose traces are kept for figures."""

from collections import defaultdict
from typing import NamedTuple

from iessflow.eeg import spans
from iessflow.eeg.spans import Epoch, Span

_AROUND_SECONDS = 60
_SEIZURES_SHOWN = 3


class Stage(NamedTuple):
    """Which seizure a slice belongs to, and its stage there. The default is none."""

    seizure: int = 0  # from 1
    stage: str = ""


def of_slices(seizures: list[Span], slices: list[Epoch]) -> list[Stage]:
    """The stage that holds over half of each slice: the minute before a seizure, it, or after."""
    staged = [Stage()] * len(slices)
    for number, (start, stop) in enumerate(seizures, 1):
        around = {
            "preictal": spans.subtract([(start - _AROUND_SECONDS, start)], seizures),
            "ictal": [(start, stop)],
            "postictal": spans.subtract([(stop, stop + _AROUND_SECONDS)], seizures),
        }
        for stage, times in around.items():
            for at, pieces in enumerate(slices):
                if spans.total(spans.intersect(pieces, times)) > spans.total(pieces) / 2:
                    staged[at] = Stage(number, stage)
    return staged


def shown(stages: list[Stage], slices: list[Epoch]) -> set[int]:
    """The middle slice of each stage of the first seizures, and of the rest of the clip."""
    members = defaultdict(list)
    for at, stage in enumerate(stages):
        if slices[at]:
            members[stage].append(at)
    # One more, since the rest of the clip counts as seizure 0.
    first = sorted({stage.seizure for stage in members})[: _SEIZURES_SHOWN + 1]
    middles = set()
    for stage, numbers in members.items():
        if stage.seizure in first:
            middles.add(numbers[len(numbers) // 2])
    return middles
