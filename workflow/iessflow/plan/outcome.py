"""A run's last words: what there is, what is left out, or what failed."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path

from iessflow.catalog import STUDIES
from iessflow.files import read_json
from iessflow.plan.run import STARTED
from iessflow.script import PROBLEM_PREFIX


def closing_words(results: Path) -> str:
    report, left_out = results / "report.html", results / "left_out.tsv"
    tables = sorted(results.glob("*.tsv"))
    lines = [f"Tables: {', '.join(table.name for table in tables)}"] if tables else []
    lines += _analyses(results)
    proposals = results.glob("clips*/proposed.tsv")
    lines += [f"Proposed clips: {file}" for file in proposals if file.stat().st_mtime >= STARTED]
    if report.exists() and all(report.stat().st_mtime >= t.stat().st_mtime for t in tables):
        lines.append(f"Report: {report}")
    else:
        lines.append(f"Results: {results}")
    with contextlib.suppress(FileNotFoundError):
        count = len(left_out.read_text(encoding="utf-8").splitlines()) - 1
        lines.append(
            f"{count} recording{'s were' if count != 1 else ' was'} left out"
            + (f": see {left_out}" if count else ".")
        )
    return "\n".join([*lines, "For research use only, not for diagnosis."])


def _analyses(results: Path) -> Iterator[str]:
    """Those that are as new as the biomarkers."""
    biomarkers = results / "biomarkers.tsv"
    for name in STUDIES if biomarkers.exists() else ():
        file = results / name / "contents.json"
        if file.exists() and file.stat().st_mtime >= biomarkers.stat().st_mtime:
            contents = read_json(file)
            made, skipped = len(contents["items"]), contents["skipped"]
            if skipped and not made:
                yield f"{name}: skipped, as {skipped[0]['reason']}"
            else:
                rest = f"; {len(skipped)} skipped, see {name}/skipped.tsv" if skipped else ""
                yield f"{name}: {made} table{'s and figures' if made != 1 else ' or figure'}{rest}"


def failures(results: Path, otherwise: Sequence[str] = ()) -> str:
    """The clear line of each job that failed in this run."""
    lines = {
        line.removeprefix(PROBLEM_PREFIX)
        for log in (results / "logs").rglob("*.log")
        if log.stat().st_mtime >= STARTED and log.parent != results / "logs" / "runs"
        for line in log.read_text(encoding="utf-8", errors="replace").splitlines()
        if line.startswith(PROBLEM_PREFIX)
    }
    listing = (
        "".join(f"\n  - {line}" for line in sorted(lines) or otherwise)
        or f" See {results / 'logs'}."
    )
    return (
        f"The run is not complete.{listing}\nFinished jobs are kept; the same command goes on from"
        " here."
    )
