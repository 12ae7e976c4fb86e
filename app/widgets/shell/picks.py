"""Which of a set of items are selected, and which one is under the pointer."""

from PySide6.QtCore import QObject, Signal

from ...core.explore.selection import Selection


class Picks(QObject):
    selection_changed = Signal()
    hover_changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.selection = Selection()
        self.hovered: int | None = None

    def select(self, selection: Selection) -> None:
        self.hover(None)  # Keys act on the selection, so a preview must not stand in for it.
        if selection != self.selection:
            self.selection = selection
            self.selection_changed.emit()

    def hover(self, item: int | None) -> None:
        if item != self.hovered:
            self.hovered = item
            self.hover_changed.emit()
