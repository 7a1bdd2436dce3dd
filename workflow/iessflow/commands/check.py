"""`iessflow check`: what each recording can give, from its header alone."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from iessflow.based import segments
from iessflow.eeg import spans
from iessflow.eeg.clip import Clip, open_clip
from iessflow.errors import InputError
from iessflow.families import bmse, hfo, mse, pac
from iessflow.families.job import Survey
from iessflow.plan.inputs import load_inputs
from iessflow.plan.jobs import Plan
from iessflow.plan.training import TrainingPlan

_SURVEYS = {"mse": mse.survey, "pac": pac.survey, "hfo": hfo.survey, "bmse": bmse.survey}


def check(settings_file: Path, scripts: Path) -> int:
    """Prints the findings. The exit status is 1 if a file cannot be read."""
    plan = Plan(load_inputs([settings_file.absolute()]), scripts)
    for warning in plan.study.warnings + plan.study.unrecorded:
        print(f"Warning: {warning}")
    unreadable = 0
    for key in plan.with_eeg:
        row = plan.rows[key]
        try:
            clip = open_clip(str(row["path"]), plan.choice(key))
        except InputError as error:
            print(f"{row['recording']}\n  cannot be read: {error}")
            unreadable += 1
            continue
        recording = clip.recording
        print(
            f"{row['recording']}: {len(recording.channels)} scalp channels, {recording.sfreq:g} Hz,"
            f" {spans.total(clip.stretches):g} s"
        )
        for note in clip.notes:
            print(f"  note: {note}")
        for family in plan.families:
            for line in _describe(_SURVEYS[family](clip, getattr(plan.settings, family)), clip):  # type: ignore[operator]
                print(f"  {family:5} {line}")
        if "based" in plan.analyses:
            obstacle = segments.obstacle(clip, plan.settings.based.sfreq)
            print(f"  based {f'no: {obstacle}' if obstacle else 'yes'}")
    if obstacle := TrainingPlan(plan).obstacle:
        print(f"fan2022 will be skipped: {obstacle}.")
    print(
        f"{len(plan.rows)} recordings, {unreadable} unreadable, {len(plan.study.excluded)}"
        " excluded."
    )
    if plan.with_eeg:
        print("Only headers were read: flat channels and artifacts show in a run.")
    return int(unreadable > 0)


def _describe(survey: Survey, clip: Clip) -> Iterator[str]:
    """A line for each set of biomarkers that fare alike."""
    alike = defaultdict(list)
    for name in survey.biomarkers:
        reasons = [survey.missing[name, c] for c in survey.channels if (name, c) in survey.missing]
        remarks = [
            text
            for biomarker, _, text in survey.remarks
            if biomarker == name and text not in clip.notes
        ]
        count = len(survey.channels) - len(reasons)
        verdict = (
            "no"
            if not count
            else f"yes, {count} of {len(survey.channels)} channels"
            if reasons
            else "yes"
        )
        details = list(dict.fromkeys(reasons + (remarks if count else [])))
        if not count:
            details = [max(details, key=reasons.count)]
        alike[verdict + (f": {'; '.join(details)}" if details else "")].append(name)
    for verdict, names in alike.items():
        yield verdict + (f" ({', '.join(names)})" if len(alike) > 1 else "")
