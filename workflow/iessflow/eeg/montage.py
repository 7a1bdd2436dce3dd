"""Deriving the papers' channels from whatever the file recorded.

Each lead is a difference between two points, so the leads form a graph. Two electrodes can be
compared exactly when a path joins them, which covers a common reference, left and right ears with
or without a link between them, a reference electrode that has no channel of its own, and bipolar
pairs that link all electrodes.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from iessflow.eeg.channels import EARS, NINETEEN
from iessflow.eeg.leads import Lead

Weights = dict[Lead, float]  # a channel is the sum of these leads, each times its weight
_FEWEST_IN_AVERAGE = 4
_LINKED = (("A1", "A2"), ("M1", "M2"), ("LE",), ("A1A2",), ("A1+A2",))
_LISTED = "listed in bad_channels"
_BIPOLAR = "the file is bipolar, and this needs channels with a common reference"


@dataclass(frozen=True)
class Montage:
    """How each channel is made from the file's leads. `Clip.read` gives their samples."""

    channels: dict[str, Weights] = field(default_factory=dict)
    missing: dict[str, str] = field(default_factory=dict)  # why each other channel is not there
    average: bool = False  # subtract the mean of `channels`
    note: str = ""

    def sfreq(self, channel: str) -> float:
        """The rate in Hz of the channel's slowest lead."""
        return min(lead.sfreq for lead in self._recorded_by(channel))

    def lowpass(self, channel: str) -> float | None:
        """The lowest low-pass in Hz of the channel's leads, or None if none is stated."""
        stated = [lead.lowpass for lead in self._recorded_by(channel) if lead.lowpass]
        return min(stated, default=None)

    def _recorded_by(self, channel: str) -> list[Lead]:
        """The reference has no lead, and is recorded as the rest are."""
        if self.channels[channel]:
            return list(self.channels[channel])
        return [lead for weights in self.channels.values() for lead in weights]


def _difference(first: Weights, second: Weights) -> Weights:
    weights = {lead: first.get(lead, 0) - second.get(lead, 0) for lead in first | second}
    return {lead: weight for lead, weight in weights.items() if weight}


def _is_bipolar(leads: Sequence[Lead]) -> bool:
    return sum(lead.bipolar for lead in leads) > len(leads) / 2


def _components(leads: Sequence[Lead]) -> list[dict[str, Weights]]:
    """Per connected set of points, each one's potential against the set's main reference.

    Each is reached by its shortest path, so that a lead's bad time costs few channels theirs.
    """
    edges: dict[str, list[tuple[str, Lead, float]]] = defaultdict(list)
    through_pairs = _is_bipolar(leads)  # else a few pairs are copies of what the rest give
    for lead in leads:
        if (through_pairs or not lead.bipolar) and lead.electrode != lead.against:
            edges[lead.against].append((lead.electrode, lead, 1.0))
            edges[lead.electrode].append((lead.against, lead, -1.0))
    components: list[dict[str, Weights]] = []
    for root in sorted(edges, key=lambda point: (-len(edges[point]), point)):
        if any(root in component for component in components):
            continue
        potentials: dict[str, Weights] = {root: {}}
        queue = [root]
        for point in queue:  # which grows as the search goes on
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
    """The leads that the header or the sheet's `bad_channels` (`listed`) rule out, and why."""
    faults = {}
    for lead in leads:
        if lead.fault:
            faults[lead] = lead.fault
        elif _is_listed(lead.name, listed) or f"{lead.electrode}-{lead.against}" in listed:
            faults[lead] = _LISTED
    return faults


def _usable(leads: Sequence[Lead], faults: Mapping[Lead, str]) -> list[Lead]:
    return [lead for lead in leads if lead not in faults]


def _why_absent(name: str, leads: Sequence[Lead], faults: Mapping[Lead, str]) -> str | None:
    """Why no usable lead has this name, or None if one has."""
    named = [lead for lead in leads if lead.name == name]
    referred_to_it = [lead for lead in leads if lead.against == name and not lead.bipolar]
    in_pairs = [lead for lead in leads if lead.bipolar and name in lead.name.split("-")]
    candidates = named + referred_to_it + (in_pairs if _is_bipolar(leads) else [])
    if not candidates:
        return f"{name} is not in the file"
    if _usable(candidates, faults):
        return None
    return f"{name}: {faults[candidates[0]]}"


def referential(
    leads: Sequence[Lead],
    faults: Mapping[Lead, str],
    listed: frozenset[str],
    names: Sequence[str],
    average: bool = True,
) -> Montage:
    """The named electrodes against their own average, or against the file's reference.

    Parameters
    ----------
    leads, faults
        All of the recording's leads, and why some of them cannot be used.
    listed
        The sheet's `bad_channels`.
    names
        The electrodes that are wanted. Each ends up in the montage's `channels` or `missing`.
    average
        False keeps the file's reference.
    """
    names, unwanted = _unlisted(names, listed)

    def wanted_in(component: dict[str, Weights]) -> int:
        return len(component.keys() & set(names))

    ranked = sorted(_components(_usable(leads, faults)), key=wanted_in, reverse=True)
    main = ranked[0] if ranked else {}
    other = ranked[1] if len(ranked) > 1 else {}
    # The reference itself has no weights: it is a channel only against the average.
    present = [name for name in names if name in main and (average or main[name])]
    refusal = None
    scalp = {site for lead in _usable(leads, faults) for site in lead.name.split("-")} & {*NINETEEN}
    if _is_bipolar(leads) and main and len(scalp - main.keys()) > 2:
        refusal = "the file is bipolar, and its pairs do not link all of its electrodes"
    elif _is_bipolar(leads) and not average:
        refusal = _BIPOLAR
    elif wanted_in(other) > 2:
        refusal = (
            f"the channels have different references ({next(iter(main))} and {next(iter(other))}) "
            "and no channel links the two; export the file with one common reference"
        )
    elif len(present) < _FEWEST_IN_AVERAGE:
        refusal = _too_few(leads, faults, len(present))
    if refusal:
        return Montage(missing=dict.fromkeys(names, refusal) | unwanted)
    missing = {}
    for name in names:
        if name not in present:
            unlinked = f"{name} is the reference, or has another reference than the rest"
            missing[name] = _why_absent(name, leads, faults) or unlinked
    note = f"average reference without {', '.join(missing)}" if missing and average else ""
    return Montage({name: main[name] for name in present}, missing | unwanted, average, note)


def linked_ears(
    leads: Sequence[Lead], faults: Mapping[Lead, str], listed: frozenset[str], names: Sequence[str]
) -> Montage:
    """The named electrodes against the mean of both ears or mastoids. See `referential`."""
    plain = referential(leads, faults, listed, names)
    for potentials in _components(_usable(leads, faults)):
        for ears in _LINKED:
            if {*ears, *plain.channels} <= potentials.keys() and not listed & set(ears):
                mean = _mean([potentials[ear] for ear in ears])
                channels = {name: _difference(potentials[name], mean) for name in plain.channels}
                return Montage(channels, plain.missing)
    faulty = [f"{lead.name}: {why}" for lead, why in faults.items() if lead.electrode in EARS]
    cause = faulty[0] if faulty else "the file has no such pair"
    reason = f"linked ears need A1 and A2 ({cause})"
    return Montage(missing=dict.fromkeys(names, reason) | plain.missing)


def _mean(channels: Sequence[Weights]) -> Weights:
    mean: Weights = defaultdict(float)
    for weights in channels:
        for lead, weight in weights.items():
            mean[lead] += weight / len(channels)
    return mean


def _too_few(leads: Sequence[Lead], faults: Mapping[Lead, str], count: int) -> str:
    if _is_bipolar(leads):
        return _BIPOLAR
    scalp = [lead for lead in leads if lead.electrode in NINETEEN]
    if not scalp:
        return "no label in the file is a 10-20 name; map them with the setting eeg.channel_names"
    faulty = [lead for lead in scalp if lead in faults]
    fault = f" ({faulty[0].name}: {faults[faulty[0]]})" if faulty else ""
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
            _difference(potentials[first], potentials[second])
            for potentials in components
            if {first, second} <= potentials.keys()
        ]
        if stored:
            montage.channels[pair] = stored[0]
        elif derived:
            montage.channels[pair] = derived[0]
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
