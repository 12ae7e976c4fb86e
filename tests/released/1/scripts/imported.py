"""Replays a review that was made with EEG Loupe 0.1.0."""

from pathlib import Path

import eegloupe
import numpy as np

here = Path(__file__).parent
recording = eegloupe.load(here / "../simulated.edf")
review = eegloupe.Review(recording)

review.load_ica(here / "imported-ica.fif")
review.label([1], "eye")
review.reject([0, 1])
# Another machine's rounding may change which component is which; then this stops.
shares = [ica.variance_shares[n] for ica in review.pieces for n in ica.rejected]
np.testing.assert_allclose(shares, [0.2343, 0.2113], rtol=0.02)
review.import_annotations(here / "imported_annotations.tsv")

review.export(here / "imported_clean.edf")
