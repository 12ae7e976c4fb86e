"""Decomposing a recording: screen, fit, measure."""

from ..jobs import Progress
from .decomposition import Decomposition
from .excerpt import FitSource
from .fit_data import prepare
from .measuring import measure, unit_scales
from .unmix import METHOD_TITLES, check_request, unmix


def decompose(
    source: FitSource,
    progress: Progress,
    *,
    method: str = "infomax",
    seed: int = 0,
    n_components: int | None = None,
) -> Decomposition:
    check_request(method, seed, n_components)
    fit = prepare(source, progress.part(0.0, 0.1, "Reading"))
    scales = unit_scales(source, fit)
    result = unmix(
        fit.data / scales[:, None].astype(fit.data.dtype),
        method=method,
        seed=seed,
        n_components=n_components,
        progress=progress.part(0.1, 0.75, METHOD_TITLES[method]),
    )
    mixing, unmixing = result.mixing * scales[:, None], result.unmixing / scales
    return Decomposition(
        method=method,
        seed=int(seed),
        picks=fit.picks,
        mixing=mixing,
        unmixing=unmixing,
        measures=measure(source, fit, mixing, unmixing, progress.part(0.75, 1.0)),
        fitted_seconds=fit.data.shape[1] / fit.sfreq,
        converged=result.converged,
        iterations=result.iterations,
        left_out_channels=fit.left_out_channels,
        left_out_spans=fit.left_out_spans,
        notices=fit.notices + result.notices,
    )
