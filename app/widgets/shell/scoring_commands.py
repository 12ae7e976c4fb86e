"""The keys that score sleep, wherever that is done."""

from functools import partial

from ...core.review.requests import scored
from ..base.actions import Action
from ..base.session import Session

_STAGE_KEYS = {"W": "W", "1": "N1", "2": "N2", "3": "N3", "R": "R", "0": None}


def stage_actions(session: Session, prefix: str) -> list[Action]:
    return [
        Action(
            f"{prefix}_{key}",
            f"Score as {stage}" if stage else "Clear the score",
            partial(score_epoch, session, stage),
            key,
            lambda: session.view.scoring,
        )
        for key, stage in _STAGE_KEYS.items()
    ]


def score_epoch(session: Session, stage: str | None) -> None:
    """Score the epoch in sight, and show the next."""
    epoch = session.view.epoch(session.recording.duration)
    session.log.apply(scored(session.snapshot, epoch, stage))
    if stage and epoch.stop < session.recording.duration:
        session.look(start=epoch.stop)
