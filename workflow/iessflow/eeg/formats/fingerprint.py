"""Recognising a file by its content, wherever it lies and whatever it is called."""

import hashlib
import os
from pathlib import Path

_BLOCKS, _BLOCK_BYTES = 16, 2048


def fingerprint(path: str | Path) -> str:
    """A digest of a file's size, and of 32 kB spread over it, so a night costs no more than a clip.

    The first sixteenth is passed over, so that blanking a name in the header changes nothing. A
    file that cannot be opened has only its name to go by.
    """
    try:
        with open(path, "rb", buffering=0) as file:
            size = file.seek(0, os.SEEK_END)
            digest = hashlib.sha256(str(size).encode())
            for number in range(1, _BLOCKS + 1):
                file.seek(max(0, size * number // _BLOCKS - _BLOCK_BYTES))
                digest.update(file.read(_BLOCK_BYTES))
    except OSError:
        digest = hashlib.sha256(os.fsencode(Path(path).name))
    return digest.hexdigest()
