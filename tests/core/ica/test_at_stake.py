"""No component that carries pathology is rejected unasked."""

import numpy as np
import pytest
import scalp
from cohorts import blink_cluster
from scalp import brain, cleaned, decibels_removed, kept, part, review_of

import eegloupe

# With the field of the eyes but for the falling off, these share their component with blinks.
PATTERNS = {"spikes": scalp.spikes, "activity": scalp.frontal_delta, "": scalp.seizure}


def carrier(ica, pattern):
    """Return the component that takes most of a pattern."""
    return (np.linalg.norm(ica.mixing, axis=0) * (ica.unmixing @ pattern).std(axis=1)).argmax()


def test_ordinary_blinks_still_go():
    review = review_of(brain() + part("blinks"))
    ica = review.decompose()
    assert review.accept_suggestions() == []
    assert not any(ica.at_stake[index] for index in ica.rejected)
    assert decibels_removed(part("blinks"), cleaned(review) - brain()) > 10


@pytest.mark.parametrize("word", PATTERNS)
def test_pathology_stays_and_a_person_who_rejects_it_is_told_when(word, tmp_path):
    pattern = PATTERNS[word]()
    review = review_of(brain() + pattern + part("blinks"))
    ica = review.decompose(n_components=8)
    review.accept_suggestions()
    assert kept(pattern, cleaned(review) - brain() - pattern) > 0.88
    index = carrier(ica, pattern)
    (start, stop), sizes = ica.at_stake[index][0].span, np.abs(pattern).max(axis=0)
    assert sizes[round(start * scalp.RATE) : round(stop * scalp.RATE)].max() > 0.5 * sizes.max()
    review.reject([index])
    notices = review.export(tmp_path / "a.edf").notices
    assert any(f"IC {index} is rejected, but also carries" in n and word in n for n in notices)


@pytest.mark.parametrize(
    ("make", "word"),
    [
        (scalp.bifrontal_sharp_waves, "sharp or slow"),
        (scalp.temporal_slowing, "sharp or slow"),
        (scalp.fast_bursts, "fast"),
    ],
)
def test_what_looks_like_eyes_or_muscle_is_still_at_stake(make, word):
    ica = review_of(brain() + make() + part("blinks")).decompose(n_components=10)
    assert any(word in moment.kind for moment in ica.at_stake[carrier(ica, make())])


def test_bursts_of_muscle_are_not_at_stake():
    ica = review_of(brain() + 2 * part("muscle")).decompose()
    assert not ica.at_stake[carrier(ica, part("muscle"))]


def test_a_mark_that_comes_after_the_decomposition_is_respected():
    review = review_of(brain() + part("blinks"))
    ica = review.decompose()
    index = carrier(ica, part("blinks"))
    assert ica.suggestions[index].rejects
    review.annotate(part("blinks")[0].argmax() / scalp.RATE, 0, "sharp wave")
    notices = review.accept_suggestions()
    assert index not in ica.rejected
    assert f"IC {index} looks like an artifact, but stays: it also carries marked" in " ".join(
        notices
    )


def test_the_atlas_leaves_such_a_component_in_a_rejected_cluster(tmp_path):
    data, onset = brain() + part("blinks"), part("blinks")[0].argmax() / scalp.RATE
    noise = np.random.default_rng(0).normal(0, 1, (5, *data.shape))
    paths = [
        scalp.as_edf(
            tmp_path / f"{n}.edf", data + noise[n], notes=[(onset, 0, "spike" if n else "x")]
        )
        for n in range(2)
    ]
    paths += [scalp.as_edf(tmp_path / f"{n}.edf", data + noise[n]) for n in (2, 3, 4)]
    atlas = eegloupe.Atlas(tmp_path / "atlas.loupe")
    cluster = blink_cluster(atlas.add(paths, jobs=1))
    atlas.label([cluster], "eye")
    atlas.reject([cluster])
    reviews = [eegloupe.Review(eegloupe.load(path), f"{path}.loupe") for path in paths]
    gone = [carrier(r.ica, part("blinks")) in r.ica.rejected for r in reviews]
    assert gone == [True, False, True, True, True]
    assert "of 1.edf stays, as it also carries marked pathology" in " ".join(atlas.notices)
