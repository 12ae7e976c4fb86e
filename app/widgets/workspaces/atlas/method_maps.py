"""The maps of several ICA methods, side by side."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtWidgets import QDialog, QWidget

from ....core.analyses.atlas.methods import atlases_by_method, method_notices, methods_table
from ....core.executors import spare_cores, threads
from ....core.ica.recipe import COMPARED
from ....core.ica.unmix import METHOD_TITLES
from ....core.jobs import Progress
from ....core.output.tables import Table
from ...base.controls import Grow, column, label, push_button, row
from ...base.session import SelectionModel
from ...views.item_map import ItemMap
from ...views.map_clusters import Badge
from ...views.table import RowsView
from .files import AtlasFiles
from .looks import cluster_looks
from .session import BUILDING, AtlasScene, AtlasSession, scene_of

_ABOUT = (
    "Each method has its own map, so compare the clusters' mean scalp maps, not their places. "
    "A low variance means that the maps in a cluster are alike."
)


class _Compared(NamedTuple):
    scenes: Mapping[str, AtlasScene]
    paths: Mapping[str, Path]
    table: Table
    notices: list[str]


class MethodMaps(QDialog):
    def __init__(self, files: AtlasFiles, atlas: AtlasSession, compared: _Compared) -> None:
        session = atlas.session
        super().__init__(session.window)
        self.setWindowTitle("One map for each method")
        self.maps, sides = dict[str, ItemMap](), list[QWidget]()
        for method, scene in compared.scenes.items():
            title = METHOD_TITLES[method]
            view = ItemMap(session, f"Map of {title}", SelectionModel(self), clusters_first=True)
            view.show_items(scene.items)
            badges = {number: Badge(str(number), mean) for number, mean in scene.means.items()}
            view.show_looks(cluster_looks(scene, session.theme.faint), badges)
            opening = push_button("Open", partial(files.open, compared.paths[method]), "flat")
            opening.clicked.connect(self.close)
            side = QWidget()
            side.setLayout(column(row(label(title, "heading"), None, opening), Grow(view)))
            self.maps[method] = view
            sides.append(side)
        self.table = RowsView(session, "Methods")
        self.table.show_table(compared.table)
        self.table.setFixedHeight(36 + 26 * len(sides))
        about = label(" ".join([_ABOUT, *compared.notices]), "muted", wrap=True)
        closing = row(Grow(about), push_button("Close", self.close))
        self.setLayout(column(Grow(row(*map(Grow, sides))), self.table, closing, margin=14))
        self.resize(session.window.size() * 0.92)
        self.finished.connect(self.deleteLater)
        self.show()


def compare_methods(files: AtlasFiles) -> None:
    atlas = files.atlas
    assert atlas is not None

    def work(progress: Progress) -> _Compared:
        found = atlases_by_method(
            atlas.journal, COMPARED, lambda _: threads(spare_cores()), progress.part(0, 0.95)
        )
        return _Compared(
            {name: scene_of(each.state, progress.part(0.95, 1)) for name, each in found.items()},
            {name: each.path for name, each in found.items()},
            methods_table({name: each.state for name, each in found.items()}),
            method_notices(found),
        )

    def show(compared: _Compared) -> None:
        atlas.changed.emit()
        MethodMaps(files, atlas, compared)

    title, stopped = "Mapping each method", atlas.changed.emit
    atlas.session.jobs.start(BUILDING, work, show, title=title, on_cancel=stopped)
    atlas.changed.emit()
