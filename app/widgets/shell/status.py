"""The status bar: what is open, its notices, the running job, and whether edits are saved."""

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QProgressBar, QStatusBar

from ...core.display.clock import time_text
from ...core.display.measurements import hum_in
from ...core.display.view import main_type
from ...core.wording import counted, length_text
from ..base.controls import label, plain_tip, push_button
from ..base.dialogs import show_notices
from ..base.session import Session

_POLL_MS = 100


class Status(QStatusBar):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._montage = session.view.montage
        self.setSizeGripEnabled(False)
        self._about, self._place, self._activity, self.saved = label(), label(), label(), label()
        self.notices_button = push_button("", self.show_notices, "flat")
        self.progress = QProgressBar(textVisible=False, maximum=1000)
        self.progress.setFixedWidth(140)
        self.cancel_button = push_button("Cancel", self.cancel_job, "flat")
        self.addWidget(self._about)
        self.addWidget(self.notices_button)
        self._hum: float | None = None
        self.hum_button = push_button("", lambda: session.look(notch=self._hum), "flat")
        self.addWidget(self.hum_button)
        self.hum_button.hide()
        session.opened.connect(lambda: self._take_hum(None))
        for widget in (self._activity, self.progress, self.cancel_button, self._place, self.saved):
            self.addPermanentWidget(widget)
        self.setFixedHeight(self.cancel_button.sizeHint().height() + 4)
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._show_job)
        session.jobs.changed.connect(self._show_job)
        session.review_changed.connect(self._show_review)
        session.view_changed.connect(self._show_place)
        self.notices_button.hide()
        self._show_job()

    def look_for_hum(self) -> None:
        session, snapshot = self._session, self._session.snapshot
        session.jobs.start(
            "hum", lambda _: hum_in(snapshot), self._take_hum, on_error=session.quietly
        )

    def _take_hum(self, hertz: float | None) -> None:
        self._hum = hertz
        self.hum_button.setText(f"⚠ Hum at {hertz or 0:g} Hz: switch the notch on")
        self._show_hum()

    def _show_hum(self) -> None:
        """Only while it reaches the screen."""
        view, snapshot, hum = self._session.view, self._session.snapshot, self._hum
        is_seen = False
        if hum and view.notch != hum:
            edges = [view.band(main_type(snapshot.channels)).lowpass]
            if view.mode != "raw":
                edges += [1 if s.kind == "mains" and s.is_active else None for s in snapshot.steps]
                edges.append(snapshot.conditions.highest)
            is_seen = all(edge > 0.75 * hum for edge in edges if edge)
        self.hum_button.setVisible(is_seen)

    def cancel_job(self) -> None:
        if job := self._session.jobs.shown():
            self._session.jobs.cancel(job.key)

    def notices(self) -> list[str]:
        session = self._session
        fitted = session.run.notices if session.run else ()
        montage = session.snapshot.derivation(session.view.montage).notice
        return [
            *session.recording.notices_so_far,
            *fitted,
            *session.snapshot.cleaning_notices(),
            *filter(None, [montage]),
        ]

    def show_notices(self) -> None:
        show_notices(self, self.notices())

    def _show_job(self) -> None:
        job = self._session.jobs.shown()
        for widget in (self._activity, self.progress, self.cancel_button):
            widget.setVisible(job is not None)
        if job is None:
            self._timer.stop()
            return
        self._timer.start()
        self._activity.setText(f"{job.activity or job.title} {job.fraction:.0%}")
        self.progress.setValue(round(1000 * job.fraction))

    def _show_review(self) -> None:
        session, recording = self._session, self._session.recording
        self._montage = session.view.montage
        size = f"{len(recording.channels)} ch · {recording.sfreq:g} Hz"
        about = f"{recording.format} · {size} · {length_text(recording.duration)}"
        if changed := session.snapshot.conditions.in_words():
            about += f" · Cleaned: {', '.join(changed)}"
        self._about.setText(about)
        self._show_hum()
        notices = self.notices()
        self.notices_button.setText(f"⚠ {counted(len(notices), 'notice')}")
        self.notices_button.setToolTip(plain_tip("\n".join(notices)))
        self.notices_button.setVisible(bool(notices))
        log = session.log
        has_edits = bool(log.undoable or log.redoable)
        self.saved.setText(
            "Not saved" if log.path is None else "Saved" if has_edits else "No edits"
        )
        self.saved.setToolTip(
            plain_tip(
                f"Every edit goes to {log.path}" if log.path else "The review is in memory only"
            )
        )

    def _show_place(self) -> None:
        view, recording = self._session.view, self._session.recording
        if view.montage != self._montage:
            self._show_review()
        self._show_hum()
        at_cursor = view.cursor_in_sight is not None
        time = view.start if view.cursor_in_sight is None else view.cursor_in_sight
        clocks = (False, True) if recording.start and not view.hides_patient else (False,)
        times = (
            time_text(recording, time, clock=clock, decimals=2 * at_cursor) for clock in clocks
        )
        self._place.setText(f"{'Cursor' if at_cursor else 'Page'} {' · '.join(times)}")
