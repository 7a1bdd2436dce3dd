"""Which files make up a recording, judged from names and from the first lines of a header."""

import contextlib
import functools
import os
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from iessflow.eeg.formats.sidecars import forget_sidecars, sidecar_files
from iessflow.eeg.formats.text import keyed, read_lines
from iessflow.errors import InputError


class Format(NamedTuple):
    """A file format, and the extensions of the files that may lie beside its main one."""

    name: str
    companions: tuple[str, ...] = ()


FORMATS = {
    ".edf": Format("EDF"),
    ".rec": Format("EDF"),
    ".bdf": Format("BDF"),
    ".vhdr": Format("BrainVision", (".eeg", ".dat", ".vmrk")),
    ".set": Format("EEGLAB", (".fdt",)),
    ".fif": Format("FIF"),
    ".eeg": Format("Nihon Kohden", (".21E", ".PNT", ".LOG")),
    ".trc": Format("Micromed"),
    ".lay": Format("Persyst", (".dat",)),
    ".data": Format("Nicolet", (".head",)),
}
EXPORT_ADVICE = "Export it as EDF from the EEG system, at its full rate and without filters."


def edf_sample_bytes(head: bytes) -> int:
    """3 for BDF and 2 for EDF, by the header's first 256 bytes, whatever the file's suffix."""
    is_bdf = head[0] == 0xFF or head[192:197] == b"24BIT"
    return 3 if is_bdf else 2


@functools.cache
def _listing(folder: Path) -> dict[str, list[Path]]:
    """A folder's files under their case-folded names, read once however many rows ask."""
    files: dict[str, list[Path]] = {}
    with contextlib.suppress(OSError):
        for name in sorted(os.listdir(folder)):
            files.setdefault(_folded(name), []).append(folder / name)
    return files


def forget_listings() -> None:
    """Forget what folders held, so that files which were added since then are seen."""
    _listing.cache_clear()
    forget_sidecars()


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _find(path: Path) -> Path | None:
    """The file, or the only one whose name differs from it in letter case alone."""
    if os.path.isfile(path):
        return path
    alike = _listing(path.parent).get(_folded(path.name), [])
    return alike[0] if len(alike) == 1 and alike[0].is_file() else None


def _main_file(path: Path) -> Path:
    """The file to open when a sheet names one of its companions, such as BrainVision's .eeg."""
    for suffix, format_ in FORMATS.items():
        is_companion = path.suffix.lower() in map(str.lower, format_.companions)
        if is_companion and (main := _find(path.with_suffix(suffix))):
            return main
    return path


def recording_files(path: Path) -> list[Path]:
    """The main file, its companions and then its BIDS sidecars."""
    files = data_files(path)
    return files + sidecar_files(files[0])


def data_files(path: Path) -> list[Path]:
    """The main file and then its companions, the one with the samples first.

    `path` may name any of them, in any letter case. Raises InputError if a file that is needed is
    missing, or if the format is unknown.
    """
    existing = _find(path)
    if existing is None:
        raise InputError(f"no file {path}. Correct the path, or set exclude to yes.")
    main = _main_file(existing)
    format_ = FORMATS.get(main.suffix.lower())
    if format_ is None:
        raise InputError(f"{main.name} is in a format that iessflow cannot read. {EXPORT_ADVICE}")
    if format_.name == "BrainVision":
        companions = [_named(main, "datafile", ".eeg", ".dat"), _named(main, "markerfile", ".vmrk")]
    elif format_.name == "Persyst":
        companions = [_named(main, "file", ".dat")]
    else:
        companions = [_find(main.with_suffix(suffix)) for suffix in format_.companions]
    if format_.name in ("BrainVision", "Persyst", "Nicolet") and companions[0] in (None, main):
        raise InputError(f"{main.name} needs its {format_.companions[0]} file beside it.")
    if format_.name == "FIF":  # a large one goes on in name-1.fif, name-2.fif and so on
        while part := _find(main.with_stem(f"{main.stem}-{len(companions) + 1}")):
            companions.append(part)
    return list(dict.fromkeys([main, *filter(None, companions)]))


def _named(header: Path, key: str, *suffixes: str) -> Path | None:
    """The file that a header names, or the one named like the header.

    Renaming files leaves the old names in the header, and another recording may have them now.
    """
    alike = None
    for suffix in suffixes:
        alike = alike or _find(header.with_suffix(suffix))
    try:
        written = keyed(read_lines(header, 8192)).get(key, "")
    except OSError:  # the reader says why
        return alike
    name = re.split(r"[\\/]", written.strip('"'))[-1].replace("$b", header.stem)
    named = _find(header.parent / name) if name else None
    if named is None or (alike and _find(named.with_suffix(header.suffix))):
        return alike
    return named


def find_recordings(folder: Path) -> list[Path]:
    """The main file of every recording under a folder."""
    return [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in FORMATS
        and not path.name.startswith(".")
        and not path.is_dir()  # a broken link is listed, and then reported as missing
        and _main_file(path) == path
    ]
