"""Replays a review that was made with EEG Loupe 0.1.0."""

from pathlib import Path

import eegloupe

here = Path(__file__).parent
recording = eegloupe.load(here / "../simulated.edf")
review = eegloupe.Review(recording)

review.set_shafts(["A: C3, C4, Fz, Pz, O1"])
review.remove_reference("r2", highpass=1.0)
review.annotate(2.0, 0.0, "tone")
review.annotate(6.0, 0.0, "tone")
review.annotate(10.0, 0.0, "tone")
review.annotate(14.0, 0.0, "tone")
review.annotate(18.0, 0.0, "tone")
review.annotate(22.0, 0.0, "tone")
review.annotate(26.0, 0.0, "tone")
review.annotate(30.0, 0.0, "tone")
review.annotate(34.0, 0.0, "tone")
review.annotate(38.0, 0.0, "tone")
review.annotate(42.0, 0.0, "tone")
review.annotate(46.0, 0.0, "tone")
review.annotate(50.0, 0.0, "tone")
review.annotate(54.0, 0.0, "tone")
review.annotate(58.0, 0.0, "tone")

review.export(here / "analyses_clean.edf")
review.import_decisions(here / "analyses_decisions.loupe")
segments = review.segments(
    sensitivity=6,
    average=False,
    clustering={"method": "kmeans", "count": 3},
    output=here / "analyses_segments",
)
vigilance = review.vigilance(
    epoch=2.0,
    channels=["Pz"],
    filter="elliptic,lowpass,4,32.5,ripple=0.25,attenuation=40.0",
    output=here / "analyses_vigilance",
)
evoked = review.evoked(
    ["tone"],
    window=[0.1, 0.4],
    channel="Pz",
    lowpass=None,
    components=3,
    output=here / "analyses_evoked",
)
