"""A user's own cross-validation folds."""

from pathlib import Path

from iessflow.errors import InputError
from iessflow.sheets.table import read_table


def read_folds(path: Path, encoding: str | None = None, task: str = "") -> list[dict[str, str]]:
    """For each repeat of a cross-validation, the fold of each subject.

    The sheet has the columns `subject` and `fold`, and may have `repeat` and `task`. The rows of
    `task` are used, or else those that name no task.
    """
    repeats_of_task: dict[str, dict[str, dict[str, str]]] = {}
    problems = []
    for where, row in read_table(path, ["subject", "fold"], encoding=encoding).rows:
        subject, fold = row["subject"], row["fold"]
        repeats = repeats_of_task.setdefault(row.get("task", "").casefold(), {})
        fold_of_subject = repeats.setdefault(row.get("repeat", ""), {})
        if not fold or fold_of_subject.setdefault(subject, fold) != fold:
            problems.append(
                f"{where}: subject '{subject}' must be in exactly one fold of a repeat."
            )
    if problems:
        raise InputError(*problems)
    if not repeats_of_task:
        raise InputError(f"{path.name}: has no rows.")
    repeats = repeats_of_task.get(task) or repeats_of_task.get("", {})
    return [repeats[name] for name in sorted(repeats)]
