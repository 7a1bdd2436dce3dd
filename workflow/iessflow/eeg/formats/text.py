"""Text and numbers in headers, which do not say what code page they are in."""

import codecs
import contextlib
import math
import re
from pathlib import Path

_WIDE = r"[^\0-\x7f]"
_HALF_WIDTH_OR_PRIVATE = re.compile("[\uff61-\uff9f\ue000-\uf8ff]")


def decode(raw: bytes) -> str:
    """UTF-8, else GBK or Shift JIS if that gives likely text, else Windows-1252."""
    with contextlib.suppress(UnicodeDecodeError):
        return raw.decode("utf-8")
    for encoding in ("gb2312", "cp932", "gbk"):
        with contextlib.suppress(UnicodeDecodeError):
            text = raw.decode(encoding)
            if _is_likely(text, raw, encoding):
                return text
    with contextlib.suppress(UnicodeDecodeError):
        return raw.decode("cp1252")
    return raw.decode("latin-1")


def _is_likely(text: str, raw: bytes, encoding: str) -> bool:
    """Accented letters can pass for East Asian characters, but for rare ones amid a word."""
    if encoding == "gbk":
        return bool(re.search(rb"[\x81-\xfe]{3}|[\x81-\xfe].[\x81-\xfe]{2}", raw))
    has_word = bool(re.search(_WIDE * 2, text))
    if encoding == "gb2312":
        is_common = all(c.encode(encoding)[0] < 0xD8 for c in text)
        return has_word or (is_common and not re.search(f"[A-Za-z]{_WIDE}[A-Za-z]", text))
    if _HALF_WIDTH_OR_PRIVATE.search(text) or not re.search(rb"[\x81-\x9f]", raw):
        return False
    return has_word or not re.search(rb"[A-Za-z][\x85\x91-\x97][A-Za-z\xe0-\xfc]", raw)


def field(raw: bytes) -> str:
    """A field of fixed width. What follows a NUL is left over from the writer's memory."""
    raw = raw.lstrip(b"\0 ").partition(b"\0")[0]
    return decode(raw).strip()


def number(text: str) -> float:
    """NaN unless the text is a finite number, with a decimal point or comma."""
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        return math.nan
    return value if math.isfinite(value) else math.nan


def read_lines(path: Path, size: int = -1) -> list[str]:
    """The lines of a text file, or of its first `size` bytes.

    Each line is decoded alone, since remarks are added later and on other computers.
    """
    with path.open("rb") as file:
        raw = file.read(size)
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        raw = raw.decode("utf-16", "replace").encode()
    return [
        decode(line.strip(b"\0\x1a")) for line in raw.removeprefix(codecs.BOM_UTF8).splitlines()
    ]


def read_sections(path: Path) -> dict[str, list[str]]:
    """The lines under each [Section] of an INI file, by its name in lower case without spaces."""
    lines: list[str] = []
    sections = {"": lines}
    for line in map(str.strip, read_lines(path)):
        if line.startswith("[") and line.endswith("]"):
            lines = sections.setdefault(line[1:-1].casefold().replace(" ", ""), [])
        elif line and not line.startswith(";"):
            lines.append(line)
    return sections


def pairs(lines: list[str]) -> list[tuple[str, str]]:
    """The key and value of each `key=value` line, in order. Other lines are passed over."""
    split = (line.partition("=") for line in lines)
    return [(key.strip(), value.strip()) for key, sign, value in split if sign]


def keyed(lines: list[str]) -> dict[str, str]:
    """The values of `key=value` lines, under their keys in lower case."""
    return {key.casefold(): value for key, value in pairs(lines)}
