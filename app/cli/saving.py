"""The commands that save a recording or its review in another form, and change neither."""

from argparse import ArgumentParser, Namespace

from ..core.output.annotation_files import ANNOTATION_FORMATS, write_annotations
from ..core.output.bids import ENTITIES, write_bids
from ..core.output.cleaning_files import write_pipeline
from ..core.output.export import check_targets, noted
from ..core.output.script import write_script
from ..core.output.tables import write_columns
from .flags import (
    add_anonymize,
    add_export,
    add_folder,
    add_target,
    exported_as_asked,
    report_export,
)
from .opening import add_review, finished_review, open_review
from .terminal import shown_progress, tell


class ConvertCommand:
    def add_arguments(self, parser: ArgumentParser) -> None:
        add_export(parser)
        add_review(parser)

    def run(self, arguments: Namespace) -> None:
        with open_review(arguments) as log, shown_progress() as progress:
            exported = noted(log, exported_as_asked(log.snapshot, arguments, progress))
        tell(log.recording.notices)
        report_export(exported)


class AnnotationsCommand:
    def add_arguments(self, parser: ArgumentParser) -> None:
        add_target(parser, ANNOTATION_FORMATS)
        add_anonymize(parser)
        add_review(parser)

    def run(self, arguments: Namespace) -> None:
        with open_review(arguments) as log:
            how = {"anonymize": arguments.anonymize, "overwrite": arguments.force}
            written = write_annotations(log.snapshot, arguments.output, **how)
        tell(log.recording.notices)
        report_export(written)


class ScriptCommand:
    def add_arguments(self, parser: ArgumentParser) -> None:
        add_target(parser, [".py"])
        add_anonymize(parser)
        add_review(parser)

    def run(self, arguments: Namespace) -> None:
        with finished_review(arguments) as log:
            paths = write_script(
                log.snapshot,
                log.edits,
                arguments.output,
                overwrite=arguments.force,
                anonymize=arguments.anonymize,
            )
        print(*paths, sep="\n")


class PipelineCommand:
    def add_arguments(self, parser: ArgumentParser) -> None:
        add_target(parser, [".toml"])
        add_review(parser)

    def run(self, arguments: Namespace) -> None:
        with finished_review(arguments) as log:
            write_pipeline(log.snapshot, arguments.output, overwrite=arguments.force)
        print(arguments.output)


class BidsCommand:
    def add_arguments(self, parser: ArgumentParser) -> None:
        add_folder(parser)
        group = parser.add_argument_group("its name in BIDS; default: what the file's name says")
        for entity in ENTITIES:
            group.add_argument(f"--{entity}", metavar="LABEL")
        add_anonymize(parser)
        add_review(parser)

    def run(self, arguments: Namespace) -> None:
        entities = {entity: getattr(arguments, entity) for entity in ENTITIES}
        how = {"anonymize": arguments.anonymize, "overwrite": arguments.force}
        with finished_review(arguments) as log, shown_progress() as progress:
            written = write_bids(log.snapshot, arguments.output, entities, progress, **how)
        report_export(written)


class TrendsCommand:
    def add_arguments(self, parser: ArgumentParser) -> None:
        add_target(parser, [".tsv", ".csv"])
        add_review(parser)
        add = parser.add_argument
        add("--step", type=float, default=10.0, metavar="S", help="of a row; default: 10")
        add("--cleaned", action="store_true", help="as the review cleans the signal")
        add("--spectrogram", action="store_true", help="add a column for each half hertz")

    def run(self, arguments: Namespace) -> None:
        from ..core.display.quantitative import compute_trends

        with open_review(arguments) as log, shown_progress() as progress:
            check_targets(log.recording, [arguments.output], overwrite=arguments.force)
            trends = compute_trends(log.snapshot, progress, cleaned=arguments.cleaned)
            columns = trends.table(arguments.step, spectrogram=arguments.spectrogram)
            write_columns(arguments.output, columns)
        tell([*log.recording.notices, *trends.notices])
        print(arguments.output)


COMMANDS = {
    "trends": TrendsCommand,
    "convert": ConvertCommand,
    "annotations": AnnotationsCommand,
    "script": ScriptCommand,
    "pipeline": PipelineCommand,
    "bids": BidsCommand,
}
