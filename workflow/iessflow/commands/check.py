"""`iessflow check`: what a cohort can give, and what would help, before anything is computed."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from iessflow.cohort.cautions import uneven_setups
from iessflow.cohort.given import given_values
from iessflow.commands import advice, listening, prospects
from iessflow.commands.findings import Finding, examine
from iessflow.commands.overview import Overview
from iessflow.plan.cohort import Plan
from iessflow.plan.inputs import load_inputs
from iessflow.plan.training import TrainingPlan


def check(settings_file: Path, everything: bool = False) -> int:
    """Print what the study can give, and return the exit status: 1 if a file cannot be read.

    With `everything`, each recording and measure is listed, and not only those that stand out.
    """
    plan = Plan(load_inputs([settings_file.absolute()]))
    training = TrainingPlan(plan)
    findings = [examine(plan, recording) for recording in plan.recordings.values()]
    overview = Overview(findings)
    paragraphs = [
        [f"Warning: {warning}" for warning in _warnings(plan, findings, everything)],
        list(overview.recordings(everything)),
        [*_summary(plan, training, findings), *overview.usual_notes()],
    ]
    if any(finding.prospects for finding in findings):
        paragraphs.append(list(overview.table()))
    expected = _expected(plan, findings)
    paragraphs.append(
        list(prospects.claims(plan.cohort["recordings"], expected, training.obstacle or ""))
    )
    paragraphs.append(list(_advice(plan, training, findings, settings_file.name)))
    print("\n\n".join("\n".join(lines) for lines in paragraphs if lines))
    return 1 if any(finding.problem for finding in findings) else 0


def _warnings(plan: Plan, findings: Sequence[Finding], everything: bool) -> Iterator[str]:
    yield from [*plan.study.warnings, *plan.cautions] if everything else plan.warnings
    with_setups = [
        {**recording.row, "setup": finding.setup}
        for recording, finding in zip(plan.recordings.values(), findings, strict=True)
        if finding.setup
    ]
    yield from uneven_setups(with_setups, plan.settings)


def _expected(plan: Plan, findings: Sequence[Finding]) -> Iterator[prospects.Expected]:
    if plan.table:
        values = given_values(plan.table).dropna(subset="value")
        yield from values[["recording", "biomarker", "channel"]].itertuples(index=False)
    for recording, finding in zip(plan.recordings.values(), findings, strict=True):
        for item, prospect in finding.prospects.items():
            if prospect.channels:
                yield from ((recording.name, item.biomarker, channel) for channel in ("O1", "O2"))


def _summary(plan: Plan, training: TrainingPlan, findings: Sequence[Finding]) -> Iterator[str]:
    unreadable = sum(bool(finding.problem) for finding in findings)
    yield (
        f"{len(plan.study.recordings)} recordings, {unreadable} unreadable,"
        f" {len(plan.study.excluded)} excluded."
    )
    if findings:
        yield "Only headers and a few minutes were read: flat channels and artifacts show in a run."
    if training.obstacle:
        yield f"fan2022 will be skipped: {training.obstacle}."


def _advice(
    plan: Plan, training: TrainingPlan, findings: Sequence[Finding], file: str
) -> Iterator[str]:
    headers = [finding.header for finding in findings if finding.header]
    lines = advice.changes(headers, plan.settings, slow_training=bool(training.notice))
    if plan.settings.artifacts.heartbeat == "keep":
        heard = listening.sampled(list(plan.recordings.values()))
        if distorted := sum(map(listening.is_distorted, heard)):
            lines = advice.with_heartbeat_removed(lines, distorted, len(heard))
    if plan.settings.unreadable == "stop" and any(finding.problem for finding in findings):
        lines.append(advice.SKIP)
    if lines:
        yield f"These settings would help. Put them in {file}, within any section that it has:"
        yield from advice.as_yaml(lines)
