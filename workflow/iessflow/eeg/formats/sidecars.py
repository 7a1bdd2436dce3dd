"""Which BIDS sidecars apply to an EEG file, judged from names alone."""

import contextlib
import functools
import os
import re
from pathlib import Path

from iessflow.errors import InputError

EVENTS = "events.tsv"
CHANNELS = "channels.tsv"
DESCRIPTION = "eeg.json"
EVENT_COLUMNS = "events.json"
KINDS = (EVENTS, EVENT_COLUMNS, CHANNELS, DESCRIPTION)


def find_sidecars(path: Path, kind: str) -> list[Path]:
    """All of a kind that apply by BIDS's rule of inheritance, from the most general on."""
    if not (path.name.startswith("sub-") and path.stem.endswith("_eeg")):
        return []
    entities = set(path.stem.split("_")[:-1])
    subject = path.name.partition("_")[0]
    sidecars = []
    for folder in _folders(path):
        listed = _listing(folder)
        names = listed.get(("", kind), []) + listed.get((subject, kind), [])
        fitting = [name for name in names if set(name.split("_")[:-1]) <= entities]
        fitting.sort(key=lambda name: (name.count("_"), name))
        sidecars += [folder / name for name in fitting]
    return sidecars


def find_sidecar(path: Path, kind: str) -> Path | None:
    """The nearest of a kind, such as 'channels.tsv'. Tables are not merged, as JSON files are."""
    sidecars = find_sidecars(path, kind)
    return sidecars[-1] if sidecars else None


def sidecar_files(path: Path) -> list[Path]:
    """The sidecars that are read with a recording. Raises InputError on a broken link."""
    tables = (find_sidecar(path, kind) for kind in (EVENTS, CHANNELS))
    files = [*filter(None, tables), *find_sidecars(path, DESCRIPTION)]
    files += find_sidecars(path, EVENT_COLUMNS)
    for file in files:
        if not os.path.isfile(file):
            raise InputError(f"{file}: is a broken link or a folder. Fetch the file, or remove it.")
    return files


def _folders(path: Path) -> list[Path]:
    """From the dataset's root down to the file; its own folder if it lies in no dataset."""
    parents = Path(os.path.abspath(path)).parents[:4]
    subject = path.name.partition("_")[0]
    depth = 1
    for level, folder in enumerate(parents[:3]):
        if folder.name == subject:
            depth = level + 2  # with the subject's folder, and the root above it
            break
    return list(reversed(parents[:depth]))


@functools.cache
def _listing(folder: Path) -> dict[tuple[str, str], list[str]]:
    """A folder's sidecars by subject and kind, so that thousands in one folder cost no more."""
    names: dict[tuple[str, str], list[str]] = {}
    with contextlib.suppress(OSError):
        for name in os.listdir(folder):
            kind = name.rpartition("_")[2]
            if kind in KINDS:
                subject = re.match("sub-[^_]*", name)
                names.setdefault((subject[0] if subject else "", kind), []).append(name)
    return names


forget_sidecars = _listing.cache_clear
