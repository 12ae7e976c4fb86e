"""Docks that share a place."""

from itertools import pairwise

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QMainWindow, QTabWidget, QWidget


def stack_as_tabs(page: QMainWindow, *docks: QDockWidget) -> None:
    """The first is in front. Their tabs name them, so they need no title bars."""
    page.setTabPosition(Qt.DockWidgetArea.AllDockWidgetAreas, QTabWidget.TabPosition.North)
    for dock, following in pairwise(docks):
        page.tabifyDockWidget(dock, following)
    for dock in docks:
        dock.setTitleBarWidget(QWidget())
    docks[0].raise_()
