"""What an export did to the samples after the pipeline, for the methods text and the script."""

from dataclasses import dataclass

from ..dsp.filters import Band
from ..dsp.montages import Montage
from ..storage.codec import stored
from .edits import Note


@stored("export.note")
@dataclass(frozen=True)
class ExportNote(Note):
    band: Band
    montage: Montage | None
    start: float
    stop: float | None
    channels: tuple[str, ...] | None
    cleaned: bool
    with_reference: bool

    def describe(self) -> str:
        done = []
        if self.band:
            butterworth = self.band.highpass or self.band.lowpass
            how = "; Butterworth of order 2 as high-pass and 4 as low-pass, −3 dB at the edge"
            how = f"zero-phase{how if butterworth else ''}"
            if self.band.causal:
                how = "an RC stage as high-pass, and Butterworth of order 2 as low-pass"
            done.append(f"filtered {self.band.in_words()} ({how})")
        if self.montage:
            done.append(f"put in the montage {self.montage.name}")
        which = "cleaned" if self.cleaned else "uncleaned"
        return f"For an export, the {which} signal was {' and '.join(done)}." if done else ""
