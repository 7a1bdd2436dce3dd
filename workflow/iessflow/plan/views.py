"""Some columns of the sheets, for an analysis that reads no others.

Such an analysis is given just those, so that correcting any other cell does not rerun it.
"""

from collections.abc import Sequence
from pathlib import Path

from iessflow.plan.cohort import Plain, Plan
from iessflow.plan.fingerprints import digest


def cells_of(plan: Plan, columns: Sequence[str]) -> list[Plain]:
    """Per recording, in the roster's order."""
    return [{name: row[name] for name in columns if name in row} for row in plan.study.recordings]


def file_of(plan: Plan, analysis: str, columns: Sequence[str], settings: object) -> str:
    """Where they are stored. Its name also stands for the roster and the analysis's `settings`."""
    depends_on = [cells_of(plan, columns), settings, Path(plan.roster_file).name]
    return f"{plan.results}/work/columns/{analysis}-{digest(depends_on)}.json"
