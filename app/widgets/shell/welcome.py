"""What the window shows before a recording is open."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QWidget

from .controls import column, label, literal, panel, plain_tip, push_button, row

_MOST_RECENT = 5


def welcome_page(
    recent: list[Path],
    ask_open: Callable[[], None],
    open_demo: Callable[[], None],
    open_path: Callable[[Path], None],
) -> QWidget:
    buttons = row(
        push_button("Open a recording…", ask_open, "primary"),
        push_button("Try the simulated demo", open_demo),
        None,
        spacing=8,
    )
    content = column(
        label("EEG Loupe", "title"),
        label("Read a recording, label its artifact components, and export the cleaned signal."),
        buttons,
        label("Or drop a file here: EDF, BDF, BrainVision, EEGLAB, FIF and more.", "muted"),
        spacing=14,
    )
    links = column(label("Recent", "heading") if recent else label(), spacing=2)
    for path in recent[:_MOST_RECENT]:
        link = push_button(literal(path.name), partial(open_path, path), "flat")
        link.setToolTip(plain_tip(str(path)))
        links.addLayout(row(link, None))
    content.addLayout(links)
    return panel(column(None, row(None, content, None), None))
