"""What the steps have made of a signal's band, reference and rate."""

from typing import NamedTuple

from ..recording.model import ELECTRODE_TYPES, Channel

AVERAGE = "average"


class Conditions(NamedTuple):
    """None stands for "as recorded". Frequencies are in hertz."""

    highpass: float | None = None
    lowpass: float | None = None
    reference: str | None = None
    sfreq: float | None = None

    def filtered(self, highpass: float | None, lowpass: float | None) -> "Conditions":
        return self._replace(
            highpass=max(filter(None, (self.highpass, highpass)), default=None),
            lowpass=min(filter(None, (self.lowpass, lowpass)), default=None),
        )

    @property
    def highest(self) -> float | None:
        """Where the band ends, by a low-pass or by a new rate."""
        return self.filtered(None, self.sfreq and self.sfreq / 2).lowpass

    @property
    def reference_text(self) -> str:
        return f"{self.reference or 'recorded'} reference"

    def reference_of(self, channel: Channel) -> str:
        """As plots name it; empty for MEG, which has none."""
        return self.reference_text if channel.type in ELECTRODE_TYPES else ""

    def in_words(self) -> list[str]:
        """Return what differs from the recording, such as ["0.5–40 Hz", "average reference"]."""
        low, high = self.highpass, self.lowpass
        band = f"{low:g}–{high:g} Hz" if low and high else None
        band = band or (f"above {low:g} Hz" if low else f"below {high:g} Hz" if high else None)
        rate = self.sfreq and f"exported at {self.sfreq:g} Hz"
        return [text for text in (band, self.reference and self.reference_text, rate) if text]
