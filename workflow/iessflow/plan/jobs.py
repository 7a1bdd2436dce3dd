"""What the jobs on the cohort are given."""

import importlib.util
from pathlib import Path
from typing import Any

from iessflow.plan.fingerprints import code_digest
from iessflow.plan.inputs import Inputs
from iessflow.plan.tasks import QUALITY, Params, Task, Tasks, short
from iessflow.saved import classifier_files
from iessflow.sheets.columns import Row

NO_TORCH = "the BASED network needs PyTorch: in the iessflow folder, run pip install '.[based]'"


class Plan:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.settings, self.study = inputs, inputs.settings, inputs.study
        self.tasks = Tasks(inputs)
        self.results, self.rows = self.tasks.results, self.tasks.rows
        self.with_eeg = [] if self.settings.biomarker_table else list(self.rows)
        self.analyses = self.settings.analyses or [*inputs.measures, "based"]
        self.measures = {name: m for name, m in inputs.measures.items() if name in self.analyses}

    def params(self, *code: str, **values: Any) -> Params:
        """One key-sorted dict of plain values: Snakemake notices changes in nothing else."""
        return dict(sorted({"code": code_digest(*code), **values}.items()))

    @property
    def measuring(self) -> list[Task]:
        """All the tasks behind biomarkers.tsv."""
        found = []
        for key in self.with_eeg:
            found += self.tasks.of(key, QUALITY)
            for measure in self.measures.values():
                found += self.tasks.of_measure(key, measure)
        return found

    @property
    def qualities(self) -> dict[str, str]:
        return {str(self.rows[key]["recording"]): self.tasks.quality(key) for key in self.with_eeg}

    @property
    def sheets(self) -> list[str]:
        return [short(path) for path in self.study.sheets]

    @property
    def settings_files(self) -> list[str]:
        return [short(path) for path in self.inputs.settings_files]

    @property
    def blinding(self) -> Params:
        """What a job needs to work out the pages' codes, which depend on the files' content."""
        clips = [*self.study.recordings, *self.inputs.readers.removed] if self.with_eeg else []
        columns = ("recording", "subject", "session", "state", "path", "added_clip")
        rows = [{name: row.get(name) for name in columns} for row in clips]
        rows.sort(key=lambda row: str(row["recording"]))
        return {"clips": rows, "salt": list(self.inputs.salt) if rows else [""]}

    def _marked(self, row: Row) -> Row:
        return row | {"simulated": bool(self.settings.simulated or row.get("simulated"))}

    def _why(self, excluded: Row) -> str:
        by_reader = excluded["recording"] in self.inputs.readers.clips
        return "removed by a reader in the viewer" if by_reader else "excluded in the sheet"

    @property
    def cohort(self) -> Params:
        """The sheets' content. Paths are cut to names, so that results depend on no folder."""
        named = [
            row | ({"path": Path(str(row["path"])).name} if "path" in row else {})
            for row in self.study.recordings
        ]
        return {
            "recordings": [self._marked(row) for row in named],
            "excluded": [
                {"recording": row["recording"], "subject": row["subject"], "reason": self._why(row)}
                for row in self.study.excluded
            ],
            "patient_columns": self.study.patient_columns,
            "own_biomarkers": {
                n: list(m.biomarkers[n]) for n, m in self.measures.items() if m.file
            },
        }

    @property
    def cautions(self) -> list[str]:
        return [c for m in self.measures.values() for c in m.cautions(m.section(self.settings))]

    @property
    def methods(self) -> dict[str, str]:
        settings = self.settings
        return {name: m.methods(m.section(settings), settings) for name, m in self.measures.items()}

    @property
    def warnings(self) -> list[str]:
        count = len(self.study.unrecorded)
        return [*self.study.warnings, *self.cautions] + [
            f"{count} subjects of the participants sheet have no recording."
        ] * bool(count)

    @property
    def measured_recordings(self) -> list[Params]:
        listed = []
        for key, row in self.rows.items():
            entry: Params = {
                n: self._marked(row)[n]
                for n in ("recording", "subject", "session", "state", "simulated")
            }
            if self.with_eeg:
                entry |= {
                    "quality": self.tasks.quality(key),
                    "spike_verdicts": list(map(list, self.inputs.readers.on_spikes_of(row))),
                    "hfo_verdicts": list(map(list, self.inputs.readers.on_hfos_of(row))),
                    "parts": {
                        name: [self.tasks.path(task) for task in self.tasks.of_measure(key, m)]
                        for name, m in self.measures.items()
                    },
                }
            listed.append(entry)
        return listed

    @property
    def measurement(self) -> Params:
        """Per measure, the settings behind its values."""
        return {name: m.measurement(self.settings) for name, m in self.measures.items()}

    @property
    def prediction_files(self) -> list[str]:
        settings = self.settings.prediction
        return [short(f) for f in (settings.folds_file, *classifier_files(settings.models)) if f]


def torch_installed() -> bool:
    return importlib.util.find_spec("torch") is not None
