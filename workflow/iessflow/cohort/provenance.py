"""The record of a run: the joined sheets, the settings, package versions and input checksums."""

import hashlib
import platform
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

import iessflow
from iessflow.cohort.cautions import uneven_setups
from iessflow.files import FORMAT_VERSION, atomic, read_json, write_json, write_text, write_tsv
from iessflow.settings import Settings

_FIRST_COLUMNS = ("recording", "subject", "session", "state")


def write_cohort(
    cohort: Mapping[str, Any],
    qualities: Mapping[str, str],
    settings: Settings,
    output: Mapping[str, str],
) -> None:
    """The cohort as later steps read it, and as a table for people."""
    records = {name: read_json(path) for name, path in qualities.items()}
    rows = [
        row
        | {
            "simulated": bool(
                row["simulated"] or records.get(row["recording"], {}).get("simulated")
            )
        }
        for row in cohort["recordings"]
    ]
    read = {name: record for name, record in records.items() if not record["problem"]}
    setups = (row | {"setup": read[row["recording"]]} for row in rows if row["recording"] in read)
    cautions = list(uneven_setups(setups, settings))
    for caution in cautions:
        print(f"Warning: {caution}")
    write_json(output["json"], {**cohort, "recordings": rows, "cautions": cautions})
    simulated = any(row["simulated"] for row in rows)
    named = {name for row in rows for name in row} - {*_FIRST_COLUMNS, "exclude", "simulated"}
    write_tsv(output["table"], [*_FIRST_COLUMNS, *sorted(named), *["simulated"] * simulated], rows)


def write_provenance(
    folder: str, settings: Mapping[str, Any], files: Sequence[str], qualities: Mapping[str, str]
) -> None:
    inputs: list[Mapping[str, Any]] = []
    for file in map(Path, files):
        content = file.read_bytes()
        inputs.append(
            {
                "name": file.name,
                "bytes": len(content),
                "sha256": hashlib.sha256(content).hexdigest(),
            }
        )
    for name, path in qualities.items():
        record = read_json(path)
        inputs += [
            eeg | {"recording": name, "samples_sha256": record["samples_sha256"]}
            for eeg in record["files"]
        ]
    described = (package.metadata for package in metadata.distributions())  # parsed at each use
    installed = {d["Name"].lower(): d["Version"] for d in described if "Name" in d}
    installed |= {"iessflow": iessflow.__version__, "python": platform.python_version()}
    with atomic(folder, folder=True) as new:
        write_text(
            new / "settings.yaml",
            yaml.safe_dump(dict(settings), sort_keys=False, allow_unicode=True),
        )
        write_text(new / "format_version.txt", f"{FORMAT_VERSION}\n")
        write_tsv(
            new / "inputs.tsv", ["recording", "name", "bytes", "sha256", "samples_sha256"], inputs
        )
        versions = [
            {"package": name, "version": version} for name, version in sorted(installed.items())
        ]
        write_tsv(new / "versions.tsv", ["package", "version"], versions)
