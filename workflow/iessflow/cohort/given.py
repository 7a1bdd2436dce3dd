"""Values that were not measured here: a table of biomarkers, or other sites' exports."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from iessflow.catalog import SUMMARY
from iessflow.cohort.collect import COLUMNS, IDENTITY
from iessflow.cohort.tables import read_tsv
from iessflow.files import MISSING, atomic, cell_text, write_tsv
from iessflow.settings import Settings
from iessflow.sheets import biomarker_table, exports

Record = Mapping[str, Any]
_NOT_MEASURED = "it could not be measured at its site"


def given_values(table: Record) -> pd.DataFrame:
    """Each `recording`, `biomarker`, `channel` and `value` that a plan's `table` stands for.

    Of exports, it holds only the channels that a claim may need.
    """
    settings = Settings(**table["settings"])
    if not settings.sites:
        return pd.DataFrame(biomarker_table.read(settings, [])[2]).astype({"value": float})
    tables = (
        _of_site(site, folder, exports.VALUES, ["value"]) for site, folder in settings.sites.items()
    )
    return pd.concat(table[table["channel"].isin([SUMMARY, "O1", "O2"])] for table in tables)


def _of_site(site: str, folder: Path, name: str, numbers: Sequence[str] = ()) -> pd.DataFrame:
    table = read_tsv(folder / name, numbers)
    return table.assign(recording=exports.pooled_id(site, "") + table["recording"])


def collect_sites(
    recordings: Sequence[Record], sites: Mapping[str, Path], output: Record
) -> list[Record]:
    """Write the study's tables from the exports, a site at a time; return the whole head's rows."""
    simulated = ["simulated"] * any(row["simulated"] for row in recordings)
    roster = pd.DataFrame(recordings)[[*IDENTITY, *simulated]]
    wholes: list[Any] = []
    with atomic(output["features"], folder=True), atomic(output["biomarkers"]) as file:
        for site, folder in sites.items():
            rows = _of_site(site, folder, exports.VALUES).merge(roster, on="recording")
            rows["note"] = rows["value"].eq(MISSING).map({True: _NOT_MEASURED, False: ""})
            whole = rows[rows["channel"] == SUMMARY]
            numbers = whole["value"].replace(MISSING, "nan").astype(float)
            wholes += whole.assign(value=numbers)[COLUMNS].to_dict("records")
            for name in (*IDENTITY, "biomarker", "channel", "unit", *simulated):
                rows[name] = rows[name].map(
                    {text: cell_text(text) for text in rows[name].unique().tolist()}
                )
            rows[[*COLUMNS, *simulated]].to_csv(
                file, sep="\t", index=False, mode="a", header=not file.exists()
            )
    qualities = pd.concat(_of_site(site, folder, exports.QUALITY) for site, folder in sites.items())
    quality = roster.merge(qualities, "left", "recording").assign(
        note="it was measured at its site"
    )
    write_tsv(output["quality"], list(quality), quality.to_dict("records"))
    return wholes
