"""Autoregressive models: x[n] = a1 x[n-1] + … + ap x[n-p] + noise."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats

CRITERIA = ("FPE", "AIC", "CAT")
# A pure tone is predicted exactly; the noise's variance must still stay above 0.
_LEAST_UNEXPLAINED = 1e-14


class Poles(NamedTuple):
    frequencies: Floats
    radii: Floats


class Model(NamedTuple):
    """One model, or one for each place along the leading axes."""

    coefficients: Floats
    variance: Floats
    """Of the noise that drives it."""

    def spectrum(self, frequencies: Floats, sfreq: float) -> Floats:
        """One-sided, in the signal's unit squared per hertz."""
        lags = np.arange(1, self.coefficients.shape[-1] + 1)
        predicted = self.coefficients @ np.exp(-2j * np.pi * np.outer(lags, frequencies) / sfreq)
        return 2 * self.variance[..., None] / sfreq / np.maximum(np.abs(1 - predicted) ** 2, 1e-30)

    def roots(self) -> np.ndarray:
        order = self.coefficients.shape[-1]
        companion = np.zeros((*self.coefficients.shape, order)) + np.eye(order, k=-1)
        companion[..., 0, :] = self.coefficients
        return np.linalg.eigvals(companion)

    def leading_pole(self, sfreq: float, below: float = np.inf) -> Poles:
        """The pole nearest the unit circle, which is the most regular rhythm."""
        roots = self.roots()
        frequencies = np.abs(np.angle(roots)) * sfreq / (2 * np.pi)
        radii = np.abs(roots)
        best = (radii - (frequencies >= below)).argmax(axis=-1)[..., None]
        return Poles(*(np.take_along_axis(of, best, -1)[..., 0] for of in (frequencies, radii)))


class Fit(NamedTuple):
    """The models of all orders up to some limit."""

    reflections: Floats
    power: Floats
    """The signal's variance."""

    @property
    def variances(self) -> Floats:
        """Of the noise, for the orders from 1 up."""
        return self.power[..., None] * np.cumprod(_unexplained(self.reflections), axis=-1)

    def model(self, order: int) -> Model:
        coefficients = self.reflections[..., :0]
        for step in range(order):
            coefficients = _raised(coefficients, self.reflections[..., step])
        return Model(coefficients, self.variances[..., order - 1])


def burg(signal: Floats, highest: int) -> Fit:
    forward = backward = signal - signal.mean()
    power, reflections = np.mean(forward**2), np.zeros(highest)
    for step in range(highest):
        forward, backward = forward[1:], backward[:-1]
        energy = forward @ forward + backward @ backward
        reflections[step] = k = 2 * (forward @ backward) / energy if energy else 0.0
        forward, backward = forward - k * backward, backward - k * forward
    return Fit(reflections, np.asarray(power))


def yule_walker(signal: Floats, highest: int) -> Fit:
    return levinson(autocovariance(signal, highest))


def least_squares(signal: Floats, order: int) -> Model:
    """The modified covariance method: Burg's errors, minimized over all coefficients at once.

    In a few tens of samples it parts close tones at any phase, which Burg's does at half of them.
    Its poles may lie outside the unit circle, so it serves for spectra only.
    """
    windows = np.lib.stride_tricks.sliding_window_view(signal - signal.mean(), order + 1)
    both = np.vstack([windows, windows[:, ::-1]])
    coefficients = np.linalg.lstsq(both[:, 1:], both[:, 0], rcond=None)[0]
    variance = np.mean((both[:, 0] - both[:, 1:] @ coefficients) ** 2)
    return Model(coefficients, np.maximum(variance, _LEAST_UNEXPLAINED * signal.var()))


def autocovariance(signal: Floats, longest: int) -> Floats:
    """At the lags 0 to ``longest``. Biased, which keeps the models made from it stable."""
    power = np.abs(np.fft.rfft(signal - signal.mean(), 2 * len(signal))) ** 2
    return np.fft.irfft(power)[: longest + 1] / len(signal)


def levinson(covariances: Floats) -> Fit:
    """Solve the Yule–Walker equations for autocovariances along the last axis."""
    coefficients, variance = covariances[..., :0], covariances[..., 0]
    reflections = np.zeros_like(covariances[..., 1:])
    for step in range(reflections.shape[-1]):
        predicted = (coefficients * covariances[..., step:0:-1]).sum(axis=-1)
        k = ((covariances[..., step + 1] - predicted) / np.maximum(variance, 1e-300)).clip(-1, 1)
        reflections[..., step] = k
        coefficients, variance = _raised(coefficients, k), variance * _unexplained(k)
    return Fit(reflections, covariances[..., 0])


def order_criteria(fit: Fit, n_samples: int) -> dict[str, Floats]:
    """Akaike's FPE and AIC and Parzen's CAT, for the orders from 1 up and a variance of 1."""
    variances = fit.variances / fit.power
    orders = np.arange(1, len(variances) + 1)
    precisions = (n_samples - orders) / (n_samples * variances)
    return {
        "FPE": variances * (n_samples + orders + 1) / (n_samples - orders - 1),
        "AIC": np.log(variances) + 2 * orders / n_samples,
        "CAT": np.cumsum(precisions) / n_samples - precisions,
    }


def _raised(coefficients: Floats, reflection: Floats) -> Floats:
    k = np.asarray(reflection)[..., None]
    return np.concatenate([coefficients - k * coefficients[..., ::-1], k], axis=-1)


def _unexplained(reflections: Floats) -> Floats:
    return np.maximum(1 - reflections**2, _LEAST_UNEXPLAINED)
