"""Our signals and components as MNE's objects."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC
from pathlib import Path
from typing import Any

import mne
import numpy as np

from ..arrays import Floats
from ..dsp.conditions import AVERAGE, Conditions
from ..ica.runs import LabelledDecomposition
from ..jobs import Progress
from ..limits import check_memory
from ..recording.channels import unique, unique_labels
from ..recording.formats.mne_objects import AVERAGE_PROJECTOR, RECORDED_AGAINST, REREFERENCED, UNITS
from ..recording.model import Annotation, Channel
from ..recording.recording import Recording
from ..recording.sites import FIDUCIALS
from ..recording.text import ascii_text
from ..review.snapshot import Snapshot
from ..tricks import tricks_allowed
from ..wording import counted, listed
from .export_source import ExportSource
from .survey import survey, with_filler_marks

_UNIT_CODES = {unit: code for code, unit in UNITS.items()}
_NO_UNIT = -1
_BEYOND_LATIN_1 = re.compile("[^\0-\xff]")
_RESERVED_EXTRAS = ("onset", "duration", "description", "ch_names")
_LABEL_KEYS = {
    "eye": "eog",
    "heart": "ecg",
    "line noise": "line_noise",
    "channel noise": "ch_noise",
}


class StreamedRaw(mne.io.BaseRaw):
    """Lets MNE's writer pull the exported signal through in buffers."""

    def __init__(self, signal: ExportSource, progress: Progress) -> None:
        super().__init__(
            export_info(signal),
            last_samps=[signal.n_samples - 1],
            # A function, because MNE copies the extras.
            raw_extras=[{"read": lambda first, last: _pulled(signal, first, last, progress)}],
            orig_format="double",
            verbose="error",
        )

    @property
    def times(self) -> Floats:
        """Saving asks only for the first and their count. A day's would take 180 MB."""
        return np.broadcast_to(0.0, self.n_times)

    def _read_segment_file(
        self, data: Floats, idx: Any, fi: int, start: int, stop: int, cals: Floats, mult: Any
    ) -> None:
        data[:] = self._raw_extras[fi]["read"](start, stop)[idx]


def _pulled(signal: ExportSource, first: int, last: int, progress: Progress) -> Floats:
    progress.report(first / signal.n_samples)
    return np.nan_to_num(signal.read(first, last), copy=False)


def to_raw(signal: ExportSource) -> mne.io.RawArray:
    needed = 16 * signal.n_samples * len(signal.channels)
    check_memory(needed, "An MNE Raw of this recording", "export it to FIF, which MNE reads lazily")
    found = survey(signal, Progress())
    data = np.empty((len(signal.channels), signal.n_samples))
    for first, block in signal.stream(Progress()):
        data[:, first : first + block.shape[1]] = np.nan_to_num(block)
    raw = mne.io.RawArray(data, export_info(signal), verbose="error")
    annotations = inside_range(signal, with_filler_marks(signal, found, found.gaps))
    return raw.set_annotations(
        to_annotations(annotations, signal.channels, raw.ch_names), verbose="error"
    )


def inside_range(signal: ExportSource, annotations: Sequence[Annotation]) -> list[Annotation]:
    """Drop what lies outside the samples, for formats that cannot hold it."""
    inside = [note for note in annotations if note.stop >= 0 and note.onset <= signal.duration]
    if outside := len(annotations) - len(inside):
        signal.notices.append(
            f"Left out, as this format cannot hold times outside the recording: "
            f"{counted(outside, 'annotation')}."
        )
    return inside


def to_annotations(
    annotations: Sequence[Annotation],
    channels: Sequence[Channel],
    labels: Sequence[str],
    extras: list[dict[str, float]] | None = None,
) -> mne.Annotations:
    label_of = dict(zip((c.name for c in channels), labels, strict=True))
    fields = [
        {
            f"event_{name}" if name in _RESERVED_EXTRAS else name: typed(value)
            for name, value in note.fields
        }
        | own
        for note, own in zip(annotations, extras or [{}] * len(annotations), strict=True)
    ]
    return mne.Annotations(
        [note.onset for note in annotations],
        [note.duration for note in annotations],
        [note.text for note in annotations],
        ch_names=[(label_of[note.channel],) if note.channel else () for note in annotations],
        extras=fields if any(fields) else None,
    )


def typed(value: str, whole: type = int) -> Any:
    """Return a field's value as a number, if that is all its text says."""
    if re.fullmatch(r"0|-?[1-9]\d{0,14}", value):
        return whole(value)
    return float(value) if re.fullmatch(r"-?(0|[1-9]\d{0,9})\.\d+(e[-+]?\d\d?)?", value) else value


def plain_labels(signal: ExportSource) -> list[str]:
    """Return the channels' names as FIF can hold them."""
    wanted = unique_labels(signal.channels)
    labels = unique(map(ascii_text, wanted))
    if changes := [
        f"{old} to {new}" for old, new in zip(wanted, labels, strict=True) if old != new
    ]:
        notice = f"FIF's channel names are plain letters, which changed {listed(changes)}."
        signal.notices += [] if notice in signal.notices else [notice]
    return labels


def export_info(signal: ExportSource) -> mne.Info:
    info = channel_info(signal.recording, signal.channels, plain_labels(signal))
    known = signal.known_conditions()
    is_average = known.reference == AVERAGE and not any(each["active"] for each in info["projs"])
    info = with_conditions(
        info, known._replace(reference=signal.reference or (AVERAGE if is_average else None))
    )
    if signal.reference:  # They were made for another reference.
        eeg = {
            name for name, c in zip(info["ch_names"], signal.channels, strict=True) if c.unit == "V"
        }
        info = _changed(
            info, projs=[p for p in info["projs"] if eeg.isdisjoint(p["data"]["col_names"])]
        )
    if signal.options.anonymize:
        info = mne.io.anonymize_info(info, verbose="error")
    subject = signal.subject
    texts = subject.name, subject.code, subject.technician, subject.visit_notes
    name, code, technician, notes = plain = [*map(_latin_1, texts)]
    if plain != [*texts]:
        signal.notices.append(
            "FIF's text is Latin-1, so the details of the patient are transliterated."
        )
    first_name, _, last_name = name.rpartition(" ")
    person = {
        "his_id": code,
        "first_name": first_name,
        "last_name": last_name,
        "sex": {"M": 1, "F": 2}.get(subject.sex),
        "birthday": subject.birth_date,
    }
    info["subject_info"] = {key: value for key, value in person.items() if value} or None
    info["experimenter"] = technician or None
    word = REREFERENCED if info["custom_ref_applied"] else RECORDED_AGAINST
    reference = f" [{word} {known.reference}]" if known.reference else ""
    info["description"] = _latin_1(f"{signal.history}{reference}. {notes}".strip())
    # FIF counts seconds from 1970 in 32 bits.
    dated = signal.start and 1902 <= signal.start.year <= 2037
    info.set_meas_date(signal.start.replace(tzinfo=UTC) if signal.start and dated else None)
    return info


def _latin_1(text: str) -> str:
    return _BEYOND_LATIN_1.sub(lambda match: ascii_text(match[0]), text)


def with_conditions(info: mne.Info, conditions: Conditions) -> mne.Info:
    """Return a copy that also knows of our own filters, reference and rate."""
    sfreq = conditions.sfreq or info["sfreq"]
    changes = {
        "highpass": max(info["highpass"], conditions.highpass or 0),
        "lowpass": min(info["lowpass"], conditions.lowpass or np.inf, sfreq / 2),
        "sfreq": sfreq,
    }
    if conditions.reference:
        # As in MNE, the projector of an average would contradict it.
        changes["projs"] = [each for each in info["projs"] if each["kind"] != AVERAGE_PROJECTOR]
        changes["custom_ref_applied"] = mne.io.constants.FIFF.FIFFV_MNE_CUSTOM_REF_ON
    return _changed(info, **changes)


def _changed(info: mne.Info, **values: object) -> mne.Info:
    """MNE lets these keys be set only in a new ``Info``."""
    changed = mne.Info({**info, **values})
    changed["bads"] = list(info["bads"])
    return changed


def channel_info(
    recording: Recording, channels: Sequence[Channel], names: Sequence[str] = ()
) -> mne.Info:
    """Describe the channels, keeping what a FIF source knows about MEG sensors."""
    names, known = [*names] or unique_labels(channels), recording.header.mne_info
    types = [channel.type for channel in channels]
    if known and {"mag", "grad"} & set(types) and set(names) <= set(known["ch_names"]):
        picks = [known["ch_names"].index(name) for name in names]
        info = mne.pick_info(known, picks, verbose="error")
        for described in info["chs"]:
            described["cal"] = described["range"] = 1.0
    else:
        info = mne.create_info(names, recording.sfreq, types)
        for described, channel in zip(info["chs"], channels, strict=True):
            described["unit"] = _UNIT_CODES.get(channel.unit, _NO_UNIT)
        positions = {
            name: np.array(channel.position)
            for name, channel in zip(names, channels, strict=True)
            if channel.position and channel.type in ("eeg", "seeg", "ecog")
        }
        if positions:
            montage = mne.channels.make_dig_montage(positions, *FIDUCIALS, coord_frame="head")
            info.set_montage(montage, on_missing="ignore", verbose="error")
        if known:
            keys = ("highpass", "lowpass", "custom_ref_applied")
            projs = [
                each for each in known["projs"] if set(each["data"]["col_names"]) <= set(names)
            ]
            info = _changed(info, **{key: known[key] for key in keys}, projs=projs)
        info["line_freq"] = recording.header.line_freq
    info["bads"] = [name for name, channel in zip(names, channels, strict=True) if channel.bad]
    return info


def to_ica(snapshot: Snapshot, labelled: LabelledDecomposition) -> mne.preprocessing.ICA:
    """Return an ICA whose ``apply`` and ``get_sources`` give what ours do."""
    decomposition = labelled.decomposition
    channels = [snapshot.channels[pick] for pick in decomposition.picks]
    count = decomposition.n_components
    units = np.array([channel.unit for channel in channels])
    power = (decomposition.mixing**2).sum(axis=1)
    scales = np.array([np.sqrt(power[units == unit].mean()) for unit in units])
    left, strengths, axes = np.linalg.svd(decomposition.unmixing * scales)
    # MNE lists principal axes by falling variance, where the unmixing is weakest.
    order = np.r_[np.arange(count)[::-1], np.arange(count, len(channels))]

    ica = mne.preprocessing.ICA(count, method="infomax", verbose="error")
    # MNE fits by three methods alone, but names whichever is stored.
    ica.method = decomposition.method.removesuffix("-deflation")
    ica.fit_params = {"extended": True} if ica.method == "infomax" else {}
    ica.info = _changed(channel_info(snapshot.recording, channels), projs=[])
    ica.info["bads"] = []
    ica.ch_names = list(ica.info["ch_names"])
    ica.current_fit = "raw"
    ica.n_components_, ica.n_iter_, ica.reject_ = count, decomposition.iterations, None
    ica.n_samples_ = round(decomposition.fitted_seconds * snapshot.recording.sfreq)
    ica.pre_whitener_ = scales[:, None]
    ica.pca_mean_ = np.zeros(len(channels))
    ica.pca_components_ = axes[order]
    ica.pca_explained_variance_ = np.pad(strengths[::-1] ** -2.0, (0, len(channels) - count))
    ica.unmixing_matrix_ = (left * strengths)[:, ::-1]
    ica.mixing_matrix_ = np.linalg.inv(ica.unmixing_matrix_)
    ica.exclude = list(labelled.rejected)
    for index, decision in enumerate(labelled.decisions):
        if decision.label:
            ica.labels_.setdefault(_LABEL_KEYS.get(decision.label, decision.label), []).append(
                index
            )
    return _with_component_names(ica)


def _with_component_names(ica: mne.preprocessing.ICA) -> mne.preprocessing.ICA:
    """MNE's plots need them, and publicly only fitting or reading an ICA makes them."""
    if tricks_allowed() and hasattr(ica, "_update_ica_names"):
        ica._update_ica_names()
        return ica
    with tempfile.TemporaryDirectory() as folder:
        ica.save(path := Path(folder) / "named-ica.fif", verbose="error")
        return mne.preprocessing.read_ica(path, verbose="error")


def escaped(annotations: list[Annotation]) -> list[Annotation]:
    """FIF text is Latin-1. MNE restores other letters only from references of six digits."""
    if not any(
        _BEYOND_LATIN_1.search(note.text) or "&#" in note.text or "{COLON}" in note.text
        for note in annotations
    ):
        return annotations
    special = re.compile(f"[&{{]|{_BEYOND_LATIN_1.pattern}")
    return [
        replace(note, text=special.sub(lambda match: f"&#{ord(match[0]):06};", note.text))
        for note in annotations
    ]


def fif_name(event: str) -> str:
    """FIF text is Latin-1, and MNE parts the names of events by semicolons."""
    return event.replace(";", ",").encode("latin-1", "backslashreplace").decode("latin-1")
