"""The stage of sleep that a label names, as scoring programs and technicians spell it."""

import functools
import re
import unicodedata
from collections.abc import Mapping

OTHER = "other"  # neither quiet sleep, REM nor waking: transitional, unscored or movement
NO_STAGE = "ignore"
ASLEEP = ("N1", "N2", "N3", "sleep")  # the sleep that the measures are meant for

# Spellings are without case, accents, spaces and the word for 'stage'. The languages are English,
# German, French, Spanish, Italian, Chinese and Japanese.
_SLEEP = "(a?sleep(ing)?|schlaf|sommeil|sueno|sonno|睡眠)"
_SPELLINGS = {
    "awake": (
        "w|wk|(quiet|active)?a?wake(fulness|ning|s|sup)?|waking|wokeup|(sleep)?[sn]0"
        "|wach(zustand|heit)?|(er|aufge)wacht|r?eveil(lee?|calme|agite)?|veille(calme|active)?"
        "|vigilia.*|despiert[oa]|despertar|veglia|svegli[oa]|risveglio"
        "|清醒(状态)?|觉醒|覺醒|醒来?|睡醒|覚醒(時|中)?|起床"
    ),
    "REM": (
        f"r|{_SLEEP}?rem{_SLEEP}?|(active|aktiver){_SLEEP}|{_SLEEP}(agite|paradoxal|activo|attivo)"
        "|(活动|活跃|快速眼动|動|レム)睡眠|快速眼动"
    ),
    "N1": f"{_SLEEP}?(n|s|nrem|nonrem)(1|i){_SLEEP}?",
    "N2": f"{_SLEEP}?(n|s|nrem|nonrem)(2|ii){_SLEEP}?",
    "N3": (
        f"{_SLEEP}?(n|s|nrem|nonrem)([34]|iii|iv){_SLEEP}?|sws|(deep|slowwave|tief){_SLEEP}"
        f"|{_SLEEP}((lent)?profond|profundo|profondo)|深睡眠?"
    ),
    "sleep": (
        f"qs|{_SLEEP}?(n|non)rem{_SLEEP}?|(quiet|light|falls|fell|ruhiger|leicht)?{_SLEEP}"
        f"|{_SLEEP}(calme|lent|tranquilo|lento|calmo|quieto|onset)|schlaft|(ein)?geschlafen"
        "|endormie?|dort|dormid[oa]|duerme|durmiendo|addormentat[oa]|dorme"
        "|(安静|非快速眼动|浅|静|ノンレム)睡眠|睡眠(状态|時|中)|入睡|睡着|睡著|入眠"
    ),
    OTHER: (
        f"drows(y|iness)|{_SLEEP}?(unscored|notscored|mt|movementtime)"
        f"|(indeterminate|transitional){_SLEEP}|somnolen(ce|cia)|sonnolenza|schlafrig|思睡|傾眠"
    ),
}
# Alone, each could be a remark. They count after the word 'stage', or among other stages.
_TERSE = {"n": "sleep", "as": "REM", "is": OTHER, "t": OTHER, "ts": OTHER, "aw": "awake"}
_TERSE |= {"qw": "awake", "i": "N1", "ii": "N2", "iii": "N3", "iv": "N3", "?": OTHER}
# These need the word 'stage', since programs number the stages differently.
_NUMBERED = {"0": "awake", "1": "N1", "2": "N2", "3": "N3", "4": "N3", "5": "REM"}
_WORD_FOR_STAGE = re.compile(
    f"^{_SLEEP}?[ _-]*(stage|stadium|stade|estadio|stadio|fase|etapa|段階|ステージ|分期)|期$"
)
_HEADING = re.compile(r"(\w+_)?(sleep_?)?(stages?|staging|stadium|stade|hypnogram)(_\w+)?")


def is_heading(column: str) -> bool:
    """Whether a column's name, such as 'sleep_stage', says that it holds stages."""
    return bool(_HEADING.fullmatch(column))


def stage_of(text: str, stage_names: Mapping[str, str], among_stages: bool = True) -> str | None:
    """Our name for the stage that a label names, or None if it names none.

    `stage_names` is the setting of that name, and may make a label `NO_STAGE`.

    >>> [stage_of(text, {}) for text in ("Stage 2 sleep|2", "QS", "Éveil", "III", "2")]
    ['N2', 'sleep', 'awake', 'N3', None]
    >>> stage_of("2", {"2": "REM"})
    'REM'
    """
    for label, meant in stage_names.items():
        if _as_key(label) in (_as_key(text), _as_key(text.partition("/")[2])):
            return meant.casefold() if meant.casefold() in (OTHER, NO_STAGE) else _known(meant)[0]
    name, is_sure = _known(text)
    return name if is_sure or among_stages else None


def _as_key(label: str) -> str:
    return re.sub(r"(?<=\d)[.,]0+$", "", unicodedata.normalize("NFKC", label).strip().casefold())


@functools.lru_cache(maxsize=4096)
def _known(text: str) -> tuple[str | None, bool]:
    """The stage, and whether the text could be nothing else."""
    if re.fullmatch(r"(Stimulus|Response)/[SR] +\d+", text):  # BrainVision's trigger codes
        return None, False
    unaccented = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text))
    plain = unicodedata.normalize("NFKC", unaccented).casefold().strip()
    plain, has_code = re.subn(r"\|\d+$", "", plain.rpartition("/")[2])  # NSRR's 'Wake|0'
    plain = re.sub(r"^(patient|pt|baby|child|kind|enfant|paciente|paziente|患者|患儿) ?", "", plain)
    plain, says_stage = _WORD_FOR_STAGE.subn("", plain)
    bare = re.sub(r"[^\w?]|_", "", plain)
    for name, spellings in _SPELLINGS.items():
        if re.fullmatch(spellings, bare):
            return name, True
    if says_stage:
        code = re.sub(f"^(de|del|di)?{_SLEEP}|{_SLEEP}$", "", bare)
        if name_of_code := (_TERSE | _NUMBERED).get(code):
            return name_of_code, True
        return (None if text.endswith("期") else OTHER), True
    if has_code and bare == "movement":
        return OTHER, True
    return _TERSE.get(bare), False
