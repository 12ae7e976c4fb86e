"""The video, on generated files whose frames show their numbers."""

import sys

import numpy as np
import pytest
from cohorts import review_of
from driver import pixels
from support import scalp_edf, sine, write_edf
from videos import number_on, write_video

import eegloupe

WITH_PAUSE = [*range(500), *range(750, 1500)]


def shown(ui):
    video = ui.window.page.video
    ui.wait(lambda: video.is_wanted)
    ui.settle()
    return number_on(None if video.picture.image is None else pixels(video.picture.image))


def go_to(ui, time):
    ui.keys("G")
    ui.answer(time)
    return shown(ui)


@pytest.mark.parametrize(
    ("name", "codec", "stamp"), [("a.mp4", "libx264", 0), ("a.mkv", "mpeg4", 50)]
)
def test_every_seek_gives_the_right_frame_and_a_pause_none(tmp_path, name, codec, stamp):
    write_video(tmp_path / name, WITH_PAUSE, codec, stamp)
    review = eegloupe.Review(eegloupe.load(scalp_edf(tmp_path / "a.edf", 70)))
    for number in np.random.default_rng(0).integers(0, 1600, 60).tolist():
        expected = number if number in WITH_PAUSE else 499 if number < 524 else None
        assert number_on(review.video_frame(number / 25)) == expected


def test_it_follows_the_cursor_over_a_gap_and_an_hours_offset_and_steps(open_window, tmp_path):
    onsets = [*range(20), *range(3600, 3660)]
    path = write_edf(tmp_path / "a.edf", {"Cz": sine(80)}, records=80, onsets=onsets)
    write_video(tmp_path / "a.mp4", WITH_PAUSE)
    ui = open_window(path)
    assert [shown(ui), go_to(ui, "12.02"), go_to(ui, "3.5"), go_to(ui, "25")] == [0, 300, 87, None]

    ui.type(ui.window.page.video.offset, "3600", enter=True)
    ui.traces.setFocus()
    assert [go_to(ui, time) for time in ("12", "1:00:45", "1:00:19.96")] == [None, 1125, 499]
    ui.keys("Ctrl+.")
    assert (shown(ui), ui.view.cursor) == (750, 3630)
    ui.keys("Ctrl+.", "Ctrl+.", "Ctrl+,")
    assert shown(ui) == 751
    ui.keys("Ctrl+,", "Ctrl+,")
    assert shown(ui) == 499
    assert number_on(review_of(path).video_frame(3640)) == 1000
    ui.keys("Ctrl+Shift+H")
    assert shown(ui) is None


def test_it_plays_with_the_traces_and_turns_their_page(open_window, tmp_path):
    write_video(tmp_path / "a.mp4", range(500))
    ui = open_window(scalp_edf(tmp_path / "a.edf"))
    shown(ui)
    ui.click(ui.traces, ui.at(9.6, "Cz"))
    ui.keys("Shift+P")
    ui.wait(lambda: ui.view.start == 10)
    ui.keys("Shift+P")
    assert shown(ui) == int(25 * ui.view.cursor + 0.003) >= 250


def test_a_chosen_video_that_is_broken_or_goes_missing_gets_one_sentence(open_window, tmp_path):
    ui = open_window(path := scalp_edf(tmp_path / "a.edf"))
    assert not ui.window.page.video.isVisible()
    (tmp_path / "junk.mp4").write_text("junk")
    ui.command("choose a video")
    ui.choose_file(tmp_path / "junk.mp4")
    assert ui.said.startswith("junk.mp4 cannot be decoded")
    ui.command("choose a video")
    ui.choose_file(write_video(tmp_path / "camera.mp4", range(50)))
    assert shown(ui) == 0
    ui.window.close()
    (tmp_path / "camera.mp4").unlink()
    again = open_window(path)
    assert shown(again) is None
    assert again.window.page.video.picture.text.startswith("The video camera.mp4 is missing")


def test_without_the_extra_it_gives_the_install_command(tmp_path, monkeypatch):
    review = eegloupe.Review(eegloupe.load(scalp_edf(tmp_path / "a.edf")))
    video = write_video(tmp_path / "a.mp4", range(5))
    monkeypatch.setitem(sys.modules, "av", None)
    with pytest.raises(eegloupe.LoupeError, match=r"eegloupe\[video\]"):
        review.set_video(video)


def test_a_clip_takes_its_video_along_unless_it_is_anonymized(run, tmp_path):
    path = scalp_edf(tmp_path / "a.edf", 60, notes=[(12, 2, "seizure")])
    write_video(tmp_path / "a.mp4", range(1500))
    flags = "--around", "seizure", "--margin", 3, "--with-video"
    assert run("convert", path, "-o", tmp_path / "clip.edf", *flags)[0] == 0
    clip = eegloupe.Review(eegloupe.load(tmp_path / "clip.edf"))
    assert (clip.recording.duration, number_on(clip.video_frame(3))) == (8, 300)
    assert run("convert", path, "-o", tmp_path / "b.edf", *flags, "--anonymize")[0] == 2
    assert (
        run("convert", path, "-o", tmp_path / "c.edf", "--anonymize", "--start", "22:10:30")[0] == 0
    )
    assert [each.name for each in tmp_path.glob("[bc].*")] == ["c.edf"]
    assert eegloupe.load(tmp_path / "c.edf").duration == 35
