"""The atlas beside MARA's experts and scikit-learn's t-SNE, and at the published study's size.

``python benchmarks/atlas.py [mara|embed|scale]``
"""

import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import (
    DATA,
    SCREEN,
    own_display,
    pause,
    peak_megabytes,
    print_table,
    pump,
    report,
    trial,
)
from numpy.typing import NDArray

SITES = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
_A_RECORDING = 21 * 19


def simulated_maps(count: int) -> NDArray[np.float64]:
    """Unit maps on 19 sites: 30 kinds of unequal number, each varying in four ways, with noise."""
    random = np.random.default_rng(0)
    kinds = random.choice(30, count, p=random.dirichlet(np.full(30, 2.0)))
    ways = 0.25 * random.normal(size=(30, 4, 19))
    maps = random.normal(size=(30, 19))[kinds] + 0.15 * random.normal(size=(count, 19))
    maps += np.einsum("nk,nkd->nd", random.normal(size=(count, 4)), ways[kinds])
    return maps / np.linalg.norm(maps, axis=1, keepdims=True)


def tight_clusters(count: int) -> NDArray[np.float64]:
    """30 clusters that each fill all 19 dimensions, so that no map can keep many neighbours."""
    random = np.random.default_rng(0)
    return random.normal(size=(30, 19))[random.choice(30, count)] + random.normal(
        0, 0.15, (count, 19)
    )


def compare_with_experts() -> None:
    from scipy.io import loadmat
    from scipy.spatial import KDTree

    from eegloupe.core.analyses.atlas import maps
    from eegloupe.core.explore.clustering import METHODS, Clustering, clusters_of
    from eegloupe.core.explore.embedding import embed
    from eegloupe.core.explore.learning import by_majority

    mara = loadmat(DATA / "mara/fv_training_MARA.mat", simplify_cells=True)["fv_tr"]
    truth, rows = mara["labels"][1], []
    for title, width in (("Scalp map and roughness", None), ("Scalp map alone", len(maps.SITES))):
        runs = []
        for seed in range(5):
            signs = np.random.default_rng(seed).choice([-1, 1], len(truth))
            features = maps.features_of((mara["pattern"] * signs).T, mara["pos_3d"].T)[:, :width]
            places = embed(features, signed_columns=len(maps.SITES), seed=seed)
            votes = truth[KDTree(places).query(places, 11)[1][:, 1:]].mean(axis=1)
            run = [(np.mean((votes != 0.5) & ((votes > 0.5) == truth)), 0)]
            for method in METHODS:
                found = clusters_of(places, Clustering(method))
                found = found[found >= 0][KDTree(places[found >= 0]).query(places)[1]]
                run.append((np.mean(np.array(by_majority(found, truth)) == truth), found.max() + 1))
            runs.append(run)
        cells = (
            f"{100 * shares.min():.1f}–{100 * shares.max():.1f} %"
            + f" ({counts.min():.0f}–{counts.max():.0f})" * bool(counts.any())
            for shares, counts in np.transpose(runs, (1, 2, 0))
        )
        rows.append((title, *cells))
    print_table(("Laid out by", "10 neighbours", *METHODS.values()), rows)


def compare_embedding() -> None:
    from sklearn.manifold import TSNE
    from sklearn.neighbors import NearestNeighbors

    import eegloupe

    table = []
    for kind in (simulated_maps, tight_clusters):
        maps, rows = kind(20_000), []
        true = NearestNeighbors(n_neighbors=10).fit(maps).kneighbors()[1]
        for name, embed in (
            ("eegloupe.embed", eegloupe.embed),
            ("scikit-learn", TSNE(random_state=0).fit_transform),
        ):
            start = time.perf_counter()
            positions = embed(maps)
            seconds = time.perf_counter() - start
            found = NearestNeighbors(n_neighbors=10).fit(positions).kneighbors()[1]
            rows.append((name, seconds, (true[:, :, None] == found[:, None]).any(axis=2).mean()))
        table += [
            (
                kind.__name__,
                n,
                f"{s:.1f}",
                f"{rows[1][1] / s:.1f}",
                f"{r:.3f}",
                f"{r / rows[1][2]:.2f}",
            )
            for n, s, r in rows
        ]
    print_table(("20,000 × 19", "By", "Seconds", "Peer ÷ this", "Recall", "This ÷ peer"), table)


def write_atlas(path: Path, count: int) -> None:
    """Its recordings do not exist, so no decision is passed on."""
    from eegloupe.core.analyses.atlas import edits, journal, maps, member, state
    from eegloupe.core.recording.import_options import ImportOptions
    from eegloupe.core.recording.sites import find_site

    electrodes = np.array([find_site(name).direction for name in SITES.split()])
    signs = np.random.default_rng(1).choice([-1, 1], (count, 1))
    common = maps.features_of(signs * simulated_maps(count), electrodes)
    common = np.pad(common, ((0, 0), (0, member.N_FEATURES - common.shape[1])))
    atlas = journal.Journal(path)
    for first in range(0, count, _A_RECORDING):
        own, name = common[first : first + _A_RECORDING].astype(np.float32), f"{first}.edf"
        sizes = [len(own[n : n + 19]) for n in range(0, len(own), 19)]
        parts = tuple(
            member.MemberPiece(60.0 * n, 60.0, "N2", size) for n, size in enumerate(sizes)
        )
        spectra = np.tile(-member.FREQUENCIES, (len(own), 1)).astype(np.float16)
        # As heavy as the decompositions that a real atlas holds.
        ballast, nothing = np.zeros(1500 * len(own), np.uint8), np.zeros(len(own), np.int8)
        added = member.Member(
            name, "infomax", name, parts, own, spectra, nothing, own[:, 0], (), ballast
        )
        atlas.apply(
            edits.AddSources(
                (state.CohortFile(name, name, name, ImportOptions(), member.FitPlan()),)
            )
        )
        atlas.apply(edits.AddMember(name, added))


def try_window(path: Path) -> None:
    from PySide6.QtCore import QPoint, Qt
    from PySide6.QtTest import QTest

    from eegloupe.widgets.launch import new_window

    window = new_window(is_own_process=True)
    window.resize(*SCREEN)
    window.show()
    start, files = time.perf_counter(), window.workspace_named("atlas").files
    files.open(path)
    pump(lambda: files.atlas and files.atlas.scene, 900)
    built = time.perf_counter() - start
    pump(lambda: not window.session.jobs.live())
    pause(3)
    window.banner.dismiss()
    view, button, plain = files.page.map_panel.map, Qt.MouseButton, Qt.KeyboardModifier.NoModifier
    points = [
        QPoint(*p) for p in view.places()[:: len(view.places()) // 30].round().astype(int).tolist()
    ]

    def timed(act: Callable[[QPoint], object], points: list[QPoint] = points) -> list[float]:
        times = []
        for point in points:
            begun = time.perf_counter()
            act(point)
            view.repaint()
            times.append(1000 * (time.perf_counter() - begun))
            pause(0.25)
        return [statistics.median(times), max(times)]

    def move(point: QPoint) -> None:
        QTest.mouseMove(window.windowHandle(), view.mapTo(window, point))

    def lasso(_: QPoint) -> None:
        QTest.mouseRelease(view, button.LeftButton, plain, QPoint(5, 20))

    hover = timed(move)
    select = timed(lambda point: QTest.mouseClick(view, button.LeftButton, plain, point))
    lassos = []
    for share in np.linspace(0.3, 1, 8):
        QTest.mousePress(view, button.LeftButton, plain, QPoint(5, 20))
        for angle in np.linspace(0, np.pi / 2, 100):
            reach = (
                1.4
                * share
                * np.array([view.width() * np.cos(angle), view.height() * np.sin(angle)])
            )
            QTest.mouseMove(view, QPoint(*reach.astype(int).tolist()))
        lassos += timed(lasso, points[:1])[:1]
    QTest.mousePress(view, button.MiddleButton, plain, points[0])
    path_of_pan = [points[0] + QPoint(3 * n, 2 * n) for n in range(1, 31)]
    pan = timed(lambda point: QTest.mouseMove(view, point), path_of_pan)
    report([built, peak_megabytes(), *pan, *hover, *select, statistics.median(lassos), max(lassos)])


def compare_sizes() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder, own_display():
        for count in (8_400, 84_000):
            path = Path(folder) / f"{count}.loupe"
            write_atlas(path, count)
            seconds, megabytes, *times = trial("atlas.py", "window", path)
            pairs = (f"{times[n]:.0f} ({times[n + 1]:.0f})" for n in range(0, 8, 2))
            rows.append((f"{count:,}", f"{seconds:.0f}", f"{megabytes:.0f}", *pairs))
    print_table(("Components", "Seconds", "Peak MB", "Pan, ms", "Hover", "Click", "Lasso"), rows)


if __name__ == "__main__":
    if sys.argv[1:2] == ["window"]:
        try_window(Path(sys.argv[2]))
    for part, run in (
        ("mara", compare_with_experts),
        ("embed", compare_embedding),
        ("scale", compare_sizes),
    ):
        if sys.argv[1:] in ([], [part]):
            run()
