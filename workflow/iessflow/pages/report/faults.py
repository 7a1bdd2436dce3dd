"""Bridges and heartbeats, as small heads for the report."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from iessflow.eeg.channels import POSITIONS

Record = Mapping[str, Any]
_RADIUS = 40  # drawing units from the vertex to the outermost electrodes
_MOST_HEADS = 60
PLACES = {name: (round(_RADIUS * x), round(-_RADIUS * y)) for name, (x, y) in POSITIONS.items()}


def head(record: Record) -> dict[str, Any]:
    """The `bridges`, `hearts` and `bad` electrodes of one quality record, with sizes to draw."""
    heartbeat = _on_the_scalp(record)
    hearts = {heartbeat["electrode"]: min(4 + heartbeat["microvolts"] / 6, 12)} if heartbeat else {}
    return {
        "bridges": _lines(dict.fromkeys(record["bridges"], 7)),
        "hearts": [(*PLACES[name], round(size)) for name, size in hearts.items()],
        "bad": [PLACES[name] for name in record["bad_channels"] if name in PLACES],
    }


def at_a_glance(records: Sequence[Record]) -> dict[str, Any] | None:
    """The faults of all readable recordings on one head, and the recordings that have any."""
    readable = [record for record in records if not record["problem"]]
    if not readable:
        return None
    pairs = Counter(pair for record in readable for pair in record["bridges"])
    heartbeats = [heartbeat for record in readable if (heartbeat := _on_the_scalp(record))]
    sites = Counter(heartbeat["electrode"] for heartbeat in heartbeats)
    most = max([*pairs.values(), *sites.values()], default=1)
    affected = [record for record in readable if record["bridges"] or _on_the_scalp(record)]
    affected.sort(key=lambda r: (not _distorts(r), -len(r["bridges"]), r["recording"]))
    return {
        "recordings": len(readable),
        "bridged": sum(bool(record["bridges"]) for record in readable),
        "commonest": pairs.most_common(4),
        "microvolts": sorted(heartbeat["microvolts"] for heartbeat in heartbeats),
        "distorted": sum(map(_distorts, readable)),
        "head": {
            "bridges": _lines({pair: 1 + 6 * count / most for pair, count in pairs.items()}),
            "hearts": [(*PLACES[x], round(2 + 6 * (n / most) ** 0.5)) for x, n in sites.items()],
            "bad": [],
        },
        "shown": affected[:_MOST_HEADS],
        "others": len(affected[_MOST_HEADS:]),
    }


def _on_the_scalp(record: Record) -> Record | None:
    heartbeat: Record | None = record["heartbeat"]
    return heartbeat if heartbeat and heartbeat["microvolts"] else None


def _distorts(record: Record) -> bool:
    heartbeat = _on_the_scalp(record)
    return bool(heartbeat and heartbeat["distorts"] and not record["heartbeat_removed"])


def _lines(widths: Mapping[str, float]) -> list[tuple[str, float]]:
    """An SVG path and its width for each pair."""
    lines = []
    for pair, width in widths.items():
        ends = [PLACES[name] for name in pair.split("-") if name in PLACES]
        if len(ends) == 2:
            lines.append(("M{} {}L{} {}".format(*ends[0], *ends[1]), round(width, 1)))
    return lines
