"""The meaning of one cell. Each parser raises ValueError with advice rather than guess."""

import contextlib
import datetime
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from iessflow.eeg.spans import parsed

_DATE_FORMATS = (
    *("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y%m%d", "%d.%m.%Y"),
    *("%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d %b %Y", "%d %B %Y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y"),
    "%Y年%m月%d日",
)
_HYPHENS = "[\u2010-\u2015\u2212\u30fc\xad]"
_GROUPED = r"[+-]?[1-9]\d{{0,2}}(\{}\d{{3}})+"


def is_blank(text: str) -> bool:
    """Whether a cell is empty or says n/a. In free text, 'NA' or '-' could be meant."""
    return text.casefold() in ("", "n/a", "#n/a")


def is_missing(text: str) -> bool:
    """Blank, or a word for 'unknown' that could not be a number, a date or a fixed choice."""
    return is_blank(text) or text.casefold() in ("na", "nan", "null", "unknown", "-", "–", "?")


def is_among(text: str, codes: Sequence[str]) -> bool:
    """Whether a cell is one of the `codes`, as text or as a number.

    >>> is_among("999.0", ["999"]), is_among("unk", ["UNK"]), is_among("99", ["999"])
    (True, True, False)
    """
    return bool(codes) and _as_code(text) in map(_as_code, codes)


def _as_code(text: str) -> str:
    return re.sub(r"(?<=\d)[.,]0+$", "", text.strip().replace("−", "-").casefold())


def is_like_a_code(text: str) -> bool:
    """Whether a number is one that people write for 'unknown'."""
    return bool(re.fullmatch(r"-?(9{2,}|8{3,}|7{3,}|9{2,}[78])|-[19]|-88|-77", _as_code(text)))


def word(text: str) -> str:
    """Text without its case, spaces, hyphens and a final full stop."""
    return re.sub(
        r"[\s_]+|(?<=\w)\s*[\-‐–]|\.$", "", unicodedata.normalize("NFKC", text).casefold()
    )


def choice(**spellings: str) -> Callable[[str], str]:
    """A parser for a fixed set of values, each with its other accepted spellings.

    >>> choice(sleep="asleep nrem", awake="wake")("NREM")
    'sleep'
    """
    known = {s: value for value, others in spellings.items() for s in (value, *others.split())}

    def parse(text: str) -> str:
        if word(text) not in known:
            raise ValueError(
                f"should be {' or '.join(spellings)}. Correct it, or map it with the setting "
                "'values'"
            )
        return known[word(text)]

    return parse


_yes_or_no = choice(yes="y 1 1.0 true t x present", no="n 0 0.0 false f absent")


def yes_no(text: str) -> bool:
    """True for yes, y, 1, x and the like; False for no, n, 0 and the like."""
    return _yes_or_no(text) == "yes"


def has_decimal_comma(text: str) -> bool:
    """Whether a cell can only be a number with a decimal comma: '1,5' is, and '1,500' is not."""
    has_comma = re.fullmatch(r"[+-]?\d+,\d+", text)
    may_be_thousands = re.fullmatch(_GROUPED.format(","), text)
    return bool(has_comma) and not may_be_thousands


def number(text: str, decimal_comma: bool = False) -> float:
    """A finite number, with either decimal mark.

    `decimal_comma` says that other cells of the sheet have one. Then '1.200' is refused as
    ambiguous, and otherwise '1,200' is.

    >>> number("1,5"), number("1 200")
    (1.5, 1200.0)
    """
    plain = unicodedata.normalize("NFKC", text).replace("−", "-")
    plain = re.sub(r"(?<=\d)[ '’](?=\d{3}\b)", "", plain)  # 1 200
    if re.fullmatch(_GROUPED.format("." if decimal_comma else ","), plain):
        raise ValueError(
            "is ambiguous: the mark may separate thousands or decimals. Write it without a "
            "thousands mark, and use one decimal mark throughout"
        )
    if re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", plain):
        value = float(plain.replace(",", "."))
        if math.isfinite(value):
            return value
    raise ValueError("should be a plain number")


def amount(text: str, decimal_comma: bool = False) -> float:
    """A `number` that is 0 or more."""
    value = number(text, decimal_comma)
    if value < 0:
        raise ValueError("should not be negative")
    return value


def based_score(text: str) -> float:
    """The score as written; '≤2' counts as 2."""
    if word(text) in ("≤2", "<=2", "=<2", "⩽2", "<3", "02", "2orless"):
        return 2.0
    if re.fullmatch(r"[0-5]([.,]0+)?", text):
        return float(text[0])
    raise ValueError("should be a BASED score from 0 to 5, or ≤2")


def order_of_dates(texts: Iterable[str]) -> str:
    """'%d' if these dates show that the day comes first, '%m' if the month does, and else ''.

    >>> order_of_dates(["01/02/2024", "31/03/2024"]), order_of_dates(["01/02/2024"])
    ('%d', '')
    """
    orders = set()
    for text in texts:
        if fields := re.match(r"(\d\d?)[/-](\d\d?)[/-]\d{4}", text):
            orders |= {order for order, at in (("%d", 1), ("%m", 2)) if int(fields[at]) > 12}
    return orders.pop() if len(orders) == 1 else ""


def date(text: str, order: str = "") -> str:
    """A date in ISO form. A year, or a year and month, is enough.

    `order` is the sheet's `order_of_dates`. To hide a patient, datasets shift years by centuries,
    either way.
    """
    plain = re.sub(rf"\s*(-|{_HYPHENS})\s*", "-", unicodedata.normalize("NFKC", text))
    day = re.sub(r"[T ]\d\d?:\d\d.*", "", plain)
    if re.fullmatch(r"(1[89]|2[01])\d\d(-(0[1-9]|1[0-2]))?", day):
        return day
    readings = set()
    for pattern in _DATE_FORMATS:
        if order and re.match("%[dm][/-]%[dm]", pattern) and not pattern.startswith(order):
            continue
        with contextlib.suppress(ValueError):
            readings.add(datetime.datetime.strptime(day, pattern).date())
    # 150324 is no day of 1503.
    years = range(1900, 2201) if re.fullmatch(r"\d{,7}", day) else range(1000, 3000)
    plausible = sorted(d.isoformat() for d in readings if d.year in years)
    if len(plausible) == 1:
        return plausible[0]
    if plausible:
        raise ValueError(f"is ambiguous: write {' or '.join(plausible)}")
    raise ValueError("should be a date such as 2024-03-31")


def session(text: str) -> str:
    """`pre` or `post` in their usual spellings; any other label stays as typed."""
    usual = re.fullmatch("(pre|post)(treatment)?", word(text))
    return usual[1] if usual else text


def places(names: Sequence[str]) -> str:
    """The first of the rows or files that one warning is about, and how many more there are.

    >>> places(["row 2", "row 5", "row 9"])
    'row 2 (and 2 more)'
    """
    if len(names) == 1:
        return names[0]
    return f"{names[0]} (and {len(names) - 1} more)"


def left_empty(column: str, unreadable: Sequence[tuple[str, str]]) -> list[str]:
    """One warning for a column's cells that count as n/a, given each one's place and fault."""
    if not unreadable:
        return []
    where = places([where for where, _ in unreadable])
    _, first_fault = unreadable[0]
    return [f"{where}: {column} {first_fault}. It counts as n/a."]


def of_row(row: Mapping[str, str], column: str, parser: Callable[[str], Any]) -> Any:
    """A cell's value. Its ValueError names the column and the text."""
    try:
        return parser(row[column])
    except ValueError as error:
        why = str(error).partition(". Correct it")[0]  # no setting maps these sheets' values
        raise ValueError(f"{column} '{row[column]}' {why}") from None


def spans(text: str) -> str | None:
    """Spans of seconds such as '12.5-20, 100-130', checked and with plain hyphens; or None."""
    if is_missing(text):
        return None
    plain = re.sub(_HYPHENS, "-", unicodedata.normalize("NFKC", text))
    if not re.fullmatch(r"(\d+(\.\d+)? *- *\d+(\.\d+)?([,; ]+|$))+", plain):
        raise ValueError("should be seconds such as 12.5-20, 100-130, with decimal points")
    if any(start > stop for start, stop in parsed(plain)):
        raise ValueError("has a span that ends before it begins")
    return plain
