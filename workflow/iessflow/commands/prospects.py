"""Which claims a study could test, and with what power, before anything is measured."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import Cohort
from iessflow.errors import UnsupportedError
from iessflow.stats import agreement, power
from iessflow.studies.replication.claims import CLAIMS, sample_of

Expected = tuple[str, str, str]  # a recording, and a biomarker and channel that it should give


def claims(
    recordings: list[dict[str, object]], expected: Iterable[Expected], no_network: str
) -> Iterator[str]:
    """The lines of a table. `no_network` says why no network is trained, if none is."""
    # Only who has a value counts, so each is 1.
    table = pd.DataFrame(expected, columns=["recording", "biomarker", "channel"])
    wholes = table.assign(channel=SUMMARY)
    table = pd.concat([wholes, table]).drop_duplicates().assign(value=1.0, note="")
    cohort = Cohort(pd.DataFrame(recordings, dtype=object), table)
    lines, lacking = [], defaultdict(list)
    for claim in CLAIMS:
        try:
            if claim.sample:
                sizes = sample_of(claim, cohort).sizes
            else:
                sizes = (_scored_patients(recordings, no_network),)
        except UnsupportedError as error:
            lacking[str(error).partition(" (")[0]].append(claim.name)
            continue
        chance = power.power(claim.planning_effect, sizes)
        text = f"{chance:.0%}" if chance < 0.995 else "over 99%"
        if chance < 0.8:
            text += f"; 80% needs {power.patients_needed(claim.planning_effect, sizes)} patients"
        text += " (at an AUC of 0.75: the paper gives no size)" * (claim.effect is None)
        lines.append(f"{claim.name:25} {' + '.join(map(str, sizes)):>9}  {text}")
    if lines:
        yield f"{'Claim':25} {'Patients':>9}  Power, if the paper is right"
        yield from lines
    for reason, names in lacking.items():
        yield f"Not testable, as {reason}: {', '.join(names)}."


def _scored_patients(recordings: list[dict[str, object]], no_network: str) -> int:
    count = len({row["subject"] for row in recordings if row.get("based_score") is not None})
    if no_network or count < agreement.FEWEST:
        raise UnsupportedError(
            no_network or f"it needs BASED scores of {agreement.FEWEST} patients"
        )
    return count
