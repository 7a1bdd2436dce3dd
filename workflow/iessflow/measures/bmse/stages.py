"""The stages of annotated seizures, and the slices whose traces are kept for figures."""

from collections import defaultdict
from typing import NamedTuple

from iessflow.eeg import spans
from iessflow.eeg.spans import Epoch, Span

_AROUND_SECONDS = 60
_SEIZURES_SHOWN = 3


class Stage(NamedTuple):
    seizure: int = 0  # from 1
    stage: str = ""


def of_slices(seizures: list[Span], slices: list[Epoch]) -> list[Stage]:
    """What holds most of each slice."""
    found = [Stage()] * len(slices)
    for number, (start, stop) in enumerate(seizures, 1):
        around = {
            "preictal": spans.subtract([(start - _AROUND_SECONDS, start)], seizures),
            "ictal": [(start, stop)],
            "postictal": spans.subtract([(stop, stop + _AROUND_SECONDS)], seizures),
        }
        for stage, own in around.items():
            for at, pieces in enumerate(slices):
                if spans.total(spans.intersect(pieces, own)) > spans.total(pieces) / 2:
                    found[at] = Stage(number, stage)
    return found


def shown(stages: list[Stage], slices: list[Epoch]) -> set[int]:
    """The middle slice of each stage of the first seizures, and of the rest of the clip."""
    members = defaultdict(list)
    for at, stage in enumerate(stages):
        if slices[at]:
            members[stage].append(at)
    first = sorted({stage.seizure for stage in members})[: _SEIZURES_SHOWN + 1]
    return {own[len(own) // 2] for stage, own in members.items() if stage.seizure in first}
