"""Polarity, scale and montage arithmetic, read off the painted page."""

import re

import numpy as np
import pytest
from driver import pixels
from PySide6.QtCore import QPoint
from PySide6.QtGui import QContextMenuEvent, QImage, QPageLayout, QPageSize, QPainter
from PySide6.QtPrintSupport import QPrinter
from PySide6.QtWidgets import QApplication
from support import TEN_TWENTY, sine, write_edf

from eegloupe.core.jobs import Progress
from eegloupe.widgets.views import dense_lines, polylines, strokes
from eegloupe.widgets.views.paper import draw_grid
from eegloupe.widgets.views.printed_page import print_page, printed_page

# Each electrode steps to its own level in the fifth second.
LEVELS = dict(
    zip([*TEN_TWENTY, "A1", "A2"], np.random.default_rng(2).permutation(21) * 1.5 - 15, strict=True)
)
PULSE = (np.arange(1000) // 100 == 4).astype(float)
MEAN = np.mean([LEVELS[name] for name in TEN_TWENTY])


def inked_rows(picture, x, top, bottom):
    """Return the rows in which a few columns are dark or coloured, unlike paper and grid."""
    patch = picture[round(top) : round(bottom), round(x) - 2 : round(x) + 3]
    return round(top) + np.flatnonzero((patch.min(axis=2) < 175).any(axis=1)) + 0.5


def microvolts(ui, picture, trace, time):
    x, baseline = ui.at(time, trace)
    reach = ui.traces.scene().sheet.pitch / 2
    drop = inked_rows(picture, x, baseline - reach, baseline + reach).mean() - baseline
    return drop / ui.traces.pixels_a_mm() * ui.view.scales["eeg"]


def unfiltered(ui):
    ui.choose("band", "High-pass off")
    ui.choose("band", "Low-pass off")


def test_negative_is_up_at_seven_microvolts_a_calibrated_millimetre(open_window, tmp_path):
    ui = open_window(write_edf(tmp_path / "a.edf", {"Cz": -70 * PULSE}))
    unfiltered(ui)
    ui.command("calibrate")
    ui.type(ui.dialog().length, "80", enter=True)  # The bar of 400 pixels: 5 pixels a millimetre.

    def rise():
        picture, bottom = ui.screen(), ui.traces.height() - 25
        rest, pulse = (
            inked_rows(picture, ui.at(time)[0], 25, bottom).mean() for time in (2.5, 4.5)
        )
        return rest - pulse

    assert rise() == pytest.approx(50, abs=1)
    ui.keys("Ctrl+Shift+N")
    assert rise() == pytest.approx(-50, abs=1)
    ui.choose("scale", "2 µV/mm")
    assert rise() == pytest.approx(-175, abs=1)
    ui.choose("page", "30 mm/s")
    assert ui.at(1)[0] - ui.at(0)[0] == pytest.approx(150)


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("F2", ["Fp1", "O2", "A1"]),
        (
            "F3",
            [
                "Fp1-F7",
                "F7-T3",
                "T3-T5",
                "T5-O1",
                "Fp2-F8",
                "T6-O2",
                "F3-C3",
                "C4-P4",
                "Fz-Cz",
                "Cz-Pz",
            ],
        ),
        ("F4", ["F7-F3", "F3-Fz", "Fz-F4", "T3-C3", "C3-Cz", "C4-T4", "P3-Pz", "O1-O2"]),
        ("F5", ["Fp1-A1", "T5-A1", "C4-A2", "O2-A2"]),
        ("F6", ["Fp1-Cz", "T4-Cz", "Pz-Cz"]),
        ("F7", ["Fp1-Avg", "Cz-Avg", "O2-Avg"]),
        ("F8", ["Cz-Lap"]),
    ],
)
def test_each_montage_shows_its_differences(open_window, tmp_path, key, expected):
    path = write_edf(tmp_path / "a.edf", {name: level * PULSE for name, level in LEVELS.items()})
    ui = open_window(path, size=(1366, 1500))
    unfiltered(ui)
    ui.keys(key)
    picture = ui.screen()
    levels = LEVELS | {
        "": 0,
        "Avg": MEAN,
        "Lap": np.mean([LEVELS[n] for n in ("Fz", "Pz", "C3", "C4")]),
    }
    for trace in expected:
        active, _, reference = trace.partition("-")
        assert microvolts(ui, picture, trace, 4.5) == pytest.approx(
            levels[active] - levels[reference], abs=1.5
        ), trace


def test_left_is_blue_right_is_red_and_chains_stand_apart(ui):
    ui.keys("F3")
    picture = ui.screen()
    for trace, strongest in (("T3-T5", 2), ("T4-T6", 0)):
        y = round(ui.at(0, trace)[1])
        assert picture[y - 4 : y + 4, 100:900].mean(axis=(0, 1)).argmax() == strongest
    steps = np.diff([ui.at(0, name)[1] for name in ("T3-T5", "T5-O1", "Fp2-F8")])
    assert steps[1] > 1.3 * steps[0]


def test_a_one_sample_spike_shows_on_a_page_of_ten_minutes(open_window, tmp_path):
    values = np.full(60_000, 100.0)
    values[33_333] = -200
    ui = open_window(write_edf(tmp_path / "a.edf", {"Cz": values}, records=600))
    unfiltered(ui)
    ui.choose("page", "10 min")
    rows = inked_rows(ui.screen(), ui.at(333.33)[0], 25, ui.traces.height() - 25)
    assert np.ptp(rows) == pytest.approx(300 / 7 * ui.traces.pixels_a_mm(), abs=3)


def test_a_saved_page_is_at_true_scale(open_window, tmp_path):
    ui = open_window(
        write_edf(
            tmp_path / "a.edf",
            {"C3": sine(amplitude=0), "Cz": -70 * PULSE, "C4": sine(amplitude=0)},
        )
    )
    unfiltered(ui)
    ui.keys("Ctrl+Shift+P")
    ui.choose_file(tmp_path / "page.png")
    image = QImage(str(tmp_path / "page.png"))
    a_mm, picture = image.dotsPerMeterX() / 1000, pixels(image)
    black = (picture.max(axis=2) < 130)[
        round(24 * a_mm) : -round(14 * a_mm), round(40 * a_mm) : -round(40 * a_mm)
    ]
    top, bottom = np.flatnonzero(black.sum(axis=1) > 10 * a_mm)[[0, -1]]
    assert (bottom - top) / a_mm == pytest.approx(10, abs=0.3)
    assert black[top].sum() / a_mm == pytest.approx(30, abs=0.6)


def test_an_offset_of_40_millivolts_is_centred_without_a_high_pass(open_window, tmp_path):
    signals = {"C3": 40_000 + 20 * PULSE, "C4": -40_000 - 20 * PULSE}
    ui = open_window(write_edf(tmp_path / "a.bdf", signals, limits=(-262144, 262143), width=3))
    unfiltered(ui)
    picture = ui.screen()
    found = [microvolts(ui, picture, name, time) for name in signals for time in (2.5, 4.5)]
    assert found == pytest.approx([0, 20, 0, -20], abs=1.5)


def test_a_page_that_is_wider_than_the_paper_is_printed_on_two_sheets(ui, tmp_path):
    printer = QPrinter(QPrinter.PrinterMode.HighResolution)
    printer.setOutputFileName(str(tmp_path / "a.pdf"))
    printer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
    printer.setPageOrientation(QPageLayout.Orientation.Landscape)
    print_page(printed_page(ui.session.snapshot, ui.view), printer, Progress())
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "a.pdf").read_bytes())) == 2


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml")])
def test_a_plot_saves_as_a_picture(ui, tmp_path, suffix, start):
    ui.window.overview.actions()[0].trigger()
    ui.choose_file(path := tmp_path / f"strip{suffix}")
    assert path.read_bytes().startswith(start)
    assert path.stat().st_size > 5000


def test_a_page_stroked_by_two_threads_equals_one_by_a_plain_painter(
    open_window, tmp_path, monkeypatch
):
    noise = np.random.default_rng(0).normal(0, 30, (len(TEN_TWENTY), 1000))
    ui = open_window(write_edf(tmp_path / "a.edf", dict(zip(TEN_TWENTY, noise, strict=True))))
    sheet = ui.traces.scene().sheet
    shared = polylines.page_image(sheet, Progress())
    monkeypatch.setattr(strokes, "_unlocked_draw", lambda: None)
    plain = QImage(shared.size(), shared.format())
    with QPainter(plain) as painter:
        draw_grid(painter, sheet.frame, ui.session.recording, sheet.theme, clock=sheet.clock)
        painter.setClipRect(sheet.frame.inked)
        polylines.draw_traces(painter, sheet, Progress(), pen_width=0)
    assert (pixels(plain).min(axis=2) < 175).mean() > 0.03
    assert np.abs(pixels(shared).astype(int) - pixels(plain)).max() <= 8


def drawn_microvolts(ui, trace, times, reach=150):
    """Follow the line down single columns of pixels."""
    picture, values = ui.screen(), []
    for x, baseline in (ui.at(time, trace) for time in times):
        top = max(round(baseline - reach), 24)
        ink = (200 - picture[top : round(baseline + reach), int(x)].min(axis=1)).clip(0)
        values.append(top + 0.5 + ink @ np.arange(len(ink)) / ink.sum() - baseline)
    return np.array(values) / ui.traces.pixels_a_mm() * 7


def test_after_a_step_the_causal_filter_decays_with_its_time_constant(open_window, tmp_path):
    step = 150.0 * (np.arange(2000) >= 800) - 30
    ui = open_window(write_edf(tmp_path / "a.edf", {"Cz": step}))
    ui.choose("band", "Causal, as on a clinical machine")
    ui.choose("band", "High-pass 0.53 Hz (TC 0.3 s)")
    ui.choose("band", "Low-pass off")
    times = np.array([3.5, 3.9, 4.15, 4.3, 4.5, 4.9, 6.1])
    expected = np.where(times > 4, 150 * np.exp(-(times - 4) / 0.3), 0)
    np.testing.assert_allclose(drawn_microvolts(ui, "Cz", times), expected, atol=3)
    assert ui.button("band").text().startswith("TC 0.3 s")


@pytest.mark.parametrize(
    ("causal", "gain", "lead"),
    [(False, (1 + 2**4) ** -0.5, 0), (True, (1 + 2**2) ** -0.5, np.arctan(2))],
)
def test_both_high_passes_match_their_formulas(open_window, tmp_path, causal, gain, lead):
    wave = sine(40, 200, 0.5, 200)
    ui = open_window(write_edf(tmp_path / "a.edf", {"Cz": wave}, records=40))
    if causal:
        ui.choose("band", "Causal, as on a clinical machine")
    ui.keys("Right")
    times = np.arange(11.1, 19, 0.37)
    expected = 200 * gain * np.sin(np.pi * times + lead)
    np.testing.assert_allclose(drawn_microvolts(ui, "Cz", times), expected, atol=3)


def test_while_scoring_a_slow_wave_keeps_its_size_between_guides_of_75(open_window, tmp_path):
    ui = open_window(write_edf(tmp_path / "a.edf", {"F4-M1": sine(90, 100, 0.75)}, records=90))
    ui.keys("Ctrl+K", "Right")
    picture, (left, baseline) = ui.screen(), ui.at(32, "F4-M1")
    part, a_pixel = picture[30:-30, round(left) : round(ui.at(58)[0])], 7 / ui.traces.pixels_a_mm()
    inked = np.flatnonzero((part[..., 2] < 140).any(axis=1))
    assert np.ptp(inked) * a_pixel == pytest.approx(100, abs=4)
    guides = 30 + np.flatnonzero((part[..., 2] - part[..., 0] > 50).mean(axis=1) > 0.4)
    np.testing.assert_allclose((guides - baseline) * a_pixel, (-37.5, 37.5), atol=a_pixel)


def test_one_trace_gets_its_own_gain_filter_polarity_and_colour(open_window, tmp_path):
    ui = open_window(write_edf(tmp_path / "a.edf", {"Cz": 70 * PULSE, "Pz": 70 * PULSE}))

    def choose(*titles):
        point = QPoint(40, round(ui.at(0, "Pz")[1]))
        QApplication.sendEvent(
            ui.traces, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, point)
        )
        ui.pick(*titles)

    before = drawn_microvolts(ui, "Cz", [4.5], 70)
    choose("Filters of Pz", "High-pass off")
    choose("Sensitivity of Pz", "10 µV/mm")
    choose("Invert Pz")
    choose("Colour of Pz", "Green")
    assert drawn_microvolts(ui, "Pz", [4.5], 70) == pytest.approx(-49, abs=2)
    assert drawn_microvolts(ui, "Cz", [4.5], 70) == pytest.approx(before, abs=0.5)
    assert before < 20  # Cz keeps the high-pass, which takes the pulse's plateau
    x, y = map(round, ui.at(7, "Pz"))
    assert ui.screen()[y - 2 : y + 2, x : x + 50].mean(axis=(0, 1)).argmax() == 1


def test_a_blink_on_the_top_trace_is_drawn_whole(open_window, tmp_path):
    signals = {name: -90.0 * PULSE * (name == "Fp1") for name in TEN_TWENTY}
    ui = open_window(write_edf(tmp_path / "a.edf", signals))
    unfiltered(ui)
    x, baseline = ui.at(4.5, "Fp1")
    rise = baseline - inked_rows(ui.screen(), x, 0, baseline).mean()
    assert rise / ui.traces.pixels_a_mm() * 7 == pytest.approx(90, abs=2)


def test_lines_that_are_filled_cover_what_stroking_them_does(qapp):
    random = np.random.default_rng(0)
    x = np.linspace(5, 290, 1500)
    points = np.column_stack([x, 100 + 60 * np.sin(x / 30) + 25 * random.standard_normal(1500)])
    filled, stroked = (QImage(300, 200, QImage.Format.Format_RGB32) for _ in range(2))
    for image in (filled, stroked):
        image.fill(0xFFFFFFFF)
    dense_lines.fill_lines(filled, filled.rect(), [("#000000", points)])
    with QPainter(stroked) as painter:
        strokes.stroke(painter, points)
    ours, theirs = (pixels(image)[..., 0] < 128 for image in (filled, stroked))
    assert (ours & theirs).sum() > 0.9 * (ours | theirs).sum()
    light, dense = dense_lines.parted([("#000000", points)] * 400, 1)
    assert 0 < len(light) < len(dense)
