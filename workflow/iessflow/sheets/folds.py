"""A user's own cross-validation folds."""

from pathlib import Path

from iessflow.errors import InputError
from iessflow.sheets.table import read_table


def read_folds(path: Path, encoding: str | None = None, task: str = "") -> list[dict[str, str]]:
    """Per repeat, each subject's fold: from the rows for this task, or else those for none."""
    tasks: dict[str, dict[str, dict[str, str]]] = {}
    problems = []
    for where, row in read_table(path, ["subject", "fold"], encoding=encoding).rows:
        repeats = tasks.setdefault(row.get("task", "").casefold(), {})
        folds = repeats.setdefault(row.get("repeat", ""), {})
        if not row["fold"] or folds.setdefault(row["subject"], row["fold"]) != row["fold"]:
            problems.append(
                f"{where}: subject '{row['subject']}' must be in exactly one fold of a repeat."
            )
    if problems or not tasks:
        raise InputError(*problems or [f"{path.name}: has no rows."])
    repeats = tasks.get(task) or tasks.get("", {})
    return [repeats[name] for name in sorted(repeats)]
