"""The reference's removal together with the review's other decisions."""

import numpy as np
import pytest
from reference_support import TWO_SHAFTS, cleaned, contacts_log, mixture, remove, rms
from support import mentions

from eegloupe.core.analyses.reference.edits import ReferenceSettings
from eegloupe.core.analyses.reference.step import removal_in
from eegloupe.core.ica.recipe import Recipe
from eegloupe.core.jobs import Progress
from eegloupe.core.output.export_source import ExportOptions, ExportSource
from eegloupe.core.recording.shafts import parse_shafts
from eegloupe.core.review.component_edits import SetRejected
from eegloupe.core.review.component_requests import decomposed
from eegloupe.core.review.edits import RemoveStep, SetBad, SetSettings, SetShafts, SetType
from eegloupe.core.review.log import Log, this_person
from eegloupe.core.review.requests import corrected_unit

BRAIN, REFERENCE = mixture(8, 7, 30_000)
PATTERN = np.array([3.0, 2, 1, 0.5, 0, 0, 0, 0])
ARTIFACT = np.outer(PATTERN, np.random.default_rng(9).laplace(0, 15, 30_000))
RECORDED = BRAIN + ARTIFACT + REFERENCE


def reject(log, pattern, scope="whole"):
    """Decompose, and reject in each piece the component whose map is likest to ``pattern``."""
    log.apply(decomposed(log.snapshot, Recipe(scope=scope), Progress(), suggesting=False))
    for number, piece in enumerate(log.state.run.pieces):
        maps = piece.decomposition.mixing / np.linalg.norm(piece.decomposition.mixing, axis=0)
        log.apply(SetRejected((int(np.abs(pattern @ maps).argmax()),), True, this_person(), number))


@pytest.mark.parametrize("scope", ["whole", "segment"])
@pytest.mark.parametrize("method", ["average", "r1", "r2"])
def test_component_and_reference_both_go_whichever_is_chosen_first(method, scope):
    first, second = contacts_log(RECORDED, TWO_SHAFTS), contacts_log(RECORDED, TWO_SHAFTS)
    remove(first, method)
    reject(first, PATTERN, scope)
    reject(second, PATTERN, scope)
    without_component = cleaned(second)
    remove(second, method)
    np.testing.assert_allclose(cleaned(first), cleaned(second), atol=1e-9)
    truth = BRAIN - BRAIN.mean(axis=0) * (method == "average")
    assert rms(cleaned(first) - truth) < 0.1 * rms(truth)
    *contacts, reference = cleaned(first, with_references=True)
    np.testing.assert_allclose(contacts + reference, without_component, atol=1e-9)
    assert first.snapshot.cleaning_notices() == []


def test_a_reference_that_is_also_rejected_as_a_component_is_not_subtracted_twice():
    log = contacts_log(RECORDED, TWO_SHAFTS)
    reject(log, np.ones(8))
    remove(log)
    assert rms(cleaned(log) - BRAIN - ARTIFACT) < 0.05 * rms(REFERENCE)
    assert log.snapshot.cleaning_notices() == []


def test_a_component_that_is_part_reference_is_reported_with_what_it_leaves():
    # ICA cannot part Gaussian sources, so each of its components takes in some reference.
    *brain, reference = np.random.default_rng(3).normal(0, 20, (5, 10_000))
    log = contacts_log(brain + reference)
    remove(log)
    log.apply(decomposed(log.snapshot, Recipe(), Progress(), suggesting=False))
    warned = []
    for component in range(4):
        log.apply(SetRejected((component,), True, this_person()))
        # What the cleaning leaves of a signal of 1 on every contact.
        share = rms(log.snapshot.cleaning.matrix @ np.ones(4))
        notices = ExportSource(log.snapshot, ExportOptions()).notices
        warned.append(mentions(notices, f"IC {component}", f"leave {share:.0%} of its"))
        assert warned[-1] == (share >= 0.1)
        log.undo()
    assert any(warned)


def test_later_edits_that_spoil_the_weights_are_reported_until_they_are_found_again():
    log = contacts_log(RECORDED, TWO_SHAFTS)
    log.apply(SetBad((7,), True))
    log.apply(SetSettings(ReferenceSettings(per_shaft=True)))
    remove(log)
    moved = parse_shafts("A: LA1..LA3\nB: LA4, RH1..RH4", log.state.channels)
    for edit, words in (
        (SetBad((1,), True), ("now bad", "LA2")),
        (SetType((1,), "ecg"), ("now bad or left out", "LA2")),
        (SetBad((7,), False), ("still in RH4",)),
        (corrected_unit(log.snapshot, [2], "mV"), ("unit of LA3",)),
        (SetShafts(moved), ("shafts changed",)),
    ):
        log.apply(edit)
        assert mentions(log.snapshot.cleaning_notices(), *words)
        assert mentions(ExportSource(log.snapshot, ExportOptions()).notices, *words)
        remove(log)
        assert not mentions(log.snapshot.cleaning_notices(), "again")
        log.undo()
        log.undo()
        assert log.snapshot.cleaning_notices() == []


def test_unit_corrections_count_in_the_estimate():
    stored = RECORDED * np.array([1, 1, 1e-3, 1, 1, 1, 1, 1])[:, None]
    log = contacts_log(stored, TWO_SHAFTS)
    log.apply(corrected_unit(log.snapshot, [2], "mV"))
    remove(log)
    assert rms(cleaned(log) - BRAIN - ARTIFACT) < 0.05 * rms(REFERENCE)


def test_one_unit_correction_of_all_contacts_keeps_the_weights_right():
    log = contacts_log(RECORDED / 1000, TWO_SHAFTS)
    remove(log)
    log.apply(corrected_unit(log.snapshot, range(8), "mV"))
    assert rms(cleaned(log) - BRAIN - ARTIFACT) < 0.05 * rms(REFERENCE)
    assert log.snapshot.cleaning_notices() == []


def test_the_removal_is_saved_undone_and_reopened(tmp_path):
    log = contacts_log(RECORDED, TWO_SHAFTS, path=tmp_path / "a.loupe")
    log.apply(SetShafts(parse_shafts("Both: LA4..LA1 | RH1..RH4", log.state.channels)))
    log.apply(SetSettings(ReferenceSettings(highpass=1, components=None)))
    key = log.snapshot.signal_key()
    remove(log, "r1")
    assert log.snapshot.signal_key() != key
    state, signal = log.state, cleaned(log)
    log.apply(RemoveStep("reference"))
    np.testing.assert_allclose(cleaned(log), RECORDED)
    again = Log(log.recording, tmp_path / "a.loupe")
    assert again.undo()
    assert (removal_in(again.state), again.state.shafts) == (removal_in(state), state.shafts)
    np.testing.assert_array_equal(cleaned(again), signal)
