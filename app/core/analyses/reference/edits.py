"""What a review keeps of the reference analysis: its settings. A removal is a step."""

from dataclasses import dataclass

from ...dsp.filters import Band
from ...settings import ABOVE_ZERO, Settings, frequency, setting
from ...storage.codec import stored

METHODS = {"average": "Average", "r1": "R1", "r2": "R2"}


@stored("reference.settings")
@dataclass(frozen=True)
class ReferenceSettings(Settings):
    per_shaft: bool = setting(
        False,
        "One reference &for",
        "One for all, unless the shafts' references differ",
        choices={False: "All contacts", True: "Each shaft"},
        flag="scope",
        words={"all": False, "shaft": True},
    )
    highpass: float | None = frequency(
        None, "&High-pass for the fit", "For contacts that drift", step=0.5, flag="fit-highpass"
    )
    threshold: float = setting(
        0.25,
        "R1's &threshold for u",
        "R1 is accepted below this",
        low=ABOVE_ZERO,
        high=1,
        step=0.05,
    )
    starts: int = setting(20, "Most &starts", "From the fourth on, only while R1 fails", low=1)
    components: int | None = setting(
        24, "Most &components", "All of many contacts can take minutes", low=2, unset="All"
    )
    seed: int = setting(0, "S&eed", "Of the first start", low=0)

    def check(self) -> None:
        Band(self.highpass)
