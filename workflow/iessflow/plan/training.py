"""The jobs of the BASED network: segments per recording, one training per fold, and scoring."""

import importlib.util
from functools import cached_property

from iessflow.catalog import BASED_LEVELS
from iessflow.plan.cohort import Plain, Plan
from iessflow.plan.fingerprints import code_digest, digest
from iessflow.plan.rated import rated_windows
from iessflow.plan.recordings import RecordingPlan
from iessflow.plan.sources import short

SPLITS = ("subject", "segment")
FINAL = "final"
NO_TORCH = "the BASED network needs PyTorch: in the iessflow folder, run pip install '.[based]'"
_SLOW_FROM = 50_000  # passes over a scored clip


def _level(recording: RecordingPlan) -> int | None:
    score = recording.row.based_score
    return None if score is None else max(int(score), BASED_LEVELS[0])


class TrainingPlan:
    def __init__(self, plan: Plan) -> None:
        self._plan, self._settings = plan, plan.settings.based
        self._rated = rated_windows(plan) if plan.wants_network else []
        self.windows = {window.clip.key: window.clip for window in self._rated}
        # A score that came from the raters is learnt from their own minutes.
        self._replaced = {name for window in self._rated for name in window.stands_for}
        scored = (plan.recordings[key] for key in plan.scored)
        self._scored = [recording for recording in scored if recording.name not in self._replaced]
        self._scored += self.windows.values()
        self.obstacle = self._obstacle()
        self.trains = not self.obstacle and not self._settings.model
        self.settings = self._settings.plain("gpu", "model", "repeats")

    def _obstacle(self) -> str | None:
        """Why the study gets no scores from the network, if it gets none."""
        plan, folds = self._plan, self._settings.folds
        if not plan.wants_network:
            return "'based' is not in the setting 'analyses'"
        if not plan.recordings:
            return "the network needs EEG, and this study is a table of biomarkers"
        if not self._scored and not self._settings.model:
            return "the sheets have no values in a column 'based_score', and based.model is not set"
        if importlib.util.find_spec("torch") is None:
            return NO_TORCH
        if self._settings.model:
            return None
        if len(set(map(_level, self._scored))) < 2:
            return "all scored recordings have the same BASED level; training needs at least two"
        if (patients := len({recording.row.subject for recording in self._scored})) < folds:
            return f"{patients} scored patients are too few for {folds} folds; lower based.folds"
        return None

    def segments(self, recording: RecordingPlan) -> str:
        """The folder that the rule `segments` makes for a recording."""
        depends_on = [recording.clip_digest, self._settings.sfreq, code_digest("segments")]
        return f"{recording.folder}/segments-{digest(depends_on)}"

    def _clip(self, recording: RecordingPlan) -> Plain:
        return {
            "recording": recording.name,
            "subject": recording.row.subject,
            "level": None if recording.name in self._replaced else _level(recording),
            "based_start": recording.row.based_start,
            "segments": self.segments(recording),
        }

    @property
    def scored_clips(self) -> list[Plain]:
        """Apart from the rest, so that one more unscored recording retrains nothing."""
        return [self._clip(recording) for recording in self._scored]

    @property
    def clips(self) -> list[Plain]:
        """Every recording, scored or not."""
        return [] if self.obstacle else list(map(self._clip, self._plan.recordings.values()))

    @property
    def rated_clips(self) -> list[Plain]:
        """The minutes that raters chose."""
        rated = [] if self.obstacle else self._rated
        return [self._clip(window.clip) | {"stands_for": window.stands_for} for window in rated]

    @cached_property
    def folder(self) -> str:
        """Of the trainings. Its digest holds no path, so that moving a study retrains nothing."""
        clips = [c | {"segments": c["segments"].rpartition("/")[2]} for c in self.scored_clips]
        depends_on = [clips, self.settings, self._plan.settings.seed, code_digest("train")]
        return f"{self._plan.results}/work/based/{digest(depends_on)}"

    @property
    def folds(self) -> list[str]:
        if not self.trains:
            return []
        return [
            f"{self.folder}/{split}-{repeat + 1}-{fold + 1}"
            for split in SPLITS
            for repeat in range(self._settings.repeats)
            for fold in range(self._settings.folds)
        ]

    @property
    def final(self) -> list[str]:
        """The folder of the training on all scored clips, if there is one."""
        return [f"{self.folder}/{FINAL}"] if self.trains else []

    @property
    def given_model(self) -> list[str]:
        """The file that the settings name in place of training, if any."""
        return [short(self._settings.model)] if self._settings.model and not self.obstacle else []

    @property
    def description(self) -> Plain:
        """The settings behind the network's scores, with the content of a model that is given."""
        models = [self._plan.checksums[file] for file in self.given_model]
        return self._settings.plain("gpu", "model") | {
            "seed": self._plan.settings.seed,
            "model": models,
            "obstacle": self.obstacle,
            "rated": [
                [c.name, c.row.subject, _level(c), c.clip_digest] for c in self.windows.values()
            ],
        }

    @property
    def notice(self) -> str | None:
        settings = self._settings
        trainings = len(SPLITS) * settings.repeats * settings.folds + 1
        if not self.trains or trainings * settings.epochs * len(self._scored) < _SLOW_FROM:
            return None
        return (
            f"fan2022 trains {trainings} networks for {settings.epochs} epochs each, which can take"
            " hours. Lower based.repeats or based.epochs, or leave 'based' out of 'analyses'."
        )
