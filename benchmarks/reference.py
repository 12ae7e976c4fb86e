"""R1 and R2 beside the refsig package, and the memory of the whole command. Linux only."""

import contextlib
import io
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

from harness import long_edf, peak_megabytes, print_table, report, trial

from eegloupe.core.analyses.reference.step import ReferenceRemoval
from eegloupe.core.simulate.sources import background, heartbeat

_CONTACTS, _SAMPLES, _SFREQ = 8, 500_000, 5000
_ROUNDS = 5


def simulated() -> tuple[Any, Any]:
    """Return contacts that mix as many sources as they are, and the reference among those."""
    import numpy as np

    random, times = np.random.default_rng(0), np.arange(_SAMPLES) / _SFREQ
    brain = np.array([background(random, times) for _ in range(_CONTACTS - 1)])
    reference = 200e-6 * heartbeat(random, times) + 20e-6 * np.sin(100 * np.pi * times)
    return 40e-6 * random.standard_normal((_CONTACTS, _CONTACTS - 1)) @ brain + reference, reference


def timed(work: Callable[[], Any], rounds: int) -> tuple[float, Any]:
    seconds = []
    for _ in range(rounds):
        began = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()):
            result = work()
        seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), result


def speed() -> None:
    import numpy as np

    pass
    from eegloupe.core.jobs import Progress
    from eegloupe.core.recording.recording import Recording
    from eegloupe.core.recording.source import ArraySource, Header, StoredChannel, Stretch
    from eegloupe.core.review.log import Log

    getref, (contacts, truth) = import_module("refsig.getref"), simulated()
    channels = [StoredChannel(f"LA{n + 1}", "V", _SFREQ) for n in range(_CONTACTS)]
    header = Header(format="Simulation", channels=channels, runs=[Stretch(0, 0, _SAMPLES)])
    snapshot = Log(Recording(ArraySource(header, contacts))).snapshot

    def ours(method: str) -> Any:
        """From the recording to the reference's samples, with all screening and checks."""
        weights = (
            ReferenceRemoval(method=method).fit(snapshot.signal("reference"), Progress()).weights()
        )
        return snapshot.derived(weights, cleaned=False).read(0, _SAMPLES)[0]

    rows = []
    for method, peer, peer_rounds in (("r2", getref.calc, _ROUNDS), ("r1", getref.find, 1)):
        np.random.seed(0)
        their_seconds, theirs = timed(partial(peer, contacts), peer_rounds)
        seconds, found = timed(partial(ours, method), _ROUNDS)
        rows.append(
            (
                method.upper(),
                f"{1000 * seconds:.0f} ms",
                f"{their_seconds:.2f} s",
                f"{their_seconds / seconds:.0f}",
                f"{np.corrcoef(found, theirs)[0, 1]:.7f}",
                f"{np.corrcoef(found, truth)[0, 1]:.4f}",
                *(f"{each.std() / truth.std():.1%}" for each in (found, theirs)),
            )
        )
    times = "Ours", "refsig", "refsig ÷ ours"
    print_table(("", *times, "r with refsig", "r with truth", "Amplitude", "refsig's"), rows)


def measure(kind: str, source: str, folder: str) -> dict[str, float]:
    """The file's channels have scalp names, so they are listed as a shaft."""
    import eegloupe
    from eegloupe.cli.main import main

    pass
    from eegloupe.core.jobs import Progress
    from eegloupe.core.recording.shafts import parse_shafts
    from eegloupe.core.review.edits import SetShafts
    from eegloupe.core.review.log import Log

    began, log = time.perf_counter(), Log(eegloupe.load(source))
    shaft = ",".join(log.recording.channel_names)
    if kind == "R2":
        log.apply(SetShafts(parse_shafts(shaft, log.state.channels)))
        ReferenceRemoval().fit(log.snapshot.signal("reference"), Progress())
    else:
        with contextlib.redirect_stderr(io.StringIO()):
            if main(["reference", source, "-o", f"{folder}/out.edf", "--force", "--shaft", shaft]):
                sys.exit(1)
    return {"seconds": time.perf_counter() - began, "peak": peak_megabytes()}


def memory() -> None:
    rows = []
    for count, sfreq, seconds in ((_CONTACTS, _SFREQ, _SAMPLES / _SFREQ), (64, 1000, 20)):
        files = [long_edf(count, sfreq, times * seconds / 3600) for times in (1, 10, 100)]
        for kind in ("R2", "The whole command"):
            with tempfile.TemporaryDirectory() as folder:
                runs = [trial("reference.py", kind, file, folder) for file in files]
            cells = (f"{run['seconds']:.2f} s, {run['peak']:.0f} MB" for run in runs)
            rows.append((f"{count} contacts, {sfreq} Hz, {seconds:g} s", kind, *cells))
    print_table(("Recording", "Work", "That length", "10 times", "100 times"), rows)


if __name__ == "__main__":
    if sys.argv[1:]:
        report(measure(*sys.argv[1:]))
    speed()
    memory()
