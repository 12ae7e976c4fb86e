"""What holds for every analysis of a review, the one in docs/extending.md included."""

import runpy
from typing import NamedTuple

import examples
import pytest
from support import Page

import eegloupe
from eegloupe.api.review import log_of
from eegloupe.core.analyses.contract import analysis_named
from eegloupe.core.analyses.runner import run_analysis
from eegloupe.core.jobs import Cancelled
from eegloupe.core.registry import ANALYSES


class Case(NamedTuple):
    simulation: str = "artifacts"
    seconds: int = 40
    settings: dict = {}  # noqa: RUF012
    flags: tuple = ()


CASES = {
    "compare": Case(
        settings={"methods": ["infomax", "fastica", "sobi"]},
        flags=("--scope", "whole", "--repeats", 1),
    ),
    "reference": Case("depth", 20, {"starts": 4}, ("--starts", 4, "--spectra")),
    "segments": Case("seizure", 60, {"sensitivity": 6}, ("--sensitivity", 6)),
    "vigilance": Case("drowsy", 120, {"epoch": 2}, ("--epoch", 2)),
    "evoked": Case(
        "evoked",
        40,
        {"events": ["stimulus"], "components": 5},
        ("--event", "stimulus", "--components", 5),
    ),
    "epochs": Case(
        "evoked",
        40,
        {"events": ["stimulus"], "baseline": [-0.2, 0], "reject": 400},
        ("--event", "stimulus", "--baseline", -0.2, 0, "--reject", 400),
    ),
    "detect": Case("epilepsy", 200, {"sensitivity": 6}, ("--sensitivity", 6)),
    "sleep": Case("night", 130, {"eeg_only": True}, ("--eeg-only", "yes")),
    "peaks": Case(settings={"epoch": 5}, flags=("--epoch", 5)),
}
REGISTERED = ANALYSES | examples.LINES["ANALYSES"]
NAMES = [name for name, each in REGISTERED.items() if each.of_one_review]
pytestmark = pytest.mark.parametrize("name", NAMES)


@pytest.fixture
def case(name):
    return CASES.get(name, Case(REGISTERED[name].simulation or "artifacts"))


@pytest.fixture
def review(case, simulated, tmp_path):
    source = simulated(case.simulation, case.seconds)
    review = eegloupe.Review(eegloupe.load(source), tmp_path / "python.loupe")
    review.annotate(1, 0, "looked at")
    return review


def tables(folder):
    found = {path.name: path.read_text("utf-8") for path in folder.glob("*.tsv")}
    assert found
    return found


def command(name, case, review, folder):
    """Reference's exports a signal, and Compare's takes many recordings and so no review."""
    target = folder / "clean.edf" if name == "reference" else folder
    folder.mkdir()
    kept = () if name == "compare" else ("--review", review.path)
    return name, review.recording.path, "-o", target, *case.flags, *kept


def hold(name, case, review):
    """A review holds a comparison by holding its decompositions."""
    if name == "compare":
        for method in case.settings["methods"]:
            review.decompose(method)
    else:
        review.analyse(name, **case.settings)


@pytest.mark.usefixtures("same_sums")
def test_command_python_and_window_agree(name, case, review, run, open_window, tmp_path):
    status, _, err = run(*command(name, case, review, tmp_path / "command"))
    assert status == 0, err
    fresh = eegloupe.Review(review.recording)
    if name == "reference":
        fresh.remove_reference("r2", **case.settings)
        for table in ("reference.tsv", "spectra.tsv"):
            (tmp_path / f"command/clean_{table}").rename(tmp_path / "command" / table)
    fresh.analyse(name, output=tmp_path / "python", **case.settings)
    assert tables(tmp_path / "command") == tables(tmp_path / "python")

    ui = open_window(review.recording.path)
    ui.open_tab(name)
    if name == "compare":
        ui.click(ui.button("compare_methods"))
    else:
        ui.click(ui.button(f"{name}_settings"))
        proposed = "events", "baseline"
        ui.fill_in({key: value for key, value in case.settings.items() if key not in proposed})
    ui.settle()
    if name == "reference":
        ui.click(ui.button("reference_r2"))
    ui.click(ui.button("save_comparison" if name == "compare" else f"{name}_save"))
    (tmp_path / "window").mkdir()
    ui.choose_file(tmp_path / "window")
    assert tables(tmp_path / "window") == tables(tmp_path / "python")
    while ui.session.log.edits:
        ui.keys("Ctrl+Z")
    ui.settle()
    assert ui.window.page is not ui.window.workspace.panels


def test_it_is_saved_reported_replayed_and_undone(name, case, review, tmp_path):
    analysis = analysis_named(name)

    def is_reported(review):
        return analysis.title in Page(review.report(tmp_path / "r.html", overwrite=True).path).texts

    def result(review):
        return analysis.items(analysis.result_in(log_of(review).snapshot)).table()

    hold(name, case, review)
    script, *_ = review.save_script(tmp_path / "replay.py")
    replayed = runpy.run_path(str(script))["review"]
    again = eegloupe.Review(review.recording, review.path)
    assert repr(result(replayed)) == repr(result(again)) == repr(result(review))
    assert analysis.settings_in(log_of(replayed).state) == analysis.settings_in(log_of(again).state)
    assert is_reported(again)
    while again.undo():
        pass
    assert not is_reported(again)


@pytest.mark.parametrize("fraction", [0.0, 0.4, 0.85])
def test_a_cancel_leaves_the_review_unchanged(name, case, review, cancelled_at, fraction, tmp_path):
    before, analysis, folder = review.path.read_bytes(), analysis_named(name), tmp_path / "out"
    with pytest.raises(Cancelled):
        run_analysis(log_of(review), analysis, case.settings, cancelled_at(fraction), folder)
    assert (review.path.read_bytes() == before, [*folder.iterdir()]) == (True, [])


def test_a_failure_leaves_the_review_unchanged(
    name, case, review, run, open_window, tmp_path, monkeypatch
):
    def fail(*_, **__):
        raise eegloupe.LoupeError("It went wrong.")

    before = review.path.read_bytes()
    monkeypatch.setattr(type(analysis_named(name)), "run", fail)
    status, _, err = run(*command(name, case, review, tmp_path / "out"))
    assert (status, "went wrong" in err) == (2, True)
    with pytest.raises(eegloupe.LoupeError, match="went wrong"):
        review.analyse(name, **case.settings)
    assert (review.path.read_bytes() == before, [*(tmp_path / "out").iterdir()]) == (True, [])

    # The window adds a comparison's decompositions to the review, as it does any other.
    monkeypatch.setattr("eegloupe.widgets.shell.fitting.decomposed", fail)
    ui = open_window(review.recording.path)
    ui.open_tab(name)
    workspace = ui.window.workspace
    ui.click(ui.button("compare_methods" if name == "compare" else f"{name}_{workspace.run_name}"))
    ui.settle()
    assert ("went wrong" in ui.said, ui.session.log.edits) == (True, [])
