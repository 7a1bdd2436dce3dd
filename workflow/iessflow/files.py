"""Reading text however it was saved, and writing files whole or not at all."""

import codecs
import csv
import json
import math
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from iessflow.errors import InputError

FORMAT_VERSION = 1  # of settings, sheets, results, verdicts and models
MISSING = "n/a"
LEGACY_ENCODING = "cp1252"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Windows writes under each name, which has more letters than the standard.
_SUPERSETS = {
    "gb2312": "gb18030",
    "gbk": "gb18030",
    "shift_jis": "cp932",
    "big5": "cp950",
    "euc_kr": "cp949",
    "iso8859-1": "cp1252",
}
_NO_BREAK_SPACES = str.maketrans("\xa0\u2007\u202f", "   ")
# Leading apostrophes count, so that escaping can be undone exactly.
_FORMULA = re.compile(r"'*(?![+-]?[\d.]+([eE][+-]?\d+)?$)[=+\-@\t\r]")


def read_text(path: Path, encoding: str | None = None) -> str:
    """A text file with any line ends. `encoding` is for one that is neither UTF-8 nor UTF-16."""
    try:
        raw = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be opened ({error.strerror}).") from None
    try:
        text = raw.decode(encoding_of(raw, encoding))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        tried = f" in {encoding}" if encoding else ""
        raise InputError(
            f"{path}, line {line}: holds a byte that is not text{tried}. Save it as UTF-8, or name"
            " its code page in the setting 'encoding', such as gbk or shift_jis."
        ) from None
    text = re.sub(r"\r+\n|\r", "\n", text)
    text = text.replace("\ufeff", "")  # files that were joined have byte order marks within
    text = text.rstrip("\x1a\0")  # the end-of-file mark of DOS, and padding
    return plain_spaces(text)


def plain_spaces(text: str) -> str:
    """Text with ordinary spaces in place of no-break ones, which look the same."""
    return text if text.isascii() else text.translate(_NO_BREAK_SPACES)


def encoding_of(raw: bytes, named: str | None = None) -> str:
    """The codec in which to read a file's bytes.

    Unicode is recognised by itself. Anything else is in the encoding `named`; with none named,
    `LEGACY_ENCODING` is a guess, since no file says which code page it is in.

    >>> encoding_of("é".encode()), encoding_of("é".encode("cp1252"))
    ('utf-8', 'cp1252')
    """
    for mark, name in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return name
    for name, high_bytes in (("utf-16-le", raw[1:200:2]), ("utf-16-be", raw[:200:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return name
    if named:
        return "utf-8" if _is_utf8(raw, codec(named)) else codec(named)
    # With some letters in valid UTF-8, it is UTF-8 even if other bytes are damaged.
    has_utf8_letters = not raw.decode("utf-8", "ignore").isascii()
    return "utf-8" if raw.isascii() or has_utf8_letters else LEGACY_ENCODING


def _is_utf8(raw: bytes, other: str) -> bool:
    """Valid, and not by chance: GBK's 女 is also UTF-8's Ů, a Latin letter outside any word."""
    try:
        text = raw.decode("utf-8")
    except UnicodeDecodeError:
        return False
    in_pairs = not raw.isascii() and len(raw.decode(other, "replace")) == len(text)
    telling = r"[^\0-\x7f\u0100-\u036f]|[A-Za-z][^\0-\x7f]|[^\0-\x7f][A-Za-z]"
    return not in_pairs or bool(re.search(telling, text))


def codec(name: str) -> str:
    """Python's codec for an encoding as people name it. Raises ValueError if there is none.

    >>> codec("Windows 1251"), codec("GBK")
    ('cp1251', 'gb18030')
    """
    for spelling in (name, re.sub(r"(?i)^(windows|cp)[ _-]*", "cp", name)):
        with suppress(LookupError, ValueError):
            " ".encode(spelling)  # refuses the likes of base64 too
            standard = codecs.lookup(spelling).name
            return _SUPERSETS.get(standard, standard)
    raise ValueError("should name an encoding, such as gbk, shift_jis, big5 or windows-1251")


def check_format_version(version: object, source: object) -> None:
    """Raise InputError, naming the file `source`, unless this iessflow reads its `version`."""
    if str(version).removesuffix(".0") != str(FORMAT_VERSION):
        raise InputError(
            f"{source}: has format version {version}, and this iessflow reads version "
            f"{FORMAT_VERSION}. Upgrade iessflow."
        )


@contextmanager
def atomic(target: str | Path, *, folder: bool = False) -> Iterator[Path]:
    """A temporary path that becomes `target` only if the block finishes.

    With `folder`, the path is an empty folder, and replaces the whole of an earlier `target`.
    """
    target = Path(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = target.with_name(f".{target.name}.{os.getpid()}.partial")
    try:
        if folder:
            _remove(temporary)
            temporary.mkdir()
        yield temporary
        if folder:
            _remove(target)
        temporary.replace(target)
        for abandoned in target.parent.glob(f".{target.name}.*.partial"):  # by a killed run
            _remove(abandoned)
    finally:
        _remove(temporary)


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def remove_other_versions(path: str | Path) -> None:
    """Remove what lies beside `<name>-<digest>` with the same name and another digest.

    Going back to earlier settings then makes the file anew.
    """
    path = Path(path)
    for other in path.parent.glob(f"{path.name.rpartition('-')[0]}-*"):
        if other != path:
            _remove(other)


def write_text(path: str | Path, text: str) -> None:
    """Write UTF-8, whole or not at all."""
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8")


def write_json(path: str | Path, content: object) -> None:
    """Write JSON, whole or not at all. NaN is refused, since JSON has none."""
    write_text(path, json.dumps(content, ensure_ascii=False, allow_nan=False) + "\n")


def read_json(path: str | Path) -> Any:
    """The content of a JSON file that iessflow wrote."""
    return json.loads(Path(path).read_text(encoding="utf-8"))


def write_tsv(path: str | Path, columns: Sequence[str], rows: Iterable[Mapping[Any, Any]]) -> None:
    """Write these `columns` of the rows, whole or not at all. A cell that a row lacks is n/a."""
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(cell_text(column) for column in columns)
        writer.writerows([cell_text(row.get(column)) for column in columns] for row in rows)


def cell_text(value: object) -> str:
    """A value as a cell of a TSV file.

    >>> [cell_text(value) for value in (None, True, 0.1 + 0.2, "=A1")]
    ['n/a', 'yes', '0.3', "'=A1"]
    """
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.12g}"
    text = str(value)
    # A spreadsheet would run such text as a formula; an apostrophe keeps it text.
    return f"'{text}" if _FORMULA.match(text) else text


def unescape(cell: str) -> str:
    """Take back the apostrophe that `write_tsv` puts before text that looks like a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell[1:]) else cell
