"""Choosing the montage."""

from functools import partial

from PySide6.QtWidgets import QWidget

from ...core.dsp.montages import BUILT_IN, Montage
from ...core.dsp.saved_montages import saved_montages
from ...core.errors import LoupeError
from ..views.channel_traces import ChannelTraces
from .actions import Action, Option
from .montage_editor import MontageEditor
from .session import Session

_FIRST_MONTAGE_KEY = 2


class MontageCommands:
    def __init__(self, window: QWidget, session: Session, traces: ChannelTraces) -> None:
        self._window, self._session, self._traces = window, session, traces

    def use(self, montage: Montage) -> None:
        notice = self._session.snapshot.derivation(montage).notice
        self._session.look(montage=montage, trace=None)
        self._traces.scroll_bar.setValue(0)
        if notice:
            self._session.say(notice)

    def keys(self) -> list[Action]:
        return [
            Action(
                f"montage_{key}", f"Montage: {name}", partial(self.use, Montage(name)), (f"F{key}",)
            )
            for key, name in enumerate(BUILT_IN, _FIRST_MONTAGE_KEY)
        ]

    def options(self) -> list[Option | None]:
        options = [
            Option(
                montage.name,
                partial(self.use, montage),
                montage.name == self._session.view.montage.name,
                self._obstacle(montage),
                "" if montage.chains else f"F{key}",
            )
            for key, montage in enumerate(self._all_montages(), _FIRST_MONTAGE_KEY)
        ]
        return [*options, None, Option("Edit montages…", self.edit)]

    def edit(self) -> None:
        MontageEditor(self._window, self._session, self.use)

    def cycle(self, step: int) -> None:
        possible = [montage for montage in self._all_montages() if not self._obstacle(montage)]
        names = [montage.name for montage in possible]
        current = self._session.view.montage.name
        place = names.index(current) if current in names else 0
        # With nothing to go to, trying the first real montage says why.
        self.use(possible[(place + step) % len(names)] if len(names) > 1 else Montage(BUILT_IN[1]))

    def _all_montages(self) -> list[Montage]:
        saved, notices = saved_montages()
        for notice in notices:
            self._session.say(notice)
        return [*map(Montage, BUILT_IN), *saved]

    def _obstacle(self, montage: Montage) -> str | None:
        try:
            self._session.snapshot.derivation(montage)
        except LoupeError as error:
            return str(error)
        return None
