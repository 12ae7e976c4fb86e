"""Drawing pages on a worker thread, with the neighbouring ones made ahead of time."""

from collections.abc import Sequence
from concurrent.futures import Future, wait

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QImage

from ...core.jobs import Progress
from .paper import Sheet
from .polylines import page_image, page_worker


class PageCache(QObject):
    ready = Signal()
    _finished = Signal(object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._worker = page_worker()
        self._pages: dict[Sheet, tuple[Future[QImage], Progress]] = {}
        self._awaited: Future[QImage] | None = None
        self._finished.connect(self._on_finished, Qt.ConnectionType.QueuedConnection)

    def want(self, sheets: Sequence[Sheet], keeping: Sequence[Sheet] = ()) -> None:
        """Draw these, in this order. Of the rest, only finished ones in ``keeping`` stay."""
        for sheet, (future, progress) in list(self._pages.items()):
            if sheet not in sheets and not (sheet in keeping and future.done()):
                future.cancel()
                progress.cancel()
                del self._pages[sheet]
        for sheet in sheets:
            if sheet not in self._pages:
                progress = Progress()
                future = self._worker.submit(page_image, sheet, progress)
                future.add_done_callback(self._finished.emit)
                self._pages[sheet] = future, progress

    def image(self, sheet: Sheet, patience: float) -> QImage | None:
        """Return a wanted sheet, or None if it takes longer; ``ready`` is then sent later."""
        future, _ = self._pages[sheet]
        if not wait([future], patience).done:
            self._awaited = future
            return None
        return future.result()

    def is_idle(self) -> bool:
        return all(future.done() for future, _ in self._pages.values())

    def shut_down(self) -> None:
        self.want([])
        self._worker.shutdown()

    def _on_finished(self, future: Future[QImage]) -> None:
        if future is self._awaited:
            self._awaited = None
            self.ready.emit()
