"""Make the manual's pictures from the real window, on the simulated demos. Needs Xvfb."""

import os
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT / "benchmarks"))

from harness import own_display, pause, pump  # noqa: E402

SIZE = (1500, 900)
SHARPNESS = 2
WIDTH = 1800


def photograph() -> None:
    from PIL import Image
    from PySide6.QtCore import Qt
    from PySide6.QtWidgets import QDialog

    from eegloupe.core.recording.model import Span
    from eegloupe.widgets.launch import new_window

    window = new_window()
    session = window.session
    window.resize(*SIZE)
    window.show()
    window.files.open_demo()

    def press(*commands: str) -> None:
        for command in commands:
            pause(1)
            pump(lambda: not session.jobs.live())
            window.commands[command].trigger()

    def save(name: str, *, all_colours: bool = False, dialog: bool = False) -> None:
        pause(1)
        pump(lambda: not session.jobs.live())
        window.banner.dismiss()
        pause(0.5)
        shown = window.findChildren(QDialog)[-1] if dialog else window
        width = WIDTH * shown.width() // window.width()
        picture = shown.grab().scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        picture.save(str(path := ROOT / "docs" / name))
        image = Image.open(path).convert("RGB")
        if not all_colours:  # A palette makes the file a third of the size.
            image = image.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=3)
        image.save(path, optimize=True)

    press("montage_3", "clean", "clean_all", "next_repair", "next_repair", "smaller")
    save("clean.png", all_colours=True)
    press("undo", "decompose", "accept", "evidence")
    save("components.png", all_colours=True)
    press("read", "raw", "larger")
    session.look(marked=Span(1.0, 2.0), trace="P8-O2", cursor=4.47)
    save("read.png")
    press("report_form")
    save("report.png")
    window.files.open_demo("night")
    press("study", "next_piece", *["next_piece"] * 6, "smaller")
    window.page.docks[3].raise_()
    save("compare.png")
    window.files.open_demo("epilepsy")
    press("detect", "larger", "detect_run", "detect_next", "detect_confirm")
    press(*["detect_next"] * 2, "detect_like", "detect_previous", "detect_previous")
    press("detect_previous", "smaller")
    save("findings.png", all_colours=True)
    window.files.open_demo("depth")
    press("reference", "reference_find", "reference_r2", "both")
    save("reference.png")
    window.files.open_demo("seizure")
    press("segments", "segments_run", "segments_larger", "segments_next")
    save("segments.png")
    window.files.open_demo("drowsy")
    press("vigilance", "vigilance_run", "vigilance_next_lapse", "larger")
    save("vigilance.png")
    window.files.open_demo("evoked")
    press("evoked", "evoked_run", "evoked_next_group")
    save("evoked.png")
    press("epochs", "epochs_run")
    save("epochs.png", all_colours=True)
    press("atlas", "atlas_demo")
    pump(
        lambda: (
            window.workspace_named("atlas").files.atlas
            and window.workspace_named("atlas").files.atlas.scene
        )
    )
    press("atlas_next")
    save("atlas.png")
    press("batch", "batch_demo", "batch_run")
    pump(lambda: not session.jobs.live())
    window.page.setup.folder.field.setText("study/preprocessed")
    save("study.png")
    press("batch_methods")
    save("methods.png", dialog=True)
    window.close()


if __name__ == "__main__":
    with (
        tempfile.TemporaryDirectory() as home,
        own_display((SIZE[0] * SHARPNESS, SIZE[1] * SHARPNESS)),
    ):
        os.environ |= {"EEGLOUPE_HOME": home, "QT_SCALE_FACTOR": str(SHARPNESS)}
        photograph()
