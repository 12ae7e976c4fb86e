"""``clean`` on 128 channels × 20 min, beside release 0.1, which is taken from git. Linux only."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
from harness import CACHE, ROOT, print_table

_RELEASE = "48b1844"
_CHANNELS, _SFREQ, _SECONDS, _SOURCES = 128, 250, 1200, 200


def recording() -> Path:
    """Simulated: more dipoles than channels, blinks, and each electrode's own noise."""
    import eegloupe
    from eegloupe.core.recording.sites import standard_sites
    from eegloupe.core.simulate.sources import background, dipole_map

    if (path := CACHE / "large-cap.edf").exists():
        return path
    CACHE.mkdir(exist_ok=True)
    random, times = np.random.default_rng(0), np.arange(_SFREQ * _SECONDS) / _SFREQ
    sites = {site.direction: site.name for site in standard_sites().values()}
    chosen = [direction for direction in sites if direction[2] > -0.1][:_CHANNELS]
    directions = np.array(chosen)
    places = random.normal(size=(_SOURCES, 3))
    places[:, 2] = np.abs(places[:, 2])
    places *= random.uniform(0.4, 0.85, (_SOURCES, 1)) / np.linalg.norm(places, axis=1)[:, None]
    maps = np.array([dipole_map(directions, place, random.normal(size=3)) for place in places]).T
    data = maps * random.lognormal(0, 0.7, _SOURCES) @ [background(random, times) for _ in places]
    data *= 15 / data.std()
    data += random.normal(0, 1.5, data.shape)
    blinks = np.convolve(random.random(len(times)) < 0.2 / _SFREQ, np.hanning(80), "same")
    eyes = np.exp(6 * (directions[:, 1] - directions[:, 1].max()))
    np.save(array := path.with_suffix(".npy"), data + 150 * np.outer(eyes, blinks))
    names = [sites[direction] for direction in chosen]
    eegloupe.Review(eegloupe.load(array, sfreq=_SFREQ, unit="uV", names=names)).export(path)
    array.unlink()
    return path


def released(folder: Path) -> dict[str, str]:
    """Return the environment in which Python imports that release."""
    packed = subprocess.check_output(["git", "archive", _RELEASE, "app", "resources"], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(folder, filter="data")
    (folder / "resources").rename(folder / "app/resources")
    (folder / "app").rename(folder / "eegloupe")
    return {"PYTHONPATH": str(folder)}


def measure(source: Path, target: Path, settings: dict[str, str]) -> tuple[float, float]:
    command = [sys.executable, "-m", "eegloupe", "clean", source, "-o", target, "--reject", "auto"]
    with subprocess.Popen([*map(str, command)], env=os.environ | settings) as process:
        _, status, used = os.wait4(process.pid, 0)
    if status:
        sys.exit("The command failed.")
    return used.ru_utime + used.ru_stime, used.ru_maxrss * 1024e-6


def main() -> None:
    # In a process of its own, or each command would start with this one's peak memory.
    subprocess.run([sys.executable, __file__, "simulate"], check=True)
    with tempfile.TemporaryDirectory() as name:
        folder, source = Path(name), CACHE / "large-cap.edf"
        found = {
            "0.1": measure(source, folder / "before.edf", released(folder)),
            "Now": measure(source, folder / "now.edf", {}),
        }
    rows = [
        (title, f"{seconds:.0f}", f"{found['0.1'][0] / seconds:.1f}", f"{megabytes:.0f}")
        for title, (seconds, megabytes) in found.items()
    ]
    print_table(("Release", "CPU seconds", "0.1 ÷ this", "Peak MB"), rows)


if __name__ == "__main__":
    if sys.argv[1:]:
        recording()
    else:
        main()
