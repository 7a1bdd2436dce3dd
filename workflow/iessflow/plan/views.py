"""Some columns of the sheets, for an analysis that reads no others.

Such an analysis is given just those, so that correcting any other cell does not rerun it.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from iessflow.plan.cohort import Plain, Plan
from iessflow.plan.fingerprints import digest


class View(NamedTuple):
    file: str
    cells: list[Plain]  # per recording, in the roster's order


def view_of(plan: Plan, analysis: str, columns: Sequence[str], settings: object) -> View:
    """The file's name also stands for the analysis's `settings`, as the whole cohort's does."""
    rows = plan.study.recordings
    cells = [{name: row[name] for name in columns if name in row} for row in rows]
    depends_on = [cells, settings, Path(plan.roster_file).name]
    return View(f"{plan.results}/work/columns/{analysis}-{digest(depends_on)}.json", cells)
