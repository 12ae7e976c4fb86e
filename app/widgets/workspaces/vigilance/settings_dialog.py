"""The settings of the vigilance timeline."""

from collections.abc import Callable

from PySide6.QtWidgets import QDoubleSpinBox, QLineEdit, QWidget

from ....core.recording.channels import find_channels
from ....core.review.vigilance_edits import VigilanceSettings, vigilance_of
from ...shell.controls import having, keyed_choice, label, push_button, row
from ...shell.dialogs import Form, fields
from ...shell.filter_designer import FilterDesigner
from ...shell.session import Session


class SettingsDialog(Form):
    def __init__(
        self, parent: QWidget, session: Session, on_settings: Callable[[VigilanceSettings], None]
    ) -> None:
        super().__init__(parent, "Settings of vigilance", "Follow vigilance")
        self._session, self._on_settings = session, on_settings
        now = vigilance_of(session.log.state).settings or VigilanceSettings()
        self._shown_names = ", ".join(session.snapshot.channels[i].name for i in now.channels)
        self._shown_channels = now.channels
        self.channels = QLineEdit(
            self._shown_names, placeholderText="Those at the back of the head"
        )
        self.epoch, self.shortest, self.longest = (
            having(QDoubleSpinBox(decimals=1, singleStep=0.5, maximum=3600), suffix=" s", value=v)
            for v in (now.epoch, now.shortest, now.longest)
        )
        self.embedding = keyed_choice({"pca": "PCA", "tsne": "t-SNE (slower)"}, now.embedding)
        self._filter = label()
        form = fields(
            ("&Channels", self.channels, "For the rhythms; names with commas between them"),
            ("&Epoch", self.epoch, "Each gets one state"),
            ("&Shortest microsleep", self.shortest, "A shorter drowsy run is no candidate"),
            ("&Longest microsleep", self.longest, "A longer drowsy run is no candidate"),
            ("&Map", self.embedding, "How the epochs are laid out; it changes no state"),
        )
        design = push_button("Design…", lambda: FilterDesigner(self, session, "spectra"))
        form.addRow("Filter", row(self._filter, None, design))
        session.review_changed.connect(self._show_filter)
        self._show_filter()
        self.lay_out(form)
        self.open()

    def submit(self) -> None:
        picks, text = self._shown_channels, self.channels.text()
        # A name may hold a comma, so those that stand are not parsed.
        if text != self._shown_names:
            names = filter(None, map(str.strip, text.split(",")))
            picks = tuple(dict.fromkeys(find_channels(self._session.snapshot.channels, names)))
        times = self.shortest.value(), self.longest.value()
        self._on_settings(
            VigilanceSettings(self.epoch.value(), picks, *times, self.embedding.currentData())
        )

    def _show_filter(self) -> None:
        self._filter.setText(str(vigilance_of(self._session.log.state).filters.spectra or "None"))
