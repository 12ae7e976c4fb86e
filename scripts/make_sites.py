"""Write resources/sites.tsv, so that opening a recording need not import MNE."""

from pathlib import Path

import numpy as np

from eegloupe.core.recording.positions import cap_positions
from eegloupe.core.recording.sites import directions

HEADING = """\
# The 10-05 sites of Oostenveld and Praamstra (2001) on the Colin27 head, from MNE-Python.
# Written by scripts/make_sites.py. Name; x, y, z in metres (head frame); unit vector for maps.
"""


def main() -> None:
    positions = cap_positions("colin27_1005")
    for old_name in ("T3", "T4", "T5", "T6"):
        del positions[old_name]
    points = np.array(list(positions.values()))
    rows = np.hstack([points, directions(points, np.array(positions["Cz"]))])
    lines = [
        "\t".join([name, *(f"{value:.5f}" for value in row)])
        for name, row in zip(positions, rows, strict=True)
    ]
    target = Path(__file__).parents[1] / "resources" / "sites.tsv"
    target.write_text(HEADING + "\n".join(lines) + "\n", "utf-8")


if __name__ == "__main__":
    main()
