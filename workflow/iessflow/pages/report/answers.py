"""What the report's reader came to ask: its first screen, and the main findings."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.tables import AGE, Cohort, per_patient, read_tsv
from iessflow.studies.comparisons.sites import as_within

_FINDINGS_PER_COMPARISON = 4
# First what makes values wrong, then what can pass for an effect, then what weakens a result.
_GRAVEST_FIRST = (
    "polarity|far from the IESSEEG|with no state|counts as before|missing_values",
    "site alone|no site has both",
    "hardly overlap|alone separates|differ in|differ between",
    "heartbeat|is artifact",
    "low-pass|mains|missing mostly",
    "too small",
)


def who(cohort: Cohort) -> str:
    """Those who gave a biomarker, in a sentence; '' if nobody did."""
    rows = cohort.with_values(cohort.recordings)
    if rows.empty:
        return ""
    patients = rows["subject"].nunique()
    controls = int(per_patient(rows, "group").eq("control").sum())
    responses = per_patient(rows, "response").value_counts()
    parts = [_counted(patients - controls, "patient")] if patients > controls else []
    if len(responses):
        outcomes = [_counted(int(responses.get(x, 0)), x) for x in ("responder", "nonresponder")]
        parts[0] += f" ({' and '.join(outcomes)})".replace("nonr", "non-r")
    parts += [_counted(controls, "control")] * bool(controls)
    text = f"The results are of {' and '.join(parts)}"
    if not cohort.sites.empty:
        text += f" from {cohort.sites.nunique()} sites"
    months = per_patient(cohort.first_visits(), AGE).astype(float)
    if len(months):
        low, high = f"{months.min():.3g}", f"{months.max():.3g}"
        text += f", aged {low if low == high else f'{low} to {high}'} months"
    return f"{text}."


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def claims(results: Path) -> list[dict[str, Any]]:
    """The rows of claims.tsv."""
    numbers = "effect ci_low ci_high adjusted_effect adjusted_low adjusted_high patients_to_settle"
    numbers += " published_effect"
    return list(
        read_tsv(results / "replication" / "claims.tsv", numbers.split()).to_dict("records")
    )


def gravest(cautions: Iterable[str], count: int = 3) -> list[str]:
    """The cautions that matter most. Of several that say the same, only the first counts."""
    firsts: dict[tuple[int, str], str] = {}
    for text in cautions:
        matches = (re.search(words, text) for words in _GRAVEST_FIRST)
        kinds = ((rank, match[0]) for rank, match in enumerate(matches) if match)
        firsts.setdefault(next(kinds, (len(_GRAVEST_FIRST), text)), text)
    return [firsts[kind] for kind in sorted(firsts, key=lambda kind: kind[0])[:count]]


def findings(results: Path) -> list[dict[str, Any]]:
    """Per comparison, its `primary` biomarkers and the strongest effects among the rest.

    They are of the whole head, and within sites if there are several.
    """
    names = "effect ci_low ci_high p q primary_q".split()
    numbers = [*names, *(f"within_site_{name}" for name in names), "shift", "adjusted_q"]
    numbers.append("adjusted_primary_q")
    numbers += "median_first median_second ageing_shift ageing_low ageing_high".split()
    table = as_within(read_tsv(results / "comparisons" / "comparisons.tsv", numbers))
    found = []
    tested = table[table["channel"] == SUMMARY].dropna(subset="q")
    for title, rows in tested.groupby("comparison", sort=False):
        rows = rows.assign(size=-rows["effect"].abs()).sort_values(["q", "size"], kind="stable")
        is_primary = rows.get("role", pd.Series("", rows.index)).eq("primary")
        count = int((rows["q"] < 0.05).sum())
        shown = rows[~is_primary].head(min(max(count, 1), _FINDINGS_PER_COMPARISON))
        found.append(
            {
                "title": title,
                "significant": count,
                "tested": len(rows),
                "primary": rows[is_primary].to_dict("records"),
                "rows": shown.to_dict("records"),
            }
        )
    return found
