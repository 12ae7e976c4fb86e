"""Turning a file's channel descriptions into named, typed and scaled channels."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..errors import LoupeError
from ..wording import listed
from .evidence import Sampler, in_company, unlike_eeg
from .labels import (
    Label,
    is_only_a_number,
    looks_like_scalp_name,
    parse_label,
    recognize_layout,
    with_shafts_untyped,
)
from .model import ELECTRODE_TYPES, VOLTAGE_TYPES, Channel
from .positions import cap_positions, oriented, placed
from .sites import EARS, find_site
from .source import Header, StoredChannel
from .units import Unit, is_other_quantity, parse_unit

_ASSUMED_UNIT = Unit("V", 1e-6)
# More unknown names than this are a cap in some maker's own naming, even beside a Cz.
_MOST_AUXILIARY = 24


class Interpreted(NamedTuple):
    channels: tuple[Channel, ...]
    gains: list[float]
    """From each channel's stored unit to its SI unit."""
    notices: list[str]


def interpret(header: Header, reading: int, sample: Sampler) -> Interpreted:
    stored = header.channels
    labels = with_shafts_untyped([parse_label(channel.label, reading) for channel in stored])
    labels = in_company(labels, stored) if reading > 1 else labels
    names = unique([label.name or f"Channel {index + 1}" for index, label in enumerate(labels)])
    is_trusted = reading > 1 and header.is_own_export
    stated = [
        (channel.type if is_trusted else None) or _stated_type(channel, label)
        for channel, label in zip(stored, labels, strict=True)
    ]
    candidates = {
        index: label.electrode
        for index, label in enumerate(labels)
        if stated[index] in (None, "eeg", "seeg", "ecog")
    }
    layout = recognize_layout(candidates, reading)
    sites = {
        index: site
        for index, electrode in candidates.items()
        if index not in layout.types and stated[index] in (None, "eeg")
        if (site := find_site(electrode))
    }
    kinds = [
        _type_in_context(channel, stated[index], layout.types.get(index))
        or (
            "eeg"
            if index in sites or looks_like_scalp_name(labels[index].electrode, reading)
            else None
        )
        for index, channel in enumerate(stored)
    ]
    unknown = {index for index, kind in enumerate(kinds) if kind is None}
    most_are_named = len(sites) + len(layout.types) >= 0.5 * len(candidates)
    not_eeg = unknown if most_are_named else set()
    if reading > 1:
        numbered = {i for i, name in candidates.items() if not stated[i] and is_only_a_number(name)}
        n_named = len(candidates.keys() - unknown - numbered)
        if n_named >= max(len(numbered), 1) and len(unknown) <= _MOST_AUXILIARY:
            not_eeg = unknown | numbered
        else:
            not_eeg = not_eeg if n_named else set()
            not_eeg = not_eeg | unlike_eeg(stored, sorted((unknown | numbered) - not_eeg), sample)
    references = Counter(labels[index].reference for index in candidates)

    channels, gains, assumed, guessed = [], [], [], []
    for index, (channel, label, name) in enumerate(zip(stored, labels, names, strict=True)):
        kind = "misc" if index in not_eeg else kinds[index] or "eeg"
        guessed += [name] if kind in ("seeg", "ecog") and kind != stated[index] else []
        unit = parse_unit(channel.unit)
        if unit is None and kind in VOLTAGE_TYPES and not is_other_quantity(channel.unit):
            unit = _ASSUMED_UNIT
            assumed.append(name)
        if unit is None or kind == "stim":
            unit = Unit("" if kind == "stim" else channel.unit.strip(), 1.0)
        bipolar = index in candidates and _is_bipolar(label, references, len(candidates))
        site = sites.get(index) if kind == "eeg" and not bipolar else None
        gains.append(unit.factor)
        channels.append(
            Channel(
                name=name,
                label=channel.label,
                type=kind,
                unit=unit.symbol,
                sfreq=channel.sfreq,
                site=site.name if site else None,
                reference=label.reference if index in candidates else None,
                bipolar=bipolar,
                position=site.position if site else None,
                direction=site.direction if site else None,
                bad=channel.bad,
            )
        )

    renamed = [name for name, label in zip(names, labels, strict=True) if name != label.name]
    untold = [names[index] for index in sorted(not_eeg)]
    notices = [
        template.format(listed(found))
        for found, template in (
            (assumed, "The unit of {} is missing or unknown; µV is assumed."),
            (renamed, "Channels without a label of their own were named {}."),
            (guessed, "By their names, {} are taken for intracranial contacts."),
            (untold, "Nothing shows {} to be EEG; typed as misc."),
        )
        if found
    ]
    positions = {
        name: channel.position
        for name, channel in zip(names, stored, strict=True)
        if channel.position
    }
    positions, doubts = oriented(positions, {names[index]: site for index, site in sites.items()})
    notices += doubts
    if not positions and layout.cap:
        positions = cap_positions(layout.cap)
        notices.append(f"By the channel names, the positions of the {layout.cap} cap are assumed.")
    return Interpreted(placed(channels, positions), gains, notices)


def unique(names: Iterable[str]) -> list[str]:
    """Number the repeats of a name: "F1", "F1 (2)"."""
    wanted = list(names)
    taken, seen, result = set(wanted), set(), []
    for name in wanted:
        candidate, count = name, 1
        while candidate in seen or (count > 1 and candidate in taken):
            count += 1
            candidate = f"{name} ({count})"
        seen.add(candidate)
        result.append(candidate)
    return result


def unique_labels(channels: Sequence[Channel]) -> list[str]:
    """Return the names by which other programs know these channels."""
    return unique(channel.label or channel.name for channel in channels)


def find_channels(channels: Sequence[Channel], wanted: Iterable[str | int]) -> list[int]:
    """Return the index of each channel, given by name, label or index."""
    index_of: dict[str | int, int] = {}
    for index, channel in reversed(list(enumerate(channels))):
        index_of.setdefault((channel.site or channel.name).lower(), index)
        index_of[channel.label.lower()] = index_of[channel.name.lower()] = index
    index_of |= {label: index for index, label in enumerate(unique_labels(channels))}
    index_of |= {channel.name: index for index, channel in enumerate(channels)}
    index_of |= {index: index for index in range(len(channels))}
    picks = []
    for key in [wanted] if isinstance(wanted, str) else wanted:
        pick = index_of.get(key, index_of.get(str(key).lower()))
        if pick is None:
            known = listed((channel.name for channel in channels), limit=8)
            raise LoupeError(f"There is no channel {key!r}; the channels are {known}.")
        picks.append(pick)
    return picks


def retyped(channel: Channel, kind: str) -> Channel:
    """Return the channel with another type, and the scalp site that goes with that."""
    site = find_site(parse_label(channel.label).electrode)
    if kind == "eeg" and site and channel.position is None and not channel.bipolar:
        channel = replace(channel, site=site.name, position=site.position, direction=site.direction)
    return replace(channel, type=kind)


def _stated_type(channel: StoredChannel, label: Label) -> str | None:
    # Converters type every input as a brain channel, so an ECG's name outweighs that.
    if channel.type in ELECTRODE_TYPES and label.type in ("ecg", "eog", "emg", "stim"):
        return label.type
    if channel.type:
        return channel.type
    if label.type in (None, "eeg") and is_other_quantity(channel.unit):
        return "misc"
    unit = parse_unit(channel.unit)
    return {"T": "mag", "T/m": "grad"}.get(unit.symbol if unit else "", label.type)


def _type_in_context(
    channel: StoredChannel, stated: str | None, of_series: str | None
) -> str | None:
    if of_series and (stated is None or (stated == "eeg" and channel.position is None)):
        return of_series
    return stated


def _is_bipolar(label: Label, references: Counter[str | None], n_electrodes: int) -> bool:
    if label.reference is None:
        return False
    if label.reference in EARS:
        return label.electrode in EARS and references[label.reference] < 0.5 * n_electrodes
    shared = references[label.reference]
    return shared < 3 or shared < 0.7 * n_electrodes
