"""Counts of correlated components under the study protocol, on the 19 scalp channels."""

import csv
import tempfile
from pathlib import Path

from harness import DATA, print_table

from eegloupe.cli.main import main as command

_SCALP = "Fp1,Fp2,F7,F3,Fz,F4,F8,T7,C3,Cz,C4,T8,P7,P3,Pz,P4,P8,O1,O2"
_BASES = ("time", "maps", "spectra")


def table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines(), delimiter="\t"))


def main() -> None:
    counts, segments = [], []
    for name in ("arithmetic", "motor", "arithmetic motor"):
        with tempfile.TemporaryDirectory() as folder:
            files = map(str, sorted(f for n in name.split() for f in DATA.glob(f"{n}/*.edf")))
            command(["compare", *files, "-o", folder, "--channels", _SCALP, "--repeats", "1"])
            summary, fits = table(Path(folder, "summary.tsv")), table(Path(folder, "segments.tsv"))
        for pair in dict.fromkeys(row["pair"] for row in summary):
            of = {row["basis"]: row for row in summary if row["pair"] == pair}
            counts.append((name, pair, *(f"{float(of[b]['paired']):.1f}" for b in _BASES)))
        counts.append((name, "three-way", *(of[b]["paired_three_way"] for b in _BASES)))
        deflated = [row for row in fits if row["method"] == "fastica-deflation"]
        sizes = sorted({int(row["components"]) for row in deflated})
        lost = sum(row["dropped"].endswith("lost") for row in fits)
        segments.append(
            (name, len(deflated), lost, sizes, sum(row["converged"] == "1" for row in deflated))
        )
    print_table(("Data", "Pair", "Time", "Maps", "Spectra"), counts)
    print_table(("Data", "Segments", "Dropped", "Components", "FastICA converged"), segments)


if __name__ == "__main__":
    main()
