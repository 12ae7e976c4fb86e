"""The manual's examples run as they stand, and its links lead somewhere."""

import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from cohorts import NAMES, copy_of_cohort
from support import RELEASED

import eegloupe
from eegloupe.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = {page: page.read_text("utf-8") for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"))}
EXAMPLES = {
    f"{page.stem}-{number}": (language, code)
    for page, text in sorted(PAGES.items())
    for number, (language, code) in enumerate(re.findall(r"```(\w*)\n(.*?)```", text, re.DOTALL))
    # tests/contracts installs the code of that page.
    if page.stem != "extending"
    # The atlas's own tests start a scheduler and its workers.
    if (language == "python" or re.search("^eegloupe ", code, re.MULTILINE)) and "dask" not in code
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Simulations, under the names that the examples use."""
    folder = tmp_path_factory.mktemp("examples")
    for name, kind, seconds in (
        ("night", "night", 130),
        ("seeg", "depth", 20),
        ("drive", "drowsy", 120),
        ("trials", "evoked", 40),
        ("patient1", "seizure", 60),
        ("patient2", "seizure", 70),
    ):
        assert not main(
            ["simulate", kind, "-o", f"{folder}/{name}.edf", "--duration", f"{seconds}"]
        )
    for number in (1, 2):
        shutil.copy(folder / "night.edf", folder / f"night{number}.edf")
        (folder / f"stages{number}.txt").write_text("N2\n" * 4)
    trials = eegloupe.Review(eegloupe.load(folder / "trials.edf"))
    for note in trials.annotations:
        if note.text == "stimulus":
            trials.annotate(note.onset, 0, "target")
    trials.export(folder / "oddball.edf")
    eegloupe.Review(eegloupe.load(folder / "night.edf"), folder / "night.edf.loupe").decompose()
    np.savetxt(folder / "table.txt", np.random.default_rng(0).normal(0, 20, (2500, 3)))
    (folder / "times.tsv").write_text("onset\trt\n10\t0.3\n50\t0.9\n")
    shutil.copy(RELEASED / "1/segment-examples.json", folder / "ward.json")
    cohort = copy_of_cohort(tmp_path_factory.mktemp("cohort"))
    (folder / "study").mkdir()
    for name in NAMES[:3]:
        shutil.copy(cohort / name, folder / "study")
    return folder


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_runs_and_writes_what_it_names(name, files, run, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(files, tmp_path / "here"))
    language, code = EXAMPLES[name]
    if language == "python":
        exec(code, {})
        code = ""
    for words in (shlex.split(line, comments=True) for line in code.splitlines()):
        # Without -o it opens the window, which has tests of its own.
        if words[0] == "eegloupe" and "-o" in words:
            status, _, err = run(*words[1:])
            assert status == 0, err
            assert Path(words[words.index("-o") + 1]).exists()


def test_every_link_leads_to_a_file_and_a_heading():
    def leads_somewhere(page, name, anchor):
        target = (page.parent / name).resolve() if name else page.resolve()
        headings = re.findall("^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
        anchors = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
        return target.exists() and anchor in ("", *anchors)

    links = [
        (page, *link)
        for page, text in PAGES.items()
        for link in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", text)
    ]
    assert len(links) > 50
    assert [link for link in links if not leads_somewhere(*link)] == []


def test_the_python_page_names_every_public_member():
    text = PAGES[ROOT / "docs/python.md"]
    kinds = eegloupe.Review, eegloupe.Ica, eegloupe.Atlas, eegloupe.ItemSet
    members = [name for kind in kinds for name in dir(kind) if not name.startswith("_")]
    assert [name for name in members if not re.search(rf"`{name}\b", text)] == []


def test_the_api_reference_is_that_of_the_docstrings():
    made = runpy.run_path(str(ROOT / "scripts/make_api.py"))["page"]()
    assert "- `perplexity` (float, optional): Of t-SNE" in made
    assert PAGES[ROOT / "docs/api.md"] == made, "Run scripts/make_api.py."


def test_the_site_builds_with_every_page(tmp_path):
    pytest.importorskip("mkdocs", reason="It comes with the extra dev")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--quiet", "-d", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True)
    assert {page.stem for page in ROOT.glob("docs/*.md")} < {f.stem for f in tmp_path.iterdir()}
