"""The joined sheets as the analyses read them, with the cautions that need both sheets and EEG."""

from collections.abc import Mapping
from typing import Any

from iessflow.cohort.cautions import uneven_setups
from iessflow.files import read_json, write_json
from iessflow.settings import Settings


def write_joined(
    cohort: Mapping[str, Any], qualities: Mapping[str, str], settings: Settings, output: str
) -> None:
    """`qualities` names each recording's quality record; a table of biomarkers has none."""
    rows, with_setups = [], []
    for row in cohort["recordings"]:
        quality = read_json(qualities[row["recording"]]) if qualities else {}
        rows.append(row | {"simulated": bool(row["simulated"] or quality.get("simulated"))})
        if quality and not quality["problem"]:
            with_setups.append(rows[-1] | {"setup": quality})
    cautions = list(uneven_setups(with_setups, settings))
    for caution in cautions:
        print(f"Warning: {caution}")
    write_json(output, {**cohort, "recordings": rows, "cautions": cautions})
