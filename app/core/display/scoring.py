"""The view in which sleep is scored, after the AASM's manual."""

from dataclasses import replace

from ..dsp.filters import Band
from ..dsp.montages import Montage, Pair
from ..dsp.potentials import Potentials
from ..recording.hypnogram import EPOCH_SECONDS, epoch_at
from ..recording.model import BRAIN_TYPES
from ..review.snapshot import Snapshot
from .view import View

SLOW_WAVE_VOLTS = 75e-6
"""From peak to peak."""
AASM = "AASM"
_BANDS = {
    **dict.fromkeys((*BRAIN_TYPES, "eog"), Band(0.3, 35)),
    "emg": Band(10, 100),
    "ecg": Band(0.3, 70),
    "resp": Band(0.1, 15),
}
# The recommended derivations, and their backups. A1 and A2 also find M1 and M2.
_CHAINS = (("F4", "C4", "O2"), "A1"), (("F3", "C3", "O1"), "A2")


def scoring_view(view: View, snapshot: Snapshot) -> tuple[View, str]:
    """Return it with a sentence about its montage. ``View.after_scoring`` leads back."""
    potentials = Potentials(snapshot.channels, ())
    chains = (
        tuple(
            Pair(site, ear)
            for site in sites
            if not isinstance(potentials.difference(site, ear), str)
        )
        for sites, ear in _CHAINS
    )
    montage = Montage(AASM, tuple(filter(None, chains)))
    told = "Montage and filters are the AASM's."
    if not montage.chains:
        montage = view.montage
        told = "The filters are the AASM's; its montage needs mastoids, so this one stays."
    usual = View()
    scoring = replace(
        view,
        scoring=True,
        before_scoring=view,
        start=epoch_at(view.start, snapshot.recording.duration).start,
        seconds=EPOCH_SECONDS,
        paper_speed=None,
        montage=montage,
        bands={**view.bands, **_BANDS},
        scales={**view.scales, "eeg": usual.scales["eeg"], "eog": usual.scales["eeg"]},
        styles={},
        causal=False,
        negative_up=True,
    )
    return scoring, told
