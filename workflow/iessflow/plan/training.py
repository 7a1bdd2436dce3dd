"""The jobs of the BASED network: segments per recording, one training per fold, and scoring."""

from collections import Counter
from typing import Any

from iessflow.catalog import BASED_LEVELS
from iessflow.plan.fingerprints import digest
from iessflow.plan.jobs import NO_TORCH, Plan, torch_installed
from iessflow.plan.tasks import SEGMENTS, Params, Task, short

SPLITS = ("subject", "segment")
FINAL = "final"


class TrainingPlan:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._settings = plan, plan.settings.based
        self._scored = [
            key for key in plan.with_eeg if plan.rows[key].get("based_score") is not None
        ]
        self.obstacle = self._obstacle()
        self.trains = not self.obstacle and not self._settings.model
        self.job = self._job() if self.trains else {}
        self.folder = f"{plan.results}/work/based/{digest(self._without_folders(self.job))}"

    def _obstacle(self) -> str | None:
        plan, folds = self._plan, self._settings.folds
        if "based" not in plan.analyses:
            return "'based' is not in the setting 'analyses'"
        if not plan.with_eeg:
            return "the network needs EEG, and this study is a table of biomarkers"
        if not self._scored and not self._settings.model:
            return "the sheets have no values in a column 'based_score', and based.model is not set"
        if not torch_installed():
            return NO_TORCH
        if self._settings.model:
            return None
        clips = [self._clip(key) for key in self._scored]
        if len(Counter(clip["level"] for clip in clips)) < 2:
            return "all scored recordings have the same BASED level; training needs at least two"
        if (patients := len({clip["subject"] for clip in clips})) < folds:
            return f"{patients} scored patients are too few for {folds} folds; lower based.folds"
        return None

    def _clip(self, key: str) -> Params:
        row: Any = self._plan.rows[key]
        score = row.get("based_score")
        return {
            "recording": row["recording"],
            "subject": row["subject"],
            "level": None if score is None else max(int(score), BASED_LEVELS[0]),
            "based_start": row.get("based_start"),
            "segments": self._plan.tasks.path(*self._plan.tasks.of(key, SEGMENTS)),
        }

    def _job(self) -> Params:
        return self._plan.params(
            "train",
            clips=[self._clip(key) for key in self._scored],
            settings=self._settings.plain("gpu", "model", "repeats"),
            seed=self._plan.settings.seed,
        )

    @staticmethod
    def _without_folders(job: Params) -> Params:
        """So that moving the results folder retrains nothing."""
        return job | {
            "clips": [c | {"segments": c["segments"].split("/")[-2]} for c in job.get("clips", [])]
        }

    def segmenting(self, scored: bool) -> list[Task]:
        keys = [key for key in self._plan.with_eeg if (key in self._scored) == scored]
        return [] if self.obstacle else [t for k in keys for t in self._plan.tasks.of(k, SEGMENTS)]

    @property
    def clips(self) -> list[Params]:
        """Every recording, scored or not."""
        return [] if self.obstacle else [self._clip(key) for key in self._plan.with_eeg]

    @property
    def folds(self) -> list[str]:
        settings = self._settings
        return [
            f"{self.folder}/{split}-{repeat + 1}-{fold + 1}"
            for split in (SPLITS if self.trains else ())
            for repeat in range(settings.repeats)
            for fold in range(settings.folds)
        ]

    @property
    def model(self) -> list[str]:
        """The folder of the final training, or the model that the settings name."""
        if self.trains:
            return [f"{self.folder}/{FINAL}"]
        return [] if self.obstacle or not self._settings.model else [short(self._settings.model)]

    @property
    def notice(self) -> str | None:
        trainings, epochs = len(self.folds) + 1, self._settings.epochs
        if not self.trains or trainings * epochs * len(self._scored) < 50_000:
            return None
        return (
            f"fan2022 trains {trainings} networks for {epochs} epochs each, which can take hours. "
            "Lower based.repeats or based.epochs, or leave 'based' out of 'analyses'."
        )
