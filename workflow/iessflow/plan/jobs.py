"""The jobs of a study: their files, parameters and resources.

A job on EEG has a digest of all that it depends on in its output's name. So it reruns exactly
when one of those changes, wherever Snakemake is started and whatever metadata it has kept.
"""

import functools
import importlib.util
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from iessflow.cohort.verdicts import verdict_files
from iessflow.eeg.formats import recording_files
from iessflow.errors import InputError
from iessflow.measures import BUILT_IN
from iessflow.plan.fingerprints import REACHED_BY_NAME, code_digest, digest, module_file
from iessflow.plan.inputs import Inputs
from iessflow.saved import classifier_files
from iessflow.settings import ANALYSES
from iessflow.sheets.columns import Row

Params = dict[str, Any]
NO_TORCH = "the BASED network needs PyTorch: in the iessflow folder, run pip install '.[based]'"
_CLIP_COLUMNS = ("start", "duration", "annotation", "bad_channels")


def file_key(recording: str) -> str:
    """An id as a folder's name: it cannot leave `results` or clash with another."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "_", recording)[:80]
    return safe if safe == recording else f"{safe}-{digest(recording)[:8]}"


class Plan:
    def __init__(self, inputs: Inputs, scripts: Path) -> None:
        self.inputs, self.settings, self.study = inputs, inputs.settings, inputs.study
        self._scripts, self._cwd = scripts, Path.cwd()
        self.results = self.short(self.settings.results)
        self.rows = {file_key(str(row["recording"])): row for row in self.study.recordings}
        self.with_eeg = [] if self.settings.biomarker_table else list(self.rows)
        self.analyses: Sequence[str] = self.settings.analyses or ANALYSES
        self.measures = {name: m for name, m in BUILT_IN.items() if name in self.analyses}
        self.steps = BUILT_IN | {f"{n}_scored": m for n, m in BUILT_IN.items() if m.scored}
        self.files = functools.cache(self._files)
        self.folder = functools.cache(self._folder)

    def short(self, path: Path) -> str:
        """Relative where possible, so that `snakemake results/biomarkers.tsv` works."""
        return str(path.relative_to(self._cwd) if path.is_relative_to(self._cwd) else path)

    def code(self, script: str) -> str:
        return code_digest(self._scripts / f"{script}.py", *REACHED_BY_NAME.get(script, ()))

    def params(self, script: str, **values: Any) -> Params:
        """One key-sorted dict of plain values: Snakemake notices changes in nothing else."""
        return dict(sorted({"code": self.code(script), **values}.items()))

    # Jobs on one recording

    def _files(self, key: str) -> list[str]:
        path = Path(str(self.rows[key]["path"]))
        return [
            self.short(file) for file in ([path] if self.inputs.is_demo else recording_files(path))
        ]

    def choice(self, key: str) -> Params:
        """What picks the clip and its channels. It holds no outcome."""
        return {name: self.rows[key].get(name) for name in _CLIP_COLUMNS} | self._reading

    @functools.cached_property
    def _reading(self) -> Params:
        settings = self.settings
        return {
            "eeg": settings.eeg.plain(),
            "artifacts": settings.artifacts.plain("exclude"),
            "line_frequency": settings.line_frequency,
        }

    def job(self, key: str, step: str) -> Params:
        values: Params = {"choice": self.choice(key)}
        if step == "segments":
            values["settings"] = {"sfreq": self.settings.based.sfreq}
        if not (measure := self.steps.get(step)):
            return self.params(step, **values)
        if step != measure.name:
            values["based_start"] = self.rows[key].get("based_start")
        return values | {
            "code": code_digest(
                self._scripts / "measure.py", module_file(f"{measure.home}.compute")
            ),
            "measure": measure.name,
            "function": "measure" + step.removeprefix(measure.name),
            "gives": [list(measure.biomarkers), list(measure.channels)],
            "settings": measure.section(self.settings).plain(*measure.read_later),
            "exclude": measure.excludes_artifacts(self.settings),
        }

    def _folder(self, key: str, step: str) -> str:
        source = self._stamp(key) if step == "quality" else self.folder(key, "quality")[-12:]
        return (
            f"{self.results}/work/recordings/{key}/{step}-{digest([source, self.job(key, step)])}"
        )

    def _stamp(self, key: str) -> object:
        """Changes when a file is replaced, even by an older one, which Snakemake would miss."""
        if self.inputs.is_demo:
            return [self.code("simulate"), self.settings.seed]
        stats = ((Path(f).name, os.stat(f), os.access(f, os.R_OK)) for f in self.files(key))
        return [(name, stat.st_size, stat.st_mtime_ns, readable) for name, stat, readable in stats]

    def quality(self, key: str) -> str:
        return f"{self.folder(key, 'quality')}/record.json"

    @functools.cached_property
    def shares(self) -> dict[str, dict[str, Params]]:
        """Per step, its jobs' names and shares."""
        jobs = self.settings.jobs
        shares = {}
        for step, channels in ((step, m.channels) for step, m in self.steps.items()):
            size = len(channels) if jobs.channels == "all" else jobs.channels
            shards = 1 if step.endswith("_scored") else jobs.epoch_shards
            groups = [list(channels[at : at + size]) for at in range(0, len(channels), size)]
            shares[step] = {
                f"{group[0]}_to_{group[-1]}_{shard + 1}_of_{shards}": {
                    "channels": group,
                    "shard": shard,
                    "shards": shards,
                }
                for group in groups
                for shard in range(shards)
            }
        return shares

    def part_job(self, step: str, wildcards: Any) -> Params:
        self.check_current(step, wildcards)
        share = self.shares[step][wildcards.part]
        return self.job(wildcards.recording, step) | {
            "share": share,
        }

    def check_current(self, step: str, wildcards: Any) -> None:
        """A cluster job reads the sheets and settings again, and must find what was planned."""
        key = wildcards.recording
        if key not in self.rows or not self.folder(key, step).endswith(wildcards.digest):
            raise InputError(
                "The settings, sheets, EEG or code changed during the run. Start it again."
            )

    def parts(self, key: str, measure: str) -> list[str]:
        scored = self.steps[measure].scored and self.rows[key].get("based_score") is not None
        steps = [measure, f"{measure}_scored"] if scored else [measure]
        return [f"{self.folder(key, step)}/{part}" for step in steps for part in self.shares[step]]

    def megabytes(self, key: str | None = None) -> float:
        """The size of one recording's files, or of the whole cohort's."""
        files = [file for each in ([key] if key else self.with_eeg) for file in self.files(each)]
        return sum(os.path.getsize(file) for file in files if os.path.exists(file)) / 1e6

    # Jobs on the cohort

    @property
    def qualities(self) -> dict[str, str]:
        return {str(self.rows[key]["recording"]): self.quality(key) for key in self.with_eeg}

    @property
    def all_parts(self) -> list[str]:
        return [
            p
            for key in self.with_eeg
            for measure in self.measures
            for p in self.parts(key, measure)
        ]

    @property
    def sheets(self) -> list[str]:
        return [self.short(path) for path in self.study.sheets]

    @property
    def settings_files(self) -> list[str]:
        return [self.short(path) for path in self.inputs.settings_files]

    @property
    def verdicts(self) -> list[str]:
        return [self.short(path) for path in verdict_files(self.settings.hfo.verdicts)]

    def _marked(self, row: Row) -> Row:
        return row | {"simulated": bool(self.settings.simulated or row.get("simulated"))}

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
                {name: row[name] for name in ("recording", "subject")}
                for row in self.study.excluded
            ],
            "patient_columns": self.study.patient_columns,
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
                    "quality": self.quality(key),
                    "parts": {f: self.parts(key, f) for f in self.measures},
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
        return [
            self.short(f) for f in (settings.folds_file, *classifier_files(settings.models)) if f
        ]


def torch_installed() -> bool:
    return importlib.util.find_spec("torch") is not None
