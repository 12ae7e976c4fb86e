import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path as Polygon
from scipy.spatial.distance import cdist
from sklearn import cluster, datasets, decomposition, metrics, neighbors

import eegloupe
from eegloupe.core.explore.clustering import Clustering, clusters_of, dbscan
from eegloupe.core.explore.embedding import placed, principal_axes, repulsion
from eegloupe.core.explore.learning import Classifier, confusion
from eegloupe.core.explore.neighbours import nearest
from eegloupe.core.explore.selection import inside_polygon

seeds = st.integers(0, 10_000)


@given(seeds, st.integers(2, 900), st.integers(1, 12), st.sampled_from([0, 3, 5]))
def test_neighbours_are_those_of_the_full_distance_matrix(seed, count, wanted, signed):
    rows = 1e-6 * np.random.default_rng(seed).normal(size=(count, 5))
    mirrored = rows * np.where(np.arange(5) < signed, -1, 1)
    distances = np.minimum(cdist(rows, rows), cdist(rows, mirrored)) + np.diag([np.inf] * count)
    found = nearest(rows, None, wanted, signed=signed)
    expected = np.sort(distances)[:, : min(wanted, count - 1)]
    np.testing.assert_allclose(found.distances, expected, rtol=1e-3)
    np.testing.assert_allclose(np.take_along_axis(distances, found.indices, 1), found.distances)


@given(seeds, st.integers(1, 400), st.floats(0.05, 1), st.integers(1, 9), st.booleans())
def test_dbscan_finds_the_clusters_of_scikit_learn(seed, count, radius, min_points, on_a_line):
    points = np.random.default_rng(seed).normal(size=(count, 2)) * [1, not on_a_line]
    points[::7] = points[0]
    peer = cluster.DBSCAN(radius, min_samples=min_points).fit(points)
    ours, cores = dbscan(points, radius, min_points), peer.core_sample_indices_
    assert np.array_equal(ours < 0, peer.labels_ < 0)
    assert metrics.adjusted_rand_score(ours[cores], peer.labels_[cores]) == 1


def test_the_meshs_repulsion_is_near_the_exact_sum():
    points = 8 * np.random.default_rng(0).normal(size=(2000, 2))
    apart = points[:, None] - points
    nearness = 1 / (1 + (apart**2).sum(axis=2))
    exact = (nearness[..., None] ** 2 * apart).sum(axis=1) / (nearness.sum() - len(points))
    assert np.linalg.norm(repulsion(points) - exact) < 0.03 * np.linalg.norm(exact)


@pytest.fixture(scope="module")
def blobs():
    rows, kinds = datasets.make_blobs(2600, 8, centers=7, random_state=1)
    signed = rows * np.random.default_rng(0).choice([-1, 1], (len(rows), 1))
    return signed, kinds, eegloupe.embed(signed[:2200], sign_invariant=True)


@pytest.mark.parametrize(
    "settings", [Clustering(), Clustering("hdbscan", min_points=120), Clustering("kmeans", 7)]
)
def test_a_large_map_parts_known_kinds_whatever_their_signs(blobs, settings):
    _, kinds, positions = blobs
    assert metrics.adjusted_rand_score(kinds[:2200], clusters_of(positions, settings)) > 0.95


def test_new_items_are_placed_among_their_own_kind(blobs):
    rows, kinds, positions = blobs
    new = placed(rows[2200:], rows[:2200], positions, signed_columns=8)
    assert np.array_equal(kinds[cdist(new, positions).argmin(axis=1)], kinds[2200:])


def test_principal_axes_are_those_of_scikit_learn():
    rows = datasets.load_iris().data
    peer, ours = decomposition.PCA().fit(rows), principal_axes(rows)
    np.testing.assert_allclose(ours.shares, peer.explained_variance_ratio_)
    np.testing.assert_allclose(
        np.abs(eegloupe.embed(rows, "pca")), np.abs(peer.transform(rows)[:, :2]), atol=1e-9
    )


def test_guesses_and_scores_are_those_of_scikit_learn():
    rows, kinds = datasets.make_blobs(400, 3, centers=3, cluster_std=5, random_state=0)
    labels = kinds.astype(str).tolist()
    peer = neighbors.KNeighborsClassifier(7, weights="distance").fit(rows[:300], labels[:300])
    ours = Classifier().vote(rows[300:], rows[:300], kinds[:300])
    found = ours.codes.astype(str).tolist()
    assert found == peer.predict(rows[300:]).tolist()
    np.testing.assert_allclose(ours.shares, peer.predict_proba(rows[300:]).max(axis=1))
    table = confusion(labels[300:], found)
    assert table.kappa == pytest.approx(metrics.cohen_kappa_score(labels[300:], found))
    assert np.array_equal(table.counts, metrics.confusion_matrix(labels[300:], found))


def test_cross_validation_never_learns_from_the_held_out_group():
    rows, kinds = datasets.make_blobs(90, centers=3, cluster_std=0.1, random_state=0)
    assert (Classifier().cross_validate(rows, kinds, np.arange(90)) == kinds).all()
    assert (Classifier().cross_validate(rows, kinds, kinds) != kinds).all()
    assert Classifier().cross_validate(rows, kinds, np.zeros(90, int)) is None


@given(seeds)
def test_a_lasso_encloses_what_matplotlib_says(seed):
    random = np.random.default_rng(seed)
    points, corners = random.normal(size=(300, 2)), random.normal(size=(9, 2))
    inside = np.flatnonzero(Polygon(corners).contains_points(points))
    assert np.array_equal(inside_polygon(points, corners), inside)
