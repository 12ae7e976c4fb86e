"""What the window shows before a recording is open."""

from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from ..base.controls import column, fill_panel, label, literal, plain_tip, push_button, row
from .file_commands import FileCommands
from .help import show_manual
from .workspace import Workspace

_MOST_RECENT = 5
_PURPOSE = "Read an EEG, clean it with one click, and see every repair."


class Welcome(QWidget):
    """It says what the chosen workspace is for, and offers that one's demo."""

    def __init__(self, recent: list[Path], files: FileCommands) -> None:
        super().__init__()
        self._demo = "artifacts"
        self._title, self._purpose = label(role="title"), label(wrap=True)
        self._purpose.setFixedWidth(560)
        self.demo_button = push_button(
            "Try the simulated demo", lambda: files.open_demo(self._demo)
        )
        first = push_button("Open a recording…", files.ask_open, "primary")
        buttons = row(first, self.demo_button, None, spacing=8)
        drop = label("Or drop a file here: EDF, BDF, BrainVision, EEGLAB, FIF and more.", "muted")
        guide = push_button(
            "New here? Follow a walk-through", partial(show_manual, self, "index.md"), "flat"
        )
        content = column(self._title, self._purpose, buttons, drop, row(guide, None), spacing=14)
        links = column(label("Recent", "heading") if recent else label(), spacing=2)
        for path in recent[:_MOST_RECENT]:
            link = push_button(literal(path.name), partial(files.open_path, path), "flat")
            link.setToolTip(plain_tip(str(path)))
            links.addLayout(row(link, None))
        content.addLayout(links)
        fill_panel(self, None, row(None, content, None), None)

    def introduce(self, workspace: Workspace) -> None:
        self._demo = workspace.demo
        self._title.setText(workspace.title if workspace.purpose else "EEG Loupe")
        self._purpose.setText(workspace.purpose or _PURPOSE)
