"""The analyses and the cleaning steps that the program has. Each is imported on first use."""

from importlib import import_module
from types import ModuleType
from typing import NamedTuple


class Registered(NamedTuple):
    purpose: str
    """Its line in ``eegloupe --help``."""
    simulation: str | None = None
    """What ``eegloupe simulate`` calls the recording that its ``simulation`` module makes."""
    of_one_review: bool = True
    """Whether it keeps the contract of ``Analysis``. One of many recordings has its own file."""


# By the name of its two packages, core/analyses/NAME and widgets/workspaces/NAME.
ANALYSES = {
    "detect": Registered("rank candidates for seizures, spikes and patterns", "epilepsy"),
    "compare": Registered("match the components of Infomax, FastICA and SOBI"),
    "reference": Registered("find and remove the reference signal of intracranial EEG", "depth"),
    "sleep": Registered("suggest sleep stages, and give a night's statistics"),
    "segments": Registered("cut the recording into adaptive segments, and map them", "seizure"),
    "vigilance": Registered("analyse vigilance, and find microsleep candidates", "drowsy"),
    "evoked": Registered("find the evoked response in single trials, with its dipoles", "evoked"),
    "epochs": Registered("cut epochs around events, and average them"),
    "batch": Registered("run a pipeline on many recordings", of_one_review=False),
    "atlas": Registered("label the components of many recordings on one map", of_one_review=False),
}

# Each kind of step with its module. Unless a pipeline file says otherwise, they run in this order.
# Stored reviews depend on it: insert new ones anywhere, and never move one.
STEPS = {
    "units": "cleaning.units",
    "mains": "cleaning.mains",
    "bad_channels": "cleaning.bad_channels",
    "pops": "cleaning.pops",
    "heart": "cleaning.heart",
    "muscle": "cleaning.muscle",
    "movement": "cleaning.movement",
    "eyes": "cleaning.eyes",
    "by_hand": "cleaning.by_hand",
    "filter": "cleaning.filter",
    "components": "cleaning.components",
    "reference": "analyses.reference.step",
    "interpolation": "cleaning.interpolation",
    "rereference": "cleaning.rereference",
    "resample": "cleaning.resample",
}
# These remove artifacts, and change neither band, reference nor rate.
STANDARD = ("mains", "bad_channels", "pops", "heart", "muscle", "movement", "eyes")


def analysis_module(name: str, module: str) -> ModuleType:
    return import_module(f".analyses.{name}.{module}", __package__)


def step_module(kind: str) -> ModuleType:
    return import_module(f".{STEPS[kind]}", __package__)
