"""Replays a review that was made with EEG Loupe 0.1.0."""

from pathlib import Path

import eegloupe
import numpy as np

here = Path(__file__).parent
recording = eegloupe.load(here / "../simulated.edf")
review = eegloupe.Review(recording)

review.set_unit(["C4"], "nV")
review.set_unit(["C4"], "uV")
review.annotate(10.0, 2.0, "BAD movement")
review.decompose("sobi", seed=0)
review.label([1], "eye")
review.reject([1])
# Another machine's rounding may change which component is which; then this stops.
shares = [ica.variance_shares[n] for ica in review.pieces for n in ica.rejected]
np.testing.assert_allclose(shares, [0.2118], rtol=0.02)
review.mark_bad(["Cz"], interpolate=True)

review.export(here / "components_clean.edf")
