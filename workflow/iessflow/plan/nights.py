"""The jobs on whole files: their windows, the proposed clips, and the viewer's pages."""

import itertools
from collections import defaultdict
from pathlib import Path

from iessflow.plan.jobs import Plan
from iessflow.plan.tasks import NIGHT, Params, Task
from iessflow.readers.clips import for_the_page
from iessflow.sheets.columns import Row


def _interest(row: Row) -> tuple[bool, ...]:
    return row.get("group") == "control", row["session"] != "pre", row["state"] != "sleep"


class NightPlan:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._tasks = plan, plan.tasks
        self._shown = self._in_the_viewer(plan.settings.viewer.files)

    def _in_the_viewer(self, wanted: int | str | list[str]) -> list[str]:
        """By number: one file of each patient before anyone's second, and the untreated first."""
        files = self._tasks.whole_files
        if isinstance(wanted, list):
            names = ("subject", "recording")
            return [
                k for k, f in files.items() if any(r[n] in wanted for r in f.rows for n in names)
            ]
        own = defaultdict(list)
        for key in sorted(files, key=lambda key: _interest(files[key].rows[0])):
            own[files[key].rows[0]["subject"]].append(key)
        order = [key for keys in itertools.zip_longest(*own.values()) for key in keys if key]
        return order[:wanted] if isinstance(wanted, int) else order

    def scanning(self, shown: bool) -> list[Task]:
        keys = [key for key in self._tasks.whole_files if (key in self._shown) == shown]
        return [task for key in keys for task in self._tasks.of(key, NIGHT)]

    @property
    def folder(self) -> str:
        """A run replaces it whole, so it gives way to a study that lives in it."""
        sheets = [sheet.resolve() for sheet in self._plan.study.sheets]
        for name in itertools.chain(["clips"], (f"clips_{n}" for n in itertools.count(2))):
            folder = Path(self._plan.results, name)
            foreign = folder.exists() and not (folder / "contents.json").exists()
            if not foreign and not any(sheet.is_relative_to(folder.resolve()) for sheet in sheets):
                break
        return str(folder)

    def _night(self, key: str) -> Params:
        file, unstated = self._tasks.whole_files[key], self._plan.study.unstated
        labels = [
            [
                start := float(row.get("start") or 0),
                row.get("duration") and start + float(row["duration"] or 0),
                row["state"],
            ]
            for row in file.rows
            if row["recording"] not in unstated and not row.get("annotation")
        ]
        return {
            "name": file.name,
            "rows": file.rows,
            "labels": labels,
            "folder": self._tasks.path(*self._tasks.of(key, NIGHT)),
        }

    @property
    def clips_job(self) -> Params:
        settings = self._plan.settings
        return self._plan.params(
            "clips",
            nights=[self._night(key) for key in self._tasks.whole_files],
            columns=self._plan.study.sheet_columns
            or sorted({name for row in self._plan.study.recordings for name in row}),
            patient_columns=self._plan.study.patient_columns,
            settings=settings.clips.plain(),
            simulated=settings.simulated,
        )

    @property
    def viewer_job(self) -> Params:
        settings, readers = self._plan.settings, self._plan.inputs.readers
        return self._plan.params(
            "viewer",
            **self._plan.blinding,
            edits={name: for_the_page(clip) for name, clip in readers.clips.items()},
            verdicts={path: list(map(list, given)) for path, given in readers.spikes.items()},
            nights=[self._night(key) for key in self._shown],
            files=len(self._tasks.whole_files),
            qualities=self._plan.qualities,
            settings=settings.plain("comparisons", "covariates", "prediction", "based", "jobs"),
        )

    @property
    def viewer_files(self) -> list[str]:
        return [file for key in self._shown for file in self._tasks.files(key)]
