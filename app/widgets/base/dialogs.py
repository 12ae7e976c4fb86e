"""Small dialogs, none of which runs a nested event loop."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLayout,
    QLineEdit,
    QPlainTextEdit,
    QWidget,
)

from ...core.errors import LoupeError
from .controls import column, having, label, push_button, row


class Form(QDialog):
    """A dialog whose button runs ``submit``. A refusal is shown inside it, and it stays open."""

    def __init__(self, parent: QWidget, title: str, verb: str) -> None:
        super().__init__(parent.window())
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.problem = label(role="warning", wrap=True)
        self.problem.hide()
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.buttons.buttons()[0].setIcon(QIcon())
        self.confirm = self.buttons.addButton(verb, QDialogButtonBox.ButtonRole.AcceptRole)
        self.confirm.setProperty("role", "primary")
        self.buttons.accepted.connect(self._try)
        self.buttons.rejected.connect(self.reject)

    def lay_out(self, *items: QWidget | QLayout) -> None:
        self.setLayout(column(*items, self.problem, self.buttons, margin=16, spacing=10))
        # Only now is the button in the dialog. Earlier, Enter would go to whichever came first.
        self.confirm.setDefault(True)

    def submit(self) -> None:
        raise NotImplementedError

    def complain(self, text: str) -> None:
        self.problem.setText(text)
        self.problem.setVisible(bool(text))

    def _try(self) -> None:
        try:
            self.submit()
        except LoupeError as error:
            self.complain(str(error))
        else:
            self.accept()


def fields(*rows: tuple[str, QWidget | QLayout] | tuple[str, QWidget, str]) -> QFormLayout:
    """Each row is a title, in which "&" marks the key, a field, and perhaps its tooltip."""
    form = QFormLayout()
    for each in rows:
        if len(each) == 3:
            having(each[1], accessibleName=each[0].replace("&", ""), toolTip=each[2])
        form.addRow(each[0], each[1])
    return form


class Prompt(Form):
    def __init__(
        self,
        parent: QWidget,
        title: str,
        hint: str,
        on_text: Callable[[str], object],
        text: str = "",
    ) -> None:
        super().__init__(parent, title, "OK")
        self._on_text = on_text
        self.field = QLineEdit(text)
        self.field.setAccessibleName(title)
        self.field.setMinimumWidth(340)
        self.field.selectAll()
        self.lay_out(label(hint, "muted", wrap=True), self.field)
        self.open()

    def submit(self) -> None:
        self._on_text(self.field.text())


class PathField(QWidget):
    """A path to type or to browse for: of a file of one of the ``kinds``, or else of a folder."""

    def __init__(self, proposal: Path, kinds: Mapping[str, str] | None = None) -> None:
        super().__init__()
        self.field = QLineEdit(str(proposal))
        self.field.setAccessibleName("File" if kinds else "Folder")
        self.field.setMinimumWidth(380)

        def browse() -> None:
            def take(path: Path) -> None:
                self.field.setText(str(path))

            if kinds:
                ask_to_save(self, "Choose a file", proposal, kinds, take)
            else:
                ask_for_folder(self, "Choose a folder", proposal.parent, take)

        self.setLayout(row(self.field, push_button("Browse…", browse)))

    def path(self) -> Path:
        path = Path(self.field.text().strip()).expanduser()
        if not path.is_absolute():
            raise LoupeError("Give the whole path, from its first folder on.")
        return path


def show_dialog(
    parent: QWidget,
    title: str,
    size: tuple[int, int],
    *items: QWidget,
    buttons: Sequence[QWidget] = (),
) -> None:
    dialog = having(QDialog(parent.window()), windowTitle=title)
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.setLayout(
        column(*items, row(None, *buttons, push_button("Close", dialog.close)), margin=14)
    )
    dialog.resize(*size)
    dialog.show()


def show_notices(parent: QWidget, notices: Sequence[str]) -> None:
    text = QPlainTextEdit("\n\n".join(notices) or "There are none.", readOnly=True)
    about = label("What was repaired, assumed or left out:", "muted")
    show_dialog(parent, "Notices", (560, 300), about, having(text, accessibleName="Notices"))


def ask_to_open(
    parent: QWidget, title: str, folder: Path, kinds: str, on_path: Callable[[Path], object]
) -> None:
    dialog = QFileDialog(parent.window(), title, str(folder), f"{kinds};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    _open(dialog, on_path)


def ask_for_files(
    parent: QWidget, title: str, folder: Path, kinds: str, on_paths: Callable[[list[Path]], object]
) -> None:
    dialog = QFileDialog(parent.window(), title, str(folder), f"{kinds};;All files (*)")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    _open(dialog, lambda _: on_paths([*map(Path, dialog.selectedFiles())]))


def ask_for_folder(
    parent: QWidget, title: str, folder: Path, on_path: Callable[[Path], object]
) -> None:
    dialog = QFileDialog(parent.window(), title, str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    _open(dialog, on_path)


def ask_to_save(
    parent: QWidget,
    title: str,
    proposal: Path,
    kinds: Mapping[str, str],
    on_path: Callable[[Path], object],
) -> None:
    """``kinds`` maps suffixes to titles. The dialog itself asks before a file is replaced."""
    suffix_of = {f"{name} (*{suffix})": suffix for suffix, name in kinds.items()}
    dialog = QFileDialog(parent.window(), title, str(proposal.parent), ";;".join(suffix_of))
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(proposal.suffix)
    dialog.selectFile(proposal.name)
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(suffix_of[chosen]))
    _open(dialog, on_path)


def _open(dialog: QFileDialog, on_path: Callable[[Path], object]) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.accepted.connect(lambda: on_path(Path(dialog.selectedFiles()[0])))
    dialog.open()
