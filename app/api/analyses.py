"""The analyses of a review, as scripts see them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core.analyses.comparison.items import compared_items
from ..core.analyses.comparison.matches import named_runs
from ..core.analyses.evoked import requests as evoked_requests
from ..core.analyses.evoked.result import find_evoked
from ..core.analyses.reference import estimates
from ..core.analyses.reference.items import estimate_items
from ..core.analyses.segments import analysis as segments
from ..core.analyses.segments.requests import examples_edit
from ..core.analyses.segments.scoring import scores_of
from ..core.analyses.vigilance.reactions import imported_reactions
from ..core.analyses.vigilance.timeline import vigilance_timeline
from ..core.atomic import make_folder
from ..core.dsp.filter_design import parse_design
from ..core.errors import LoupeError
from ..core.explore.clustering import Clustering
from ..core.explore.items import ItemSet
from ..core.ica.recipe import COMPARED, Recipe
from ..core.jobs import Progress
from ..core.output import evoked_tables, segments_tables, vigilance_tables
from ..core.output.export import check_targets
from ..core.review import component_requests, vigilance_edits
from ..core.review.component_edits import active_run
from ..core.review.component_items import judged_items
from ..core.review.decisions import read_decisions
from ..core.review.edits import Edit
from ..core.review.evoked_edits import EvokedSettings, evoked_review
from ..core.review.log import Log
from ..core.review.reference_edits import SetReference, SetReferenceSettings
from ..core.review.segments_edits import SetSegmentSettings
from .arguments import PathLike, configured, picks, piece_number, scoped


class Analyses:
    """Settings that are left out stay as the review has them, and it keeps those that worked.

    With ``output``, the files of the command of the same name are written to that folder.
    """

    _log: Log

    def components(self, *, piece: int | None = None) -> ItemSet:
        """Return the components of the decomposition that cleans the signal."""
        run = active_run(self._log.state)
        judged = run.pieces[piece_number(self._log, piece)]
        return replace(judged_items(self._log.snapshot, judged, Progress()), notices=run.notices)

    def compare(
        self,
        methods: Iterable[str] = COMPARED,
        seed: int = 0,
        *,
        n_components: int | None = None,
        scope: str = "whole",
        repeats: int = 1,
        protocol: Mapping[str, float] | None = None,
    ) -> ItemSet:
        """Decompose by several methods, and match their components. The review is not changed."""
        chosen = (methods,) if isinstance(methods, str) else tuple(dict.fromkeys(methods))
        if len(chosen) < 2:
            raise LoupeError('A comparison takes two methods or more, like ["infomax", "sobi"].')
        recipe = Recipe(chosen, seed, n_components, repeats=repeats, **scoped(scope, protocol))
        snapshot = self._log.snapshot
        runs = component_requests.decomposed(snapshot, recipe, Progress(), suggesting=False).runs
        return compared_items(snapshot, named_runs(runs), Progress())

    def reference(self, **settings: Any) -> ItemSet:
        """Return the three estimates of the intracranial reference, for each group of contacts."""
        edit = SetReferenceSettings(configured(estimates.settings_of(self._log.snapshot), settings))
        snapshot = self._log.snapshot.after([edit])
        items = estimate_items(snapshot, estimates.estimate_references(snapshot, Progress()))
        self._keep([edit])
        return items

    def remove_reference(self, method: str | None = "r2", **settings: Any) -> list[str]:
        """Subtract the estimate "average", "r1" or "r2"; None keeps it. Returns notices."""
        if method is None:
            self._keep([SetReference(None)])
            return []
        edit = SetReferenceSettings(configured(estimates.settings_of(self._log.snapshot), settings))
        snapshot = self._log.snapshot.after([edit])
        removal, notices = estimates.reference_removal(snapshot, method, Progress())
        self._keep([edit] if settings else [])
        self._log.apply(removal)
        return notices

    def segments(
        self,
        *,
        examples: PathLike | None = None,
        output: PathLike | None = None,
        overwrite: bool = False,
        **settings: Any,
    ) -> ItemSet:
        """Return the adaptive segments of every channel."""
        if "clustering" in settings:
            settings["clustering"] = _clustering(settings["clustering"])
        snapshot = self._log.snapshot
        edits: list[Edit] = [
            SetSegmentSettings(configured(segments.settings_of(snapshot), settings))
        ]
        edits += [examples_edit(snapshot.after(edits), Path(examples))] if examples else []
        folder = self._folder(output, segments_tables.TABLES, overwrite)
        found = segments.explore_segments(snapshot.after(edits))
        if folder:
            scores = scores_of(found, snapshot.annotations(), Progress())
            segments_tables.write_segment_tables(found, scores, folder, Progress())
        self._keep(edits)
        return replace(found.items, notices=tuple(found.notices))

    def vigilance(
        self,
        *,
        reactions: PathLike | None = None,
        output: PathLike | None = None,
        overwrite: bool = False,
        **settings: Any,
    ) -> ItemSet:
        """Return the epochs, each with its state as the label."""
        kept, edits, notices = (
            vigilance_edits.vigilance_of(self._log.state),
            list[Edit](),
            list[str](),
        )
        if "filter" in settings:
            text = settings.pop("filter")
            design = None if text is None else parse_design(str(text))
            edits.append(vigilance_edits.SetAnalysisFilters(replace(kept.filters, spectra=design)))
        if "channels" in settings:
            settings["channels"] = picks(self._log, settings["channels"] or ())
        wanted = configured(kept.settings or vigilance_edits.VigilanceSettings(), settings)
        edits.append(vigilance_edits.SetVigilance(wanted))
        if reactions:
            edit, notices = imported_reactions(self._log.recording, Path(reactions))
            edits.append(edit)
        folder = self._folder(output, vigilance_tables.TIMELINE_TABLES, overwrite)
        found = vigilance_timeline(self._log.snapshot.after(edits), Progress())
        if folder:
            vigilance_tables.write_timeline(folder, found)
        self._keep(edits)
        return replace(found.items, notices=(*notices, *found.notices))

    def evoked(
        self,
        events: str | Iterable[str] | None = None,
        *,
        output: PathLike | None = None,
        overwrite: bool = False,
        **settings: Any,
    ) -> ItemSet:
        """Return the components of single trials after one event or two; a cluster is a group."""
        snapshot, kept = self._log.snapshot, evoked_review(self._log.state).settings
        if events is not None:
            settings["events"] = (events,) if isinstance(events, str) else tuple(events)
        elif kept is None:
            raise LoupeError("No event is chosen; name the event that the response follows.")
        if settings.get("channel") is not None:
            settings["channel"] = picks(self._log, [settings["channel"]])[0]
        wanted = configured(kept or EvokedSettings(settings["events"]), settings)
        edit = evoked_requests.configured(snapshot, wanted)
        folder = self._folder(output, evoked_tables.FILES, overwrite)
        found, notices = find_evoked(snapshot.after([edit]), Progress()), list[str]()
        if folder:
            _, notices = evoked_tables.write_evoked(
                found, snapshot.recording, folder, overwrite=overwrite
            )
        self._keep([edit])
        items = evoked_tables.with_dipoles(found)
        return replace(items, notices=(*found.notices, *notices))

    def import_decisions(self, path: PathLike) -> None:
        """Take over another review's decisions about segments, epochs and trials."""
        for edit in read_decisions(self._log.recording, Path(path)):
            self._log.apply(edit)

    def _folder(
        self, output: PathLike | None, names: Sequence[str], overwrite: bool
    ) -> Path | None:
        if output is None:
            return None
        make_folder(folder := Path(output))
        check_targets(self._log.recording, [folder / name for name in names], overwrite=overwrite)
        return folder

    def _keep(self, edits: Iterable[Edit]) -> None:
        """Asking again with the same settings leaves nothing to undo."""
        for edit in edits:
            before, after = self._log.state, edit.applied_to(self._log.state)
            is_new = any(kept not in before.analyses for kept in after.analyses)
            if is_new or after.reference != before.reference:
                self._log.apply(edit)


def _clustering(given: object) -> Clustering:
    if isinstance(given, Mapping):
        return configured(Clustering(), given)
    return configured(
        Clustering("kmeans"), {"method" if isinstance(given, str) else "count": given}
    )
