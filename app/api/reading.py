"""The members of ``Review`` for a clinical reader."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.jobs import Progress
from ..core.recording.model import Span
from ..core.review.log import Log
from ..core.review.reader_edits import RemoveReportPage, SetReportTexts, SetVideo
from .arguments import PathLike

if TYPE_CHECKING:
    import numpy as np

    from ..core.clinical.posterior_rhythm import PosteriorRhythm


class Reading:
    _log: Log

    @property
    def report_texts(self) -> dict[str, str]:
        """What the reader has written in the clinical report, by field."""
        return dict(self._log.state.report_texts)

    def fill_report(self, **texts: str) -> None:
        """Write into the clinical report, which ``eegloupe.save_clinical_report`` saves.

        Parameters
        ----------
        **texts
            ``patient``, ``referral``, ``conditions``, ``procedures``, ``posterior_rhythm``,
            ``background``, ``sleep``, ``interictal``, ``periodic``, ``episodes``, ``variants``,
            ``artifacts``, ``polygraphy``, ``significance``, ``impression`` and ``reader``. An
            empty text clears its field.
        """
        self._log.apply(SetReportTexts.of(texts))

    def add_report_page(self, caption: str = "", **page: Any) -> None:
        """Add a page of traces to the clinical report. It keeps the cleaning that it has now.

        Parameters
        ----------
        caption : str
        **page
            As the flags of ``eegloupe page``: ``start`` and ``seconds``, ``montage``, ``scale``
            (µV/mm), ``highpass``, ``lowpass`` and ``notch`` (Hz), ``causal``, ``show``,
            ``positive_up`` and ``clock``.
        """
        from ..core.clinical.report import chosen_page
        from ..core.display.page import view_of

        snapshot = self._log.snapshot
        self._log.apply(chosen_page(snapshot, view_of(snapshot, **page), caption))

    def remove_report_page(self, index: int) -> None:
        """Take a page out of the clinical report.

        Parameters
        ----------
        index : int
            Counted from 0.
        """
        self._log.apply(RemoveReportPage(index))

    def posterior_rhythm(self, span: tuple[float, float] | None = None) -> "PosteriorRhythm":
        """Measure the posterior dominant rhythm.

        Parameters
        ----------
        span : (start, stop), optional
            In seconds. By default its clearest part is looked for, with eyes closed if marked.

        Returns
        -------
        PosteriorRhythm
            With ``text``, and ``left`` and ``right``. Each of those has its ``trace``, and
            ``hertz`` and ``microvolts`` (peak to peak), which are None if no rhythm stands out.
        """
        from ..core.clinical.posterior_rhythm import measure_posterior_rhythm

        return measure_posterior_rhythm(self._log.snapshot, Progress(), span and Span(*span))

    def set_video(self, path: PathLike | None, offset: float = 0.0) -> None:
        """Choose the recording's video. It needs the extra [video].

        Parameters
        ----------
        path : path or None
            None goes back to a file of the recording's name beside it, if there is one.
        offset : float
            The recording's time, in seconds, at the video's first frame.
        """
        from ..core.clinical.video import chosen_video
        from ..core.recording.video import Video

        if path is None:
            self._log.apply(SetVideo(None))
            return
        Video(Path(path)).close()
        self._log.apply(chosen_video(self._log.snapshot, Path(path), offset))

    def video_frame(self, time: float) -> "np.ndarray | None":
        """Return the video's picture, of shape (height, width, 3), or None if it has none then.

        Parameters
        ----------
        time : float
            Seconds in the recording.
        """
        from ..core.clinical.video import required_video
        from ..core.recording.video import Video

        path, offset = required_video(self._log.snapshot)
        with closing(Video(path)) as video:
            frame = video.frame_at(time - offset)
        return frame.pixels if frame else None
