"""The places that a reader has jumped between, for Back and Forward."""

from .view import View

_MOST_PLACES = 200


class Visited:
    def __init__(self) -> None:
        self.behind: list[float] = []
        self.ahead: list[float] = []

    def note(self, before: View, after: View) -> None:
        """Turning a page is no jump."""
        if abs(after.start - before.start) > 1.001 * max(before.seconds, after.seconds):
            self.behind, self.ahead = [*self.behind[-_MOST_PLACES:], before.start], []

    def step(self, start: float, *, back: bool) -> float:
        """Return the place to go to from this one."""
        source, target = (self.behind, self.ahead) if back else (self.ahead, self.behind)
        target.append(start)
        return source.pop()
