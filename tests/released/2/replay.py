"""Replays a review that was made with EEG Loupe 0.1.0."""

from pathlib import Path

import eegloupe

here = Path(__file__).parent
recording = eegloupe.load(here / "../1/simulated.edf")
review = eegloupe.Review(recording)

review.set_shafts(["A: C3, C4, Fz"])
# The file holds what these calls found, so that no solver runs again:
#   review.decompose("sobi", seed=0, repeats=2)
#   review.add_step("reference", method="average")
review.import_edits(here / "replay_edits.loupe")
review.reject([1])

review.export(here / "replay_clean.edf")
segments = review.analyse(
    "segments",
    sensitivity=6,
    average=False,
    clustering={"method": "kmeans", "count": 3},
    output=here / "replay_segments",
)
