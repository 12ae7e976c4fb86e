"""The components on their 2D map, with the choice of how it is made."""

from functools import partial

from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from ....core.ica.component_map import component_items
from ...shell.controls import PanelChoice, column, row, styled
from ...shell.session import Session
from ...views.component_looks import map_looks
from ...views.item_map import ItemMap

_METHODS = {"t-SNE": "tsne", "PCA": "pca"}
_BASES = {"Map and spectrum": "both", "Scalp map": "map", "Spectrum": "spectrum"}
# Loading t-SNE competes for the interpreter, so the other panels are painted first.
_AFTER_FIRST_PAINT = 0.3


class MapPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._laid_out_for: object = None
        self.map = ItemMap(session, "Similarity map")
        self.method, self.basis = (
            PanelChoice("Embedding"),
            PanelChoice("Compare by"),
        )
        for box, options in ((self.method, _METHODS), (self.basis, _BASES)):
            box.addItems(list(options))
            box.activated.connect(self._on_choice)
        layout = column(
            row(self.method, self.basis, None, margin=4, spacing=4), self.map, spacing=0
        )
        layout.setStretch(1, 1)
        styled(self, "panel").setLayout(layout)
        session.review_changed.connect(self._refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self._refresh()

    def _on_choice(self) -> None:
        self.map.setFocus()  # A focused box would take the number keys for itself.
        self._refresh()

    def _refresh(self) -> None:
        session, judged = self._session, self._session.judged
        if not self.isVisible() or judged is None:
            return
        method, basis = _METHODS[self.method.currentText()], _BASES[self.basis.currentText()]
        channels = session.snapshot.channels
        key = (judged.decomposition, [channel.direction for channel in channels], method, basis)
        if key != self._laid_out_for:
            self._laid_out_for = key
            self.map.show_items(None)
            work = partial(
                component_items,
                session.recording,
                channels,
                judged.decomposition,
                method=method,
                basis=basis,
            )
            session.jobs.start("component map", work, self.map.show_items, delay=_AFTER_FIRST_PAINT)
        self.map.show_looks(map_looks(judged))
