"""Deriving the papers' channels from whatever the file recorded.

Each lead is a difference between two points, so the leads form a graph. Two electrodes can be
compared exactly when a path joins them, which covers a common reference, left and right ears with
or without a link between them, and a reference electrode that has no channel of its own.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from iessflow.eeg.channels import EARS, NINETEEN
from iessflow.eeg.recording import Lead

Weights = dict[Lead, float]
_FEWEST_IN_AVERAGE = 4
_LINKED = (("A1", "A2"), ("M1", "M2"), ("LE",), ("A1A2",), ("A1+A2",))
_LISTED = "listed in bad_channels"


@dataclass(frozen=True)
class Montage:
    channels: dict[str, Weights] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)  # why each other channel is not there
    average: bool = False  # subtract the mean of `channels`
    note: str = ""

    def sfreq(self, channel: str) -> float:
        return min(lead.sfreq for lead in self._recorded_by(channel))

    def lowpass(self, channel: str) -> float | None:
        return min(filter(None, (x.lowpass for x in self._recorded_by(channel))), default=None)

    def _recorded_by(self, channel: str) -> list[Lead]:
        """The reference has no lead, and is recorded as the rest are."""
        return list(self.channels[channel]) or [x for rest in self.channels.values() for x in rest]


def _difference(first: Weights, second: Weights) -> Weights:
    weights = {lead: first.get(lead, 0) - second.get(lead, 0) for lead in first | second}
    return {lead: weight for lead, weight in weights.items() if weight}


def _components(leads: Sequence[Lead]) -> list[dict[str, Weights]]:
    """Per connected set of points, each one's potential against the set's main reference."""
    edges: dict[str, list[tuple[str, Lead, float]]] = defaultdict(list)
    for lead in leads:
        if not lead.bipolar and lead.electrode != lead.against:
            edges[lead.against].append((lead.electrode, lead, 1.0))
            edges[lead.electrode].append((lead.against, lead, -1.0))
    components: list[dict[str, Weights]] = []
    for root in sorted(edges, key=lambda point: (-len(edges[point]), point)):
        if not any(root in component for component in components):
            potentials: dict[str, Weights] = {root: {}}
            queue = [root]
            for point in queue:
                for neighbour, lead, sign in edges[point]:
                    if neighbour not in potentials:
                        potentials[neighbour] = potentials[point] | {lead: sign}
                        queue.append(neighbour)
            components.append(potentials)
    return components


def _is_listed(name: str, listed: frozenset[str]) -> bool:
    """An electrode, or a pair: by either electrode, or whole in either order."""
    sites = name.split("-")
    return bool(listed & {name, *sites, "-".join(reversed(sites))})


def _unlisted(names: Sequence[str], listed: frozenset[str]) -> tuple[list[str], dict[str, str]]:
    """A listed channel may have no lead of its own: the reference, or a derived pair."""
    missing = {name: f"{name}: {_LISTED}" for name in sorted(names) if _is_listed(name, listed)}
    return [name for name in names if name not in missing], missing


def known_faults(leads: Sequence[Lead], listed: frozenset[str]) -> dict[Lead, str]:
    """What the header and the sheet's `bad_channels` say of the leads."""
    return {
        lead: lead.fault or _LISTED
        for lead in leads
        if lead.fault
        or _is_listed(lead.name, listed)
        or f"{lead.electrode}-{lead.against}" in listed
    }


def _usable(leads: Sequence[Lead], faults: Mapping[Lead, str]) -> list[Lead]:
    return [lead for lead in leads if lead not in faults]


def _why_absent(name: str, leads: Sequence[Lead], faults: Mapping[Lead, str]) -> str | None:
    """Why no usable lead has this name, or None if one has."""
    named = [lead for lead in leads if name in (lead.name, lead.against * (not lead.bipolar))]
    if _usable(named, faults):
        return None
    own = [lead for lead in named if lead.name == name] or named
    return f"{name}: {faults[own[0]]}" if own else f"{name} is not in the file"


def referential(
    leads: Sequence[Lead],
    faults: Mapping[Lead, str],
    listed: frozenset[str],
    names: Sequence[str],
    average: bool = True,
) -> Montage:
    """The named electrodes against their own average, or against the file's reference."""
    names, unwanted = _unlisted(names, listed)
    ranked = sorted(_components(_usable(leads, faults)), key=lambda c: -len(c.keys() & set(names)))
    ranked += [{}, {}]
    main, other = ranked[:2]
    present = [name for name in names if name in main and (average or main[name])]
    refusal = None
    if len(other.keys() & set(names)) > 2:
        refusal = (
            f"the channels have different references ({next(iter(main))} and {next(iter(other))}) "
            "and no channel links the two; export the file with one common reference"
        )
    elif len(present) < _FEWEST_IN_AVERAGE:
        refusal = _too_few(leads, faults, len(present))
    if refusal:
        return Montage(missing=dict.fromkeys(names, refusal) | unwanted)
    missing = {
        name: _why_absent(name, leads, faults)
        or f"{name} is the reference, or has another reference than the rest"
        for name in names
        if name not in present
    }
    note = f"average reference without {', '.join(missing)}" if missing and average else ""
    return Montage({name: main[name] for name in present}, missing | unwanted, average, note)


def linked_ears(
    leads: Sequence[Lead], faults: Mapping[Lead, str], listed: frozenset[str], names: Sequence[str]
) -> Montage:
    """The named electrodes against the mean of both ears or mastoids."""
    plain = referential(leads, faults, listed, names)
    for potentials in _components(_usable(leads, faults)):
        for ears in _LINKED:
            if {*ears, *plain.channels} <= potentials.keys() and not listed & set(ears):
                mean: Weights = defaultdict(float)
                for lead, weight in (item for ear in ears for item in potentials[ear].items()):
                    mean[lead] += weight / len(ears)
                channels = {name: _difference(potentials[name], mean) for name in plain.channels}
                return Montage(channels, plain.missing)
    faulty = (f"{lead.name}: {why}" for lead, why in faults.items() if lead.electrode in EARS)
    reason = f"linked ears need A1 and A2 ({next(faulty, 'the file has no such pair')})"
    return Montage(missing=dict.fromkeys(names, reason) | plain.missing)


def _too_few(leads: Sequence[Lead], faults: Mapping[Lead, str], count: int) -> str:
    if sum(lead.bipolar for lead in leads) > len(leads) / 2:
        return "the file is bipolar, and this needs channels with a common reference"
    scalp = [lead for lead in leads if lead.electrode in NINETEEN]
    if not scalp:
        return "no label in the file is a 10-20 name; map them with the setting eeg.channel_names"
    fault = next((f" ({lead.name}: {faults[lead]})" for lead in scalp if lead in faults), "")
    usable = f"only {count} usable channels" if count else "no usable channel"
    return f"{usable}, and an average reference needs {_FEWEST_IN_AVERAGE}{fault}"


def bipolar(
    leads: Sequence[Lead], faults: Mapping[Lead, str], listed: frozenset[str], pairs: Sequence[str]
) -> Montage:
    """Each pair as it is stored, stored in reverse, or derived through a shared reference."""
    usable = _usable(leads, faults)
    components = _components(usable)
    pairs, unwanted = _unlisted(pairs, listed)
    montage = Montage(missing=unwanted)
    for pair in pairs:
        first, second = pair.split("-")
        signs = {pair: 1.0, f"{second}-{first}": -1.0}
        stored = [{lead: signs[lead.name]} for lead in usable if lead.name in signs]
        derived = [
            _difference(c[first], c[second]) for c in components if {first, second} <= c.keys()
        ]
        if found := stored + derived:
            montage.channels[pair] = found[0]
        elif any(lead.bipolar for lead in leads):
            name = next((lead.name for lead in leads if lead.name in signs), pair)
            montage.missing[pair] = str(_why_absent(name, leads, faults))
        else:
            montage.missing[pair] = (
                _why_absent(first, leads, faults)
                or _why_absent(second, leads, faults)
                or f"{first} and {second} have different references"
            )
    return montage
