import csv
from functools import cache

import mne
import numpy as np
import pytest
from scipy.io import loadmat
from scipy.signal import find_peaks
from support import mentions, sine, write_edf

import eegloupe
from eegloupe.core.analyses.vigilance import edits
from eegloupe.core.analyses.vigilance.analysis import ANALYSIS as VIGILANCE
from eegloupe.core.analyses.vigilance.analysis import methods_text
from eegloupe.core.analyses.vigilance.classifier import imported_reactions
from eegloupe.core.analyses.vigilance.inspection import curves_of, inspect_span
from eegloupe.core.analyses.vigilance.simulation import simulate_drowsy
from eegloupe.core.analyses.vigilance.span_signal import inspected_channel
from eegloupe.core.analyses.vigilance.timeline import accepting, labelling
from eegloupe.core.errors import LoupeError
from eegloupe.core.jobs import Progress
from eegloupe.core.recording.model import Annotation, Span
from eegloupe.core.review.edits import ChangeAnnotations, SetBad, SetSettings
from eegloupe.core.review.log import Log
from eegloupe.core.simulate.night import simulate_night

SUBJECTS = ("S001", "S002", "S003", "S004", "S038", "S040")
simulated = cache(simulate_drowsy)


def timeline(source):
    return VIGILANCE.result_in(Log(eegloupe.load(source)).snapshot)


def true_states(simulation, result):
    stops = [span.stop for span, _ in simulation.states]
    met = np.searchsorted(stops, result.items.onsets + result.items.durations / 2)
    return np.array([state for _, state in simulation.states])[met]


def meets(span, others):
    return any(start < span.stop and stop > span.start for start, stop in others)


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t"))


def rhythm(seconds, frequency=10.0, amplitude=30.0, seed=0):
    noise = 4 * np.random.default_rng(seed).standard_normal(100 * seconds)
    return sine(seconds, 100, frequency, amplitude) + noise


@pytest.fixture
def short(tmp_path):
    return write_edf(tmp_path / "a.edf", {"Fz": rhythm(60, 6), "O1": rhythm(60)}, records=60)


@pytest.mark.parametrize("picks", [None, ["O2.."]])
def test_real_open_and_closed_eyes_are_told_apart_and_neither_alone_is_split(data, picks):
    shares = []
    for subject in SUBJECTS:
        paths = (data / "motor" / f"{subject}R0{run}.edf" for run in (1, 2))
        raws = [mne.io.read_raw_edf(path).pick(picks) for path in paths]
        for raw in raws:
            assert len(set(timeline(raw).items.labels) - {"artifact"}) == 1
        items = timeline(
            mne.io.RawArray(np.hstack([r.get_data() for r in raws]), raws[0].info)
        ).items
        shares.append(np.mean(np.where(items.onsets + 1.5 < 61, "open", "closed") == items.labels))
    assert np.mean(shares) >= 0.9


def test_simulated_microsleeps_are_found_with_few_false_alarms():
    hits, false_alarms = [], 0
    for seed in (300, 301, 302, 303):
        simulation = simulated(600, seed)
        result = VIGILANCE.result_in(Log(simulation.recording()).snapshot)
        found = [each.span for each in result.microsleeps]
        hits += [meets(s, found) for s in simulation.microsleeps if s.stop - s.start >= 3]
        false_alarms += sum(not meets(span, simulation.microsleeps) for span in found)
        assert result.channel_names == ["O1", "O2"]
        marked = [result.span_of(n) for n, x in enumerate(result.items.labels) if x == "artifact"]
        assert all(meets(span, simulation.movements) for span in marked)
    assert len(hits) > 30
    assert np.mean(hits) >= 0.9
    assert false_alarms <= 4


def test_simulated_sleep_is_drowsy_and_holds_no_microsleep():
    result = VIGILANCE.result_in(Log(simulate_night(600, 3).recording()).snapshot)
    labels = np.array(result.items.labels)
    assert np.mean(labels[:30] == "closed") > 0.9
    assert np.mean(labels[35:] == "drowsy") > 0.9
    assert not result.microsleeps


def test_labels_and_reaction_times_improve_the_other_epochs_of_a_poor_channel():
    scores = []
    for seed in (300, 301, 302):
        simulation = simulated(600, seed)
        log = Log(simulation.recording())
        log.apply(SetBad(tuple(range(1, 19)), True))
        plain = VIGILANCE.result_in(log.snapshot)
        truth, shown = true_states(simulation, plain), np.arange(3, 200, 7)
        log.apply(edits.SetReactions(tuple(edits.Reaction(*row) for row in simulation.reactions)))
        reacted = VIGILANCE.run(log.snapshot, plain.epochs.settings, Progress(), plain)
        log.undo()
        for state in set(truth[shown].tolist()):
            log.apply(labelling(plain, shown[truth[shown] == state], state))
        labelled = VIGILANCE.run(log.snapshot, plain.epochs.settings, Progress(), plain)
        assert "29 labelled epochs" in methods_text(labelled)
        scores.append(
            [np.delete(truth == r.items.labels, shown).mean() for r in (plain, reacted, labelled)]
        )
    before, *after = np.mean(scores, axis=0)
    assert min(after) > before + 0.03


def test_three_labels_rename_the_only_state(short):
    log = Log(eegloupe.load(short))
    result = VIGILANCE.result_in(log.snapshot)
    assert set(result.items.labels) == {"closed"}
    assert mentions(result.notices, "one waking state", "closed")
    log.apply(labelling(result, [2, 9, 15], "open"))
    assert set(VIGILANCE.result_in(log.snapshot).items.labels) == {"open"}


def test_powers_and_pole_of_a_known_rhythm(short):
    columns = timeline(short).items.columns
    assert np.median(columns["alpha"]) == pytest.approx(30**2 / 2 + 16 * 5 / 50, rel=0.02)
    assert np.mean(columns["delta"]) == pytest.approx(16 * 3 / 50, rel=0.25)
    assert columns["alpha_delta"] == pytest.approx(columns["alpha"] / columns["delta"])
    assert columns["pole_frequency"] == pytest.approx(10, abs=0.2)


def test_the_inspector_parts_12_and_14_hz_in_thirty_samples():
    tones = 1e-6 * (sine(10, 128, 12) + sine(10, 128, 14))
    raw = mne.io.RawArray(tones[None], mne.create_info(["O1"], 128, "eeg"))
    snapshot = Log(eegloupe.load(raw)).snapshot
    found = inspect_span(snapshot, inspected_channel(snapshot, 0), Span(5, 5 + 30 / 128))
    frequencies, power = curves_of(found)["least_squares"]
    peaks = find_peaks(np.where((frequencies > 8) & (frequencies < 18), power, 0))[0]
    assert frequencies[peaks] == pytest.approx([12, 14], abs=0.1)
    assert "longer" in found.no_dynamics


def test_gaps_bad_spans_and_flat_channels_are_left_out(tmp_path):
    signals = {"O1": np.zeros(3000), "O2": rhythm(30), "Cz": rhythm(30, seed=1)}
    onsets = [*range(14), *range(20, 36)]
    log = Log(eegloupe.load(write_edf(tmp_path / "a.edf", signals, records=30, onsets=onsets)))
    log.apply(ChangeAnnotations((), (Annotation(4, 0.1, "BAD"),)))
    result = VIGILANCE.result_in(log.snapshot)
    assert result.items.onsets.tolist() == [0, 6, 9, 21, 24, 27, 30, 33]
    assert result.channel_names == ["O2"]
    assert mentions(result.notices, "4 epochs")
    assert mentions(result.notices, "Flat", "O1")
    found = inspect_span(log.snapshot, inspected_channel(log.snapshot, 1), Span(12, 25))
    assert found.span == (20, 25)
    assert mentions(found.notices, "gap")
    with pytest.raises(LoupeError, match="O1 is flat"):
        inspect_span(log.snapshot, inspected_channel(log.snapshot, 0), Span(0, 5))


def test_decisions_outlast_reopening_and_other_settings(tmp_path):
    recording, path = simulated(600, 300).recording(), tmp_path / "a.loupe"
    log = Log(recording, path)
    result = VIGILANCE.result_in(log.snapshot)
    first, second = result.microsleeps[:2]
    for _ in range(2):
        log.apply(accepting(log.snapshot, [first]))
    log.apply(edits.DismissMicrosleeps((second.span,)))
    log.apply(labelling(result, [0, 1], "artifact"))
    log.apply(edits.SetReactions((edits.Reaction(10.0, 0.3),)))
    log.apply(edits.SetAnalysisFilters(edits.AnalysisFilters(spectra=None)))
    log.apply(SetSettings(edits.VigilanceSettings(epoch=2, channels=(17, 18))))
    reopened = Log(recording, path)
    assert edits.vigilance_of(reopened.state) == edits.vigilance_of(log.state)
    again = VIGILANCE.result_in(reopened.snapshot)
    assert again.items.labels[:4] == ("artifact",) * 3 + ("open",)
    assert [m.status for m in again.microsleeps[:3]] == ["accepted", "dismissed", "candidate"]
    assert [n.onset for n in reopened.snapshot.annotations().matching("micro")] == [
        first.span.start
    ]


@pytest.mark.parametrize(
    "text",
    [
        "onset\tduration\tresponse_time\n5\t0\t0.3\n9\t0\tn/a\n12.5\t0\t0.9\n",
        "Time;RT (ms)\n5;300\n7;20\n12,5;900\n",
        "onset,reaction time\n12.5,900\n5,300\n99,400\n",
    ],
)
def test_reaction_times_are_read_in_either_unit_and_nothing_is_dropped_silently(short, text):
    path = short.with_name("times.csv")
    path.write_text(text)
    edit, notices = imported_reactions(eegloupe.load(short), path)
    assert np.array(edit.reactions) == pytest.approx(np.array([(5, 0.3), (12.5, 0.9)]))
    assert mentions(notices, "Left out", "1 row")


def test_the_command_writes_the_timeline_a_span_and_a_filter(run, short, tmp_path):
    out = tmp_path / "out"
    assert run("vigilance", short, "-o", out, "--epoch", 2)[0] == 0
    rows = rows_of(out / "items.tsv")
    assert " ".join(list(rows[0])[:8]) == "recording onset duration x y cluster label alpha_delta"
    assert (len(rows), rows[0]["label"]) == (30, "closed")
    assert "--force" in run("vigilance", short, "-o", out)[2]
    flags = (
        "--inspect",
        10,
        20,
        "--channels",
        "Fz",
        "--filter",
        "chebyshev1,lowpass,5,20,ripple=0.1",
    )
    assert run("vigilance", short, "-o", out, *flags)[0] == 0
    numbers = {row["measure"]: row["value"] for row in rows_of(out / "span.tsv")}
    assert float(numbers["pole_frequency"]) == pytest.approx(6, abs=0.05)
    assert float(numbers["theta"]) == pytest.approx(450, rel=0.07)
    assert sum(row["curve"] == "poles" for row in rows_of(out / "filter.tsv")) == 5


@pytest.mark.parametrize(
    ("flags", "reason"),
    [
        ("--filter butterworth,lowpass,4,60", "nothing from 50 Hz"),
        ("--epoch 0", "1 to 30 s"),
        ("--channels Q", "no channel 'Q'"),
        ("--channels O1 --bad O1", "Bad, or no brain channel"),
        ("--inspect 70 80", "from 0 to 60 s"),
        ("--inspect 1 1.01", "unbroken signal"),
        ("--inspect 1 5 --component 0", "no components"),
        ("--component 0", "add --inspect"),
    ],
)
def test_bad_flags_get_one_sentence_and_no_table(run, short, tmp_path, flags, reason):
    status, _, said = run("vigilance", short, "-o", tmp_path / "out", *flags.split())
    assert status == 2
    assert reason in said
    assert not list(tmp_path.glob("out/*"))


def drowsy_in(signal, name, sfreq):
    raw = mne.io.RawArray(1e-6 * signal[None], mne.create_info([name], sfreq, "eeg"))
    items = eegloupe.Review(eegloupe.load(raw)).vigilance()
    return items.onsets + 1.5, np.array(items.labels) == "drowsy"


@pytest.mark.parametrize(("number", "sfreq"), [(1, 100), (6, 200), (8, 200)])
def test_real_sleep_is_drowsy_even_without_any_waking(data, number, sfreq):
    signal, scores = (
        np.loadtxt(data / f"sleep/dreams/{kind}excerpt{number}.txt", skiprows=1)
        for kind in ("", "Hypnogram_")
    )
    times, drowsy = drowsy_in(signal, "Cz", sfreq)
    assert drowsy[scores[(times // 5).astype(int)] <= 2].mean() >= 0.8
    assert drowsy_in(signal[800 * sfreq : 1700 * sfreq], "Cz", sfreq)[1].mean() >= 0.8


@pytest.mark.parametrize("name", ["SC4001E0", "SC4011E0"])
def test_a_real_waking_day_with_its_movements_is_not_drowsy(data, name):
    signal = 0.096 * loadmat(data / f"sleep/wake/{name}-PSG_edfm.mat")["val"].ravel()
    assert drowsy_in(signal, "Pz-Oz", 100)[1].mean() <= 0.1
