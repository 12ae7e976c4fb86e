"""An analysis whose settings the review keeps, as its workspace's panels share it."""

from collections.abc import Sequence
from typing import Generic, TypeVar

from ...core.review.edits import Edit
from .finding import Finding, Result
from .session import Session

Settings = TypeVar("Settings")


class Study(Finding[Result], Generic[Result, Settings]):
    def __init__(self, session: Session, key: str, title: str | None) -> None:
        super().__init__(session, key, title)
        self._told: set[str] = set()
        session.opened.connect(self._told.clear)

    @property
    def settings(self) -> Settings | None:
        """None until the analysis has been asked for."""
        raise NotImplementedError

    def edit_for(self, settings: Settings) -> Edit:
        """Settings that cannot fit this recording are refused here, before the review changes."""
        raise NotImplementedError

    def follow_settings(self, settings: Settings) -> None:
        """Call ``follow`` with all that the result depends on."""
        raise NotImplementedError

    def follow_review(self) -> None:
        if (settings := self.settings) is None:
            self.forget()
        elif self.session.annotations_ready:
            self.follow_settings(settings)

    def keep(self, settings: Settings) -> None:
        edit = self.edit_for(settings)
        if settings != self.settings:
            self.session.log.apply(edit)

    def start(self, settings: Settings) -> None:
        """Work that failed or was cancelled starts again, even with the same settings."""
        self.keep(settings)
        if self.result is None and not self.is_running:
            self.forget()
        self.follow_review()

    def tell(self, notices: Sequence[str]) -> None:
        """Say each once for a recording. After that, the panels' button has them."""
        if new := [text for text in notices if text not in self._told]:
            self._told.update(new)
            self.session.say(" ".join(new))
