"""Driving the real window with mouse and keys."""

import numpy as np
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QKeySequence, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QDialog,
    QFileDialog,
    QLineEdit,
    QMenu,
    QPushButton,
    QToolButton,
)

LEFT, NO_KEY = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
SHIFT, CTRL = Qt.KeyboardModifier.ShiftModifier, Qt.KeyboardModifier.ControlModifier


class Driver:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window
        self.session, self.traces = window.session, window.traces

    @property
    def view(self):
        return self.session.view

    @property
    def said(self):
        return self.window.banner.text.text() * self.window.banner.isVisible()

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=90_000)

    def settle(self):
        """Wait until the page is painted and no job runs, as a person would."""
        self.wait(lambda: not self.session.jobs.live())
        if self.session.is_open:
            self.wait(lambda: self.session.annotations_ready and self.window.is_warm)
            if self.traces.lane_count() and self.traces.isVisible():
                with self.qtbot.waitSignal(self.traces.painted, timeout=60_000):
                    self.traces.update()
            self.wait(lambda: not self.session.jobs.live())

    def keys(self, *names):
        for name in names:
            if QApplication.activeWindow() is not self.window:
                self.window.activateWindow()
                self.wait(self.window.isActiveWindow)
            QTest.keySequence(self.window.focusWidget() or self.window, QKeySequence(name))

    def dialog(self, kind=QDialog):
        return self._last_shown(kind)

    def _last_shown(self, *what):
        def shown():
            return [each for each in self.window.findChildren(*what) if each.isVisible()]

        self.wait(shown)
        return shown()[-1]

    def type(self, field, text, *, enter=False):
        field.setFocus()
        field.selectAll()
        QTest.keyClicks(field, str(text))
        if enter:
            QTest.keyClick(field, Qt.Key.Key_Return)

    def answer(self, text):
        self.type(self.dialog().field, text, enter=True)

    def fill_in(self, settings):
        """Enter values in the settings form that is open, and confirm it."""
        form = self.dialog()
        for name, value in settings.items():
            field = form.fields[name].widget
            if isinstance(field, QComboBox):
                field.setCurrentIndex(field.findData(value))
            elif isinstance(field, QCheckBox):
                field.setChecked(value)
            else:
                self.type(field, ", ".join(value) if isinstance(value, list) else value)
        self.click(form.confirm)

    def choose_file(self, path):
        dialog = self.dialog(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        self.click(
            next(button for button in dialog.findChildren(QPushButton) if button.isDefault())
        )
        self.settle()

    def command(self, words):
        self.keys("Ctrl+L")
        self.type(self.dialog().search, words, enter=True)

    def button(self, name):
        return self._last_shown(QToolButton, name)

    def tabs(self):
        buttons = self.window.findChildren(QToolButton)
        return [b.objectName() for b in buttons if b.property("role") == "tab" and b.isVisible()]

    def open_tab(self, name):
        is_study = name in ("batch", "atlas")
        if is_study:
            self.click(self.button("study_tab"))
        if is_study or name in self.tabs():
            self.click(self.button(name))
        else:
            self.choose("more", self.window.workspace_named(name).title)

    def click(self, widget, point=None, modifier=NO_KEY):
        QTest.mouseClick(
            widget, LEFT, modifier, _pixel(point) if point is not None else widget.rect().center()
        )

    def drag(self, widget, *points, modifier=NO_KEY):
        QTest.mousePress(widget, LEFT, modifier, _pixel(points[0]))
        for point in points[1:]:
            QTest.mouseMove(widget, _pixel(point))
        QTest.mouseRelease(widget, LEFT, modifier, _pixel(points[-1]))

    def wheel(self, point, notches, modifier=NO_KEY):
        place, no_button = QPointF(_pixel(point)), Qt.MouseButton.NoButton
        event = QWheelEvent(
            place,
            place,
            QPoint(),
            QPoint(0, 120 * notches),
            no_button,
            modifier,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        )
        QApplication.sendEvent(self.traces, event)

    def pick(self, *titles, menu=None):
        """Go through an open menu, or through a drop-down's, which Qt would open modally."""
        if menu:
            menu.popup(QPoint(0, 0))
        menu = menu or self.dialog(QMenu)
        for title in titles:
            action = next(a for a in menu.actions() if a.text().split("\t")[0] == title)
            menu.setActiveAction(action)
            if title == titles[-1]:
                QTest.keyClick(menu, Qt.Key.Key_Return)
            else:
                menu = next(each for each in menu.findChildren(QMenu) if each.title() == title)

    def choose(self, drop_down, title):
        self.pick(title, menu=self.button(drop_down).menu())

    def names(self):
        return [lane.name for lane in self.traces.scene().sheet.lanes]

    def at(self, time, trace=None):
        """Return the pixel of a time on a trace's baseline, or else in the annotation strip."""
        sheet = self.traces.scene().sheet
        return sheet.frame.x(time), sheet.baselines()[self.names().index(trace)] if trace else 11

    def screen(self):
        self.settle()
        return pixels(self.traces.grab().toImage())


def pixels(image):
    image = image.convertToFormat(QImage.Format.Format_RGBA8888)
    shape = (image.height(), image.width(), 4)
    return np.array(image.constBits(), np.uint8).reshape(shape)[..., :3].astype(int)


def _pixel(point):
    x, y = point if isinstance(point, tuple | np.ndarray) else (point.x(), point.y())
    return QPoint(round(x), round(y))
