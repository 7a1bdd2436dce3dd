"""What is computed from each recording, and where it is kept.

A task's result has a digest of all that it depends on in its name. So it is computed again exactly
when one of those changes, whichever job made it and whatever metadata Snakemake has kept.
"""

import functools
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from iessflow.eeg.formats import recording_files
from iessflow.measures.declaration import Cost, Measure
from iessflow.plan.fingerprints import code_digest, digest
from iessflow.plan.inputs import Inputs
from iessflow.readers.identity import rows_by_path
from iessflow.sheets.columns import Row
from iessflow.simulate.roster import Traits, demo_roster

Params = dict[str, Any]
QUALITY, SEGMENTS, NIGHT = "quality", "segments", "night"
_CLIP_COLUMNS = ("start", "duration", "annotation", "bad_channels", "bad_spans")
_MEGABYTES_A_SECOND = 0.08  # of 20 channels at 2000 Hz


class Task(NamedTuple):
    key: str  # of the recording
    step: str
    part: str


class Step(NamedTuple):
    """A rule on EEG."""

    params: Params  # with the `module` whose `run` does it
    parts: Mapping[str, Params]  # each one's name and share
    cost: Cost
    columns: tuple[str, ...] = ()  # of the sheet, that it reads beside the clip's


class WholeFile(NamedTuple):
    name: str  # safe in a path, and unique
    rows: list[Row]


def file_key(recording: str) -> str:
    """An id as a folder's name: it cannot leave `results` or clash with another."""
    safe = re.sub(r"[^A-Za-z0-9_-]", "_", recording)[:80]
    return safe if safe == recording else f"{safe}-{digest(recording)[:8]}"


def short(path: Path) -> str:
    """Relative where possible, so that `snakemake results/biomarkers.tsv` works."""
    here = Path.cwd()
    return str(path.relative_to(here) if path.is_relative_to(here) else path)


class Tasks:
    def __init__(self, inputs: Inputs) -> None:
        self.inputs, self.settings = inputs, inputs.settings
        self.results = short(self.settings.results)
        self.rows = {file_key(str(row["recording"])): row for row in inputs.study.recordings}
        self.files = functools.cache(self._files)
        self.folder = functools.cache(self._folder)
        self.megabytes = functools.cache(self._megabytes)
        self.steps = {
            QUALITY: Step(
                _run_by("iessflow.eeg.quality"), {"record.json": {}}, Cost(500, 15, 0.02)
            ),
            NIGHT: Step(_run_by("iessflow.nights.windows"), {"windows": {}}, Cost(500, 15, 0.03)),
            SEGMENTS: Step(
                _run_by("iessflow.based.segments") | {"sfreq": self.settings.based.sfreq},
                {"prepared": {}},
                Cost(400, 10, 0.02),
            ),
        }
        for measure in inputs.measures.values():
            self.steps |= self._steps_of(measure)

    @functools.cached_property
    def whole_files(self) -> dict[str, WholeFile]:
        """By keys that no recording can have."""
        recordings = [] if self.settings.biomarker_table else self.inputs.study.recordings
        files = rows_by_path(recordings)
        stems = Counter(file_key(Path(path).stem).casefold() for path in files)
        whole_files = {}
        for path, rows in files.items():
            name = file_key(Path(path).stem)
            if stems[name.casefold()] > 1:
                name = f"{name}_{digest(rows[0]['recording'])[:8]}"
            whole_files[f"file.{name}"] = WholeFile(name, rows)
        return whole_files

    def _row(self, key: str) -> Row:
        """A whole file's knows no clip, so that choosing clips does not scan it again."""
        return self.rows.get(key) or {"path": self.whole_files[key].rows[0]["path"]}

    def _steps_of(self, measure: Measure) -> Iterator[tuple[str, Step]]:
        params = _run_by("iessflow.measures.job", f"{measure.home}.compute") | {
            "measure": measure.name,
            "function": "measure",
            "file": measure.file,
            "source": measure.source,
            "gives": [list(measure.biomarkers), list(measure.channels)],
            "settings": measure.section(self.settings).plain(*measure.read_later),
            "exclude": measure.excludes_artifacts(self.settings),
        }
        shards = self.settings.jobs.epoch_shards if measure.divisible else 1
        yield (
            measure.rule,
            Step(params, self._shares(measure, shards), measure.cost, measure.columns),
        )
        if measure.scored:
            params = params | {"function": "measure_scored"}
            step = Step(params, self._shares(measure, 1), measure.cost, ("based_start",))
            yield f"{measure.rule}_scored", step

    def _shares(self, measure: Measure, shards: int) -> dict[str, Params]:
        channels, size = list(measure.channels), self.settings.jobs.channels
        size = len(channels) if size == "all" or not measure.divisible else size
        groups = [channels[at : at + size] for at in range(0, len(channels), size)]
        return {
            f"{group[0]}_to_{group[-1]}_{shard + 1}_of_{shards}": {
                "share": {"channels": group, "shard": shard, "shards": shards}
            }
            for group in groups
            for shard in range(shards)
        }

    def of(self, key: str, step: str) -> list[Task]:
        return [Task(key, step, part) for part in self.steps[step].parts]

    def of_measure(self, key: str, measure: Measure) -> list[Task]:
        scored = measure.scored and self.rows[key].get("based_score") is not None
        extra = self.of(key, f"{measure.rule}_scored") if scored else []
        return self.of(key, measure.rule) + extra

    def path(self, task: Task) -> str:
        return f"{self.folder(task.key, task.step)}/{task.part}"

    def quality(self, key: str) -> str:
        return self.path(*self.of(key, QUALITY))

    def order(self, task: Task) -> Params:
        """All that its step needs to do it."""
        share = self.steps[task.step].parts[task.part]
        return self._params(task.key, task.step) | share | {"output": self.path(task)}

    def choice(self, key: str) -> Params:
        """What picks the clip and its channels. It holds no outcome."""
        return {name: self._row(key).get(name) for name in _CLIP_COLUMNS} | self._reading

    @functools.cached_property
    def _reading(self) -> Params:
        return {
            "eeg": self.settings.eeg.plain(),
            "artifacts": self.settings.artifacts.plain("exclude"),
            "line_frequency": self.settings.line_frequency,
        }

    def _params(self, key: str, step: str) -> Params:
        cells = {name: self.rows[key].get(name) for name in self.steps[step].columns}
        return self.steps[step].params | cells

    def _folder(self, key: str, step: str) -> str:
        source = self._source(key) if step in (QUALITY, NIGHT) else self.folder(key, QUALITY)[-12:]
        placeless = self._params(key, step) | {"file": None}  # so that a study can be moved
        name = f"{step}-{digest([source, placeless])}"
        return f"{self.results}/work/recordings/{key}/{name}"

    def _source(self, key: str) -> object:
        """Changes when a file is replaced, even by an older one, which Snakemake would miss."""
        if self.inputs.is_demo:
            return [code_digest("simulate"), self.settings.seed, self.choice(key)]
        stats = ((Path(f).name, os.stat(f), os.access(f, os.R_OK)) for f in self.files(key))
        stamps = [
            (name, stat.st_size, stat.st_mtime_ns, readable) for name, stat, readable in stats
        ]
        return [stamps, self.choice(key)]

    def _files(self, key: str) -> list[str]:
        path = Path(str(self._row(key)["path"]))
        return [short(file) for file in ([path] if self.inputs.is_demo else recording_files(path))]

    @functools.cached_property
    def _simulated(self) -> dict[str, Traits]:
        return demo_roster(self.settings.seed).traits

    def _megabytes(self, key: str) -> float:
        """About how much EEG a clip holds, without opening its file."""
        if self.inputs.is_demo:
            traits = self._simulated[Path(self.files(key)[0]).stem]
            return _MEGABYTES_A_SECOND * traits.seconds * traits.sfreq / 2000
        whole = sum(map(os.path.getsize, self.files(key))) / 1e6
        seconds = self._row(key).get("duration")
        return min(whole, _MEGABYTES_A_SECOND * float(seconds)) if seconds else whole


def _run_by(module: str, *reached: str) -> Params:
    return {"module": module, "code": code_digest("measure", module, *reached)}
