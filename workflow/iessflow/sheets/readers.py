"""What readers saved from the viewer, laid over the sheets: their clips, and their BASED scores."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from iessflow.errors import InputError
from iessflow.files import FORMAT_VERSION, check_format_version
from iessflow.settings import Settings
from iessflow.sheets import cells, columns, spike_verdicts
from iessflow.sheets.columns import Row
from iessflow.sheets.table import read_table
from iessflow.sheets.verdicts import blind_code, verdict_files

if TYPE_CHECKING:
    from iessflow.sheets.study import Study

COLUMNS = ("file", "clip", "status", "state", "start", "duration", "bad_channels", "bad_spans")
READER = "a reader, with the suggestion in view"
_status = cells.choice(kept="", moved="", added="", removed="")


def by_file(rows: Sequence[Row]) -> dict[str, list[Row]]:
    """By a code that tells nothing of the patient, and survives moving the study."""
    files: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        files[str(row["path"])].append(row)
    names = {path: f"{own[0]['subject']}/{Path(path).name}" for path, own in files.items()}
    uses = Counter(names.values())
    return {
        "f" + blind_code(name + Path(path).parent.name * (uses[name] > 1))[1:]: files[path]
        for path, name in names.items()
    }


def clip_code(row: Row) -> str:
    return str(row.get("added_clip") or blind_code(str(row["recording"])))


def laid_over(study: "Study", settings: Settings) -> "Study":
    if settings.biomarker_table:
        return study
    if edits := latest_edits(verdict_files(settings.viewer.edits)):
        files, rows = by_file(study.recordings), []
        for code, own in files.items():
            rows += _edited(own, edits.get(code, []), study.warnings)
        study.warnings.extend(
            f"viewer.edits: the clips saved for {code} are for no file of this study."
            for code in sorted(edits.keys() - files.keys())
        )
        rows.sort(key=lambda row: str(row["recording"]))
        if not (kept := [row for row in rows if not row.get("exclude")]):
            raise InputError("viewer.edits: every clip has been removed.")
        study = replace(
            study, recordings=kept, excluded=study.excluded + [r for r in rows if r.get("exclude")]
        )
    decided, warnings = spike_verdicts.read(
        settings.spikes.verdicts, (str(r["recording"]) for r in study.recordings)
    )
    study.warnings.extend(warnings)
    for row in study.recordings:
        score = spike_verdicts.own_score(decided.get(str(row["recording"]), []))
        if score and row.get("based_score") is None:
            row |= {"based_score": score[0], "based_start": score[1], "based_score_by": READER}
    return study


def latest_edits(files: Sequence[Path]) -> dict[str, list[Row]]:
    """Each save holds all of a file's clips, so the latest stands alone."""
    saves: dict[tuple[str, str], dict[object, Row]] = defaultdict(dict)
    problems = []
    for file in files:
        for where, row in read_table(file, COLUMNS).rows:
            check_format_version(row.get("format_version") or FORMAT_VERSION, file)
            try:
                saves[row.get("saved_at", "").replace(" ", "T"), row["file"]][row["clip"]] = (
                    _parsed(row)
                )
            except ValueError as error:
                problems.append(f"{where}: {error}.")
    if problems:
        raise InputError(*problems)
    return {code: list(saves[when, code].values()) for when, code in sorted(saves)}


def _parsed(row: dict[str, str]) -> Row:
    parsers = {"status": _status, "state": columns.PARSERS["state"], "bad_spans": cells.spans}
    parsed: Row = {name: cells.of_row(row, name, parser) for name, parser in parsers.items()}
    parsed |= {"clip": row["clip"], "bad_channels": None}
    if not cells.is_missing(row["bad_channels"]):
        parsed["bad_channels"] = cells.of_row(row, "bad_channels", columns.PARSERS["bad_channels"])
    if parsed["status"] in ("moved", "added"):
        parsed |= {name: cells.of_row(row, name, cells.amount) for name in ("start", "duration")}
        parsed["annotation"] = None
    if not row["clip"] or parsed.get("duration") == 0:
        raise ValueError("clip is empty, or duration is 0")
    return parsed


def _edited(rows: list[Row], edits: list[Row], warnings: list[str]) -> list[Row]:
    """A row of the sheet that the reader has not seen stays as it is."""
    found = {clip_code(row): row for row in rows}
    for edit in edits:
        code, status = str(edit["clip"]), edit["status"]
        changes = {name: value for name, value in edit.items() if name not in ("clip", "status")}
        if status == "added":
            name = f"{rows[0]['recording']}_{code}"
            own: Row = {
                "recording": name,
                "added_clip": code,
                "based_score": None,
                "based_start": None,
            }
            found[code] = rows[0] | own | changes
        elif code in found:
            found[code] = row = found[code] | changes | {"exclude": status == "removed"}
            start, scored = float(row.get("start") or 0), row.get("based_start")
            if status == "moved" and not (
                scored is not None and 0 <= float(scored) - start < float(row["duration"] or 0)
            ):
                if row.get("based_score") is not None:
                    warnings.append(
                        f"{row['recording']} was moved off its scored minutes, and has no score."
                    )
                row |= {"based_score": None, "based_start": None}
    return list(found.values())
