"""The record of a run: the joined sheets, the settings, package versions and input checksums."""

import hashlib
import platform
from collections.abc import Mapping, Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import yaml

import iessflow
from iessflow.files import FORMAT_VERSION, atomic, read_json, write_text, write_tsv

_FIRST_COLUMNS = ("recording", "subject", "session", "state")


def write_cohort_table(rows: Sequence[Mapping[str, Any]], file: str) -> None:
    """The sheets as they were understood, a row for each recording."""
    simulated = any(row["simulated"] for row in rows)
    named = {name for row in rows for name in row} - {*_FIRST_COLUMNS, "exclude", "simulated"}
    write_tsv(file, [*_FIRST_COLUMNS, *sorted(named), *["simulated"] * simulated], rows)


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
