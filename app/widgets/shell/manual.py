"""The manual, from the pages that are installed with the program."""

import re

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QDesktopServices, QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QTextBrowser, QWidget

from ...core.folders import manual_folder
from ..base.controls import Grow, column, having, push_button, row

_PICTURE_WIDTH = 760


def anchor_of(heading: str) -> str:
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class _Pages(QTextBrowser):
    def loadResource(self, kind: int, name: QUrl | str) -> object:
        """Screenshots are wider than the page."""
        if kind != QTextDocument.ResourceType.ImageResource.value:
            return super().loadResource(kind, name)
        image, ratio = QImage(str(manual_folder() / QUrl(name).fileName())), self.devicePixelRatio()
        width = round(_PICTURE_WIDTH * ratio)
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        return image


class Manual(QDialog):
    def __init__(self, window: QWidget, page: str) -> None:
        super().__init__(window)
        self.setWindowTitle("Manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._texts = {path.name: path.read_text("utf-8") for path in manual_folder().glob("*.md")}
        linked = re.findall(r"\]\(([\w-]+\.md)", self._texts["index.md"])
        self._order = [*dict.fromkeys(["index.md", *linked])]
        self._listed: list[str] = []
        self._visited: list[str] = []
        self.search = having(QLineEdit(placeholderText="Search"), accessibleName="Search")
        self.contents = having(QListWidget(), accessibleName="Pages", wordWrap=True)
        self.contents.setFixedWidth(220)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.text = having(_Pages(openLinks=False), accessibleName="Page")
        self.text.document().setDocumentMargin(16)
        back = having(push_button("Back", self._go_back), autoDefault=False)
        side = column(self.search, self.contents, back)
        self.setLayout(row(side, Grow(self.text), margin=10, spacing=10))
        self.search.setFixedWidth(220)
        self.search.textChanged.connect(self._list)
        self.search.returnPressed.connect(self._find_next)
        self.contents.currentRowChanged.connect(self._on_row)
        self.text.anchorClicked.connect(self._follow)
        self._list()
        self.open_page(page if page in self._texts else "index.md")
        self.resize(_PICTURE_WIDTH + 320, 680)
        self.show()

    @property
    def page(self) -> str:
        return self._visited[-1]

    def open_page(self, name: str, anchor: str = "") -> None:
        if name not in self._visited[-1:]:
            self._visited.append(name)
        self.text.setMarkdown(self._texts[name])
        self._pad_tables()
        self.contents.blockSignals(True)
        self.contents.setCurrentRow(self._listed.index(name) if name in self._listed else -1)
        self.contents.blockSignals(False)
        block = self.text.document().begin()
        while anchor and block.isValid():
            if block.blockFormat().headingLevel() and anchor_of(block.text()) == anchor:
                # From the end, so that the heading comes to stand at the top.
                self.text.moveCursor(QTextCursor.MoveOperation.End)
                self.text.setTextCursor(QTextCursor(block))
                break
            block = block.next()

    def _pad_tables(self) -> None:
        for frame in self.text.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                form = frame.format()
                form.setCellPadding(4)
                form.setBorderCollapse(True)
                form.setBottomMargin(10)
                frame.setFormat(form)

    def _list(self) -> None:
        wanted = self.search.text().strip().casefold()
        self._listed = [name for name in self._order if wanted in self._texts[name].casefold()]
        self.contents.clear()
        self.contents.addItems(
            [self._texts[n].partition("\n")[0].lstrip("# ") for n in self._listed]
        )

    def _on_row(self, place: int) -> None:
        if place >= 0:
            self.open_page(self._listed[place])
            self.text.find(self.search.text().strip())

    def _find_next(self) -> None:
        """After a page's last hit comes the next page's first."""
        if self._listed and not self.text.find(self.search.text().strip()):
            self._on_row((self.contents.currentRow() + 1) % len(self._listed))

    def _follow(self, link: QUrl) -> None:
        if not link.isRelative():
            QDesktopServices.openUrl(link)
        elif (name := link.path() or self.page) in self._texts:
            self.open_page(name, link.fragment())

    def _go_back(self) -> None:
        if len(self._visited) > 1:
            self._visited.pop()
            self.open_page(self.page)
