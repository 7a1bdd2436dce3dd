"""The setting `sites`: several hospitals' exports, checked and read as one recordings sheet."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from iessflow.errors import InputError
from iessflow.files import check_format_version, read_json
from iessflow.saved import flat
from iessflow.settings import Settings
from iessflow.sheets import columns
from iessflow.sheets.rows import PlacedRows
from iessflow.sheets.table import Table, read_table

MANIFEST = "manifest.json"
RECORDINGS, VALUES, QUALITY = "recordings.tsv", "biomarkers.tsv", "quality.tsv"
Manifest = dict[str, Any]


def sealed(manifest: Mapping[str, Any], folder: Path) -> Manifest:
    """The manifest with a checksum of each table, and one of itself."""
    files = {name: _checksum(folder / name) for name in (RECORDINGS, VALUES, QUALITY)}
    content = {key: value for key, value in manifest.items() if key != "sha256"} | {"files": files}
    digest = hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()
    return content | {"sha256": digest}


def _checksum(file: Path) -> str:
    with file.open("rb") as opened:
        return hashlib.file_digest(opened, "sha256").hexdigest()


def read_manifest(folder: Path) -> Manifest:
    """An export's manifest. Raises InputError if the export is not whole, or of a newer format."""
    if not (folder / MANIFEST).is_file():
        raise InputError(
            f"{folder}: has no {MANIFEST}, so it is no export. `iessflow export` makes one."
        )
    try:
        manifest: Manifest = read_json(folder / MANIFEST)
        version, listed = manifest["format_version"], dict(manifest.get("files", {}))
    except (ValueError, KeyError, TypeError):
        raise _damaged(folder, MANIFEST) from None
    check_format_version(version, folder)
    try:
        found = sealed(manifest, folder)
    except FileNotFoundError as error:
        raise _damaged(folder, Path(error.filename).name) from None
    if found != manifest:
        changed = [name for name, digest in found["files"].items() if listed.get(name) != digest]
        raise _damaged(folder, changed[0] if changed else MANIFEST)
    return manifest


def _damaged(folder: Path, name: str) -> InputError:
    return InputError(
        f"{folder}: the export is damaged, since {name} is missing or has been changed. Ask for a"
        " new copy."
    )


def read_manifests(sites: Mapping[str, Path]) -> dict[str, Manifest]:
    """By site. Raises InputError if one is damaged or named twice, or if settings differ."""
    manifests: dict[str, Manifest] = {}
    problems = []
    for site, folder in sites.items():
        try:
            manifest = read_manifest(folder)
        except InputError as error:
            problems += [f"Site '{site}': {problem}" for problem in error.problems]
            continue
        for other, earlier in manifests.items():
            if any(earlier[key] == manifest[key] for key in ("study", "values")):
                problems.append(
                    f"Sites '{other}' and '{site}' are exports of the same study, so its patients"
                    " would count twice. Name only one."
                )
        manifests[site] = manifest
    by_setting: dict[str, dict[str, list[str]]] = {}
    for site, manifest in manifests.items():
        for name, value in flat(manifest["settings"]):
            by_setting.setdefault(name, {}).setdefault(json.dumps(value), []).append(site)
    for name, by_value in by_setting.items():
        if len(by_value) > 1:
            listed = "; ".join(f"{value} at {', '.join(at)}" for value, at in by_value.items())
            problems.append(
                f"The setting {name} differs between the sites ({listed}), so their values cannot"
                " be pooled. Agree on one, and export again."
            )
    if problems:
        raise InputError(*problems)
    return manifests


def recordings(sites: Mapping[str, Path], problems: list[str]) -> tuple[Table, PlacedRows]:
    """All sites' rows, each with its `site`, whose name also leads its ids."""
    manifests = read_manifests(sites)
    rows = []
    for site, folder in sites.items():
        for where, row in read_table(folder / RECORDINGS, ["recording", "subject"]).rows:
            ids = {name: pooled_id(site, row[name]) for name in ("recording", "subject")}
            simulated = "yes" if manifests[site]["simulated"] else "no"
            rows.append((f"{site}, {where}", row | ids | {"simulated": simulated, "site": site}))
    names = list(dict.fromkeys(name for _, row in rows for name in row))
    blank = dict.fromkeys(names, "")
    table = Table(Path("sites"), names, [(where, blank | row) for where, row in rows])
    own = Settings(recordings=Path(), columns={name: name for name in names})
    parsed = columns.parse(table, own, problems)
    for (_, understood), (_, typed) in zip(parsed, rows, strict=True):
        understood["site"] = typed["site"]
    versions = {site: manifest["iessflow"] for site, manifest in manifests.items()}
    if len(set(versions.values())) > 1:
        listed = ", ".join(f"{version} at {site}" for site, version in versions.items())
        table.warnings.append(
            f"The sites used different releases of iessflow ({listed}). See docs/upgrading.md for"
            " the results that were corrected between them."
        )
    return table, parsed


def pooled_id(site: str, code: str) -> str:
    """A patient's or a recording's id in the pooled study."""
    return f"{site}-{code}"


def with_the_sites_settings(settings: Settings) -> Settings:
    """The pooled study takes the settings behind the values, so that its models record them."""
    sections: dict[str, Any] = {}
    for manifest in read_manifests(settings.sites or {}).values():
        for name, values in manifest["settings"].items():
            if name in Settings.model_fields:
                sections[name] = sections.get(name, getattr(settings, name).plain()) | values
    kinds = {name: type(getattr(settings, name)) for name in sections}
    return settings.model_copy(
        update={name: kinds[name].model_validate(values) for name, values in sections.items()}
    )
