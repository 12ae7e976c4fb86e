"""How an edit that an earlier release stored reads in today's format.

A migration works on tags and JSON alone, so no later change to the code can break it.
"""

from typing import Any

FORMAT_VERSION = 2

Body = dict[str, Any]

# Version 1 stored the names that the classes had then.
_TAGS_OF_1 = {
    "ChangeAnnotations": "annotations.change",
    "SetBad": "channels.bad",
    "SetType": "channels.type",
    "SetUnit": "channels.unit",
    "SetPositions": "channels.positions",
    "SetShafts": "channels.shafts",
    "SetHidden": "traces.hidden",
    "SetOrder": "traces.order",
    "AddRuns": "components.add",
    "UseRun": "components.use",
    "SetLabel": "components.label",
    "SetRejected": "components.reject",
    "AcceptSuggestions": "components.accept",
    "CarryDecisions": "components.carry",
    "SetStability": "components.stability",
    "LabelSegments": "segments.label",
    "AcceptSegmentLabels": "segments.accept",
    "UseSegmentExamples": "segments.examples",
    "SetAnalysisFilters": "vigilance.filters",
    "LabelVigilance": "vigilance.label",
    "SetReactions": "vigilance.reactions",
    "DismissMicrosleeps": "vigilance.dismiss",
    "MarkTrial": "evoked.trial",
    "DecideGroups": "evoked.groups",
    "AddSources": "atlas.add",
    "RemoveSources": "atlas.remove",
    "AddMember": "atlas.member",
    "NoteProblem": "atlas.problem",
    "NoteOwnDecisions": "atlas.own",
    "Arrange": "atlas.arrange",
    "Regroup": "atlas.regroup",
    "Decide": "atlas.decide",
    "MoveCursor": "atlas.cursor",
}
_SETTINGS_OF_1 = {
    "SetReferenceSettings": "reference.settings",
    "SetSegmentSettings": "segments.settings",
    "SetVigilance": "vigilance.settings",
    "SetEvokedSettings": "evoked.settings",
}


def _from_version_1(name: str, body: Body) -> tuple[str, Body]:
    if name in _SETTINGS_OF_1:
        return "analysis.settings", {"settings": {"$tag": _SETTINGS_OF_1[name], **body["settings"]}}
    if name != "SetReference":
        return _TAGS_OF_1.get(name, name), body
    if (chosen := body["chosen"]) is None:
        return "steps.remove", {"kind": "reference"}
    picks = sorted(index for group in chosen["groups"] for index in group["contacts"])
    settings = chosen.pop("settings")
    return "steps.set", {"step": {"$tag": "step.reference", **settings, **chosen, "picks": picks}}


_TO_THE_NEXT = {1: _from_version_1}


def migrated(tag: str, body: Body, version: int) -> tuple[str, Body]:
    for earlier in range(version, FORMAT_VERSION):
        tag, body = _TO_THE_NEXT[earlier](tag, body)
    return tag, body
