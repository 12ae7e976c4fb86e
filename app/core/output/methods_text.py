"""What was done to a recording, as the methods section of a paper would put it."""

from collections import Counter

from ..analyses.reference.methods_text import methods_sentence as reference_sentence
from ..ica.excerpt import HIGHPASS
from ..ica.recipe import Protocol
from ..ica.unmix import METHODS
from ..review.snapshot import Snapshot
from ..review.state import Run
from ..version import VERSION
from ..wording import counted, length_text, listed
from .components_table import how_and_who

_DECIDED = {
    "manual": "by a person",
    "automatic": "by accepting the program's suggestion",
    "imported": "as marked in the imported ICA",
    "matched": "by matching another decomposition",
    "atlas": "with their cluster in a cohort's atlas",
    "atlas-suggestion": "as suggested by a cohort's atlas",
}


def cleaning_sentences(snapshot: Snapshot) -> list[str]:
    recording, state = snapshot.recording, snapshot.state
    length = length_text(recording.duration)
    size = f"{counted(len(state.channels), 'channel')}, {recording.sfreq:g} Hz, {length}"
    sentences = [f"The recording ({size}) was reviewed in EEG Loupe {VERSION}."]
    if bad := [channel.name for channel in state.channels if channel.bad]:
        sentences.append(
            f"{counted(len(bad), 'channel was', 'channels were')} marked bad ({', '.join(bad)})."
        )
    if spans := snapshot.annotations().bad_spans:
        total = length_text(sum(stop - start for start, stop in spans))
        sentences.append(
            f"{counted(len(spans), 'span was', 'spans were')} marked bad ({total} in all)."
        )
    if state.run:
        sentences += [_fit_sentence(state.run), _removal_sentence(state.run)]
    if state.reference:
        sentences.append(reference_sentence(state.reference))
    if state.interpolated:
        names = listed(
            (state.channels[index].name for index in sorted(state.interpolated)), limit=99
        )
        sentences.append(f"Spherical splines then replaced {names}.")
    return sentences


def _fit_sentence(run: Run) -> str:
    fits, first = [piece.decomposition for piece in run.pieces], run.first
    counts = sorted({fit.n_components for fit in fits})
    size = f"{counts[0]} to {counts[-1]}" if len(counts) > 1 else str(counts[0])
    if first.method not in METHODS:
        return f"An ICA of {size} components on {len(first.picks)} channels was imported."
    seed = "" if first.method == "sobi" else f" (seed {first.seed})"
    where = "" if run.is_whole else f" in each of {counted(len(fits), run.scope)}"
    copy = (
        _protocol_text(run.protocol) if run.protocol else f"a copy high-passed at {HIGHPASS:g} Hz"
    )
    settled = sum(fit.converged for fit in fits)
    outcome = (
        "converged"
        if settled == len(fits)
        else "did not converge"
        if run.is_whole
        else f"converged in {settled}"
    )
    return (
        f"{METHODS[first.method]}{seed} separated {len(first.picks)} channels into {size} "
        f"components{where}; it was fitted on {length_text(sum(f.fitted_seconds for f in fits))} "
        f"of {copy}, and {outcome}."
    )


def _protocol_text(protocol: Protocol) -> str:
    return (
        f"a copy resampled to {protocol.sfreq:g} Hz and filtered at {protocol.highpass:g}–"
        f"{protocol.lowpass:g} Hz (FIR of {protocol.filter_seconds:.3g} s), in segments of "
        f"{protocol.segment_seconds:g} s without {protocol.margin_seconds:g} s around values "
        f"beyond {protocol.fence:g} interquartile ranges (a segment that lost over "
        f"{100 * protocol.most_lost:g} % was dropped)"
    )


def _removal_sentence(run: Run) -> str:
    removed = [piece.decisions[index] for piece in run.pieces for index in piece.rejected]
    if not removed:
        return "No component was removed."
    labels = Counter(decision.label or "unlabelled" for decision in removed)
    ways = Counter(how_and_who(decision.rejection_origin)[0] or "" for decision in removed)
    return (
        f"{counted(len(removed), 'component was', 'components were')} subtracted from the "
        f"unfiltered signal ({', '.join(f'{count} {label}' for label, count in labels.items())}): "
        f"{listed(f'{count} {_DECIDED.get(way, way)}' for way, count in ways.items())}."
    )
