"""One cell of the quality grid: its signal, and why it is good or bad."""

import numpy as np
from PySide6.QtWidgets import QWidget

from ....core.analyses.evoked.quality import LIMIT
from ....core.analyses.evoked.trials import BAD_SHARE, Trials
from ...shell.controls import column, label, panel, row, styled
from ...views.curve_plot import Curve, CurvePlot
from .average_panel import butterfly, milliseconds
from .study import EvokedStudy

_KEYS = "A click or Space toggles it. Shift-click and the arrow keys only look."


def cell_text(trials: Trials, trial: int, channel: int) -> tuple[str, str]:
    """Return a heading and the reason."""
    grid, channels = trials.grid, trials.plan.channels
    is_bad, number = grid.bad[trial, channel], trials.cut.numbers[trial]
    by = " by your decision" * bool(grid.decided[trial, channel])
    if channel == len(channels):
        count = int(grid.bad[trial, :-1].sum())
        reason = f"Bad channels: {count} of {len(channels)}; {BAD_SHARE:.0%} leave a trial out."
        return f"Trial {number}: {'left out' if is_bad else 'used'}{by}", reason
    failed = [
        f"{check} ({score:.1f} SD)" if np.isfinite(score) else check
        for check, score in trials.failed_checks(trial, channel).items()
    ]
    reason = "It passes all checks."
    if failed:
        reason = (
            f"It fails for {', '.join(failed)}; the limit is {LIMIT:g} SD from its other trials."
        )
    if not trials.used[trial]:
        reason += " The whole trial is left out."
    elif is_bad:
        reason += " It is estimated from the other channels."
    return f"Trial {number}, {channels[channel].name}: {'bad' if is_bad else 'good'}{by}", reason


class CellPanel(QWidget):
    def __init__(self, study: EvokedStudy) -> None:
        super().__init__()
        self._study = study
        self.heading, self.reason = label(role="heading", wrap=True), label(wrap=True)
        self.plot = CurvePlot(study.session, "Checked trial")
        texts = panel(column(self.heading, self.reason, None, label(_KEYS, "muted", wrap=True)))
        texts.setFixedWidth(300)
        styled(self, "panel").setLayout(row(texts, self.plot, margin=8, spacing=12))

    def show_cell(self, trial: int, channel: int) -> None:
        trials, theme = self._study.trials, self._study.session.theme
        if trials is None:
            return
        heading, reason = cell_text(trials, trial, channel)
        self.heading.setText(heading)
        self.reason.setText(reason)
        times, factor = 1000 * trials.plan.times, trials.unit.factor
        if channel == len(trials.plan.picks):
            curves = [butterfly(times, trials.cut.data[trial] / factor, theme.muted)]
        else:
            shown = trials.cut.data[:, channel] / factor
            lower, upper = np.percentile(shown[:: max(len(shown) // 200, 1)], (10, 90), axis=0)
            colour = theme.warning if trials.grid.bad[trial, channel] else theme.text
            curves = [
                Curve(times, upper, theme.muted, name="the middle 80 % of the trials", lower=lower),
                Curve(times, shown[trial], colour, name="this trial"),
            ]
        self.plot.show_curves(curves, f"As checked ({trials.unit.symbol})", "ms")
        self.plot.show_rules(x=milliseconds(trials.window))
