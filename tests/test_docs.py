"""The README and the manual: code runs, links lead somewhere, and nothing is missing."""

import html
import os
import re
import shlex
from pathlib import Path

import pytest
from matplotlib import pyplot as plt

import sklearn_csc
from sklearn_csc import datasets, plotting
from sklearn_csc.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if "```python" in p.read_text("utf-8")], ids=lambda p: p.name
)
def test_code_runs(page, tmp_path, monkeypatch):
    """A page's blocks share one namespace and one folder. Of shell lines, ours are run."""
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for language, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), namespace)
            continue
        for line in code.splitlines():
            if line.startswith("sklearn-csc "):
                assert main(shlex.split(line, comments=True)[1:]) == 0
    plt.close("all")


def test_the_diagnosis_is_shown_as_it_is_printed(tmp_path, monkeypatch, capsys):
    """Only its words and columns must agree, since last digits depend on the processor."""
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "own-data.md").read_text("utf-8")
    (_, simulation), (_, command), *_ = BLOCK.findall(text)
    exec(simulation, {})
    main(shlex.split(command)[1:])
    shown = re.search(r"```text\n(.*?)```", text, re.DOTALL)[1]
    words = re.compile(r"\b[A-Za-z]{2,}")
    assert words.findall(shown) == words.findall(capsys.readouterr().out)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", t).lower().replace(" ", "-") for t in titles]


def test_the_api_lists_every_public_name_once():
    text = (ROOT / "docs" / "api.md").read_text("utf-8")
    listed = [
        (module, name)
        for module, block in re.findall(r"currentmodule:: (\S+)(.*?)```", text, re.DOTALL)
        for name in re.findall(r"^   (\w+)$", block, re.MULTILINE)
    ]
    modules = (sklearn_csc, datasets, plotting)
    assert sorted(listed) == sorted((m.__name__, name) for m in modules for name in m.__all__)


def test_the_readme_quotes_the_comparison_of_classifiers():
    scores = re.findall(r"(?:\| 0\.\d\d ){3}", (ROOT / "README.md").read_text("utf-8"))
    page = (ROOT / "docs" / "learning.md").read_text("utf-8")
    assert scores
    assert [row for row in scores if row not in page] == []


def test_the_citation_is_of_this_version():
    assert f"\nversion: {sklearn_csc.__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


@pytest.fixture
def site():
    """The folder that sphinx-build wrote. The gallery's examples run there, and not again here."""
    if not os.environ.get("SKLEARN_CSC_SITE"):
        pytest.skip("SKLEARN_CSC_SITE is not set")
    return Path(os.environ["SKLEARN_CSC_SITE"])


@pytest.mark.parametrize(
    ("example", "output"),
    [
        ("coherence_map", r"at 30 Hz: 0\.(0[5-9]|1).*at 37 Hz: 0\.0[01]"),
        ("estimators", r"sample +0\.0[01]\nncv.{14,17}\n(\w+ +0\.(0[5-9]|1\d)\n){4}"),
        ("grid_search", r"unseen signals: (0\.[89]|1)"),
        ("learning", r"unseen machines: (0\.9|1)"),
        ("diagnosis", r"^Status: fault \(inner\).*\nhealthy\n"),
        ("changing_speed", r"speed +inconclusive\n.*tachometer +inner\n.*vibration +inner"),
    ],
)
def test_the_site_shows_what_each_example_claims(site, example, output):
    page = (site / "gallery" / f"{example}.html").read_text("utf-8")
    printed = re.findall(r"sphx-glr-script-out.*?</span>(.*?)</pre>", page, re.DOTALL)
    assert re.search(output, html.unescape("".join(printed)), re.DOTALL)
    assert f"sphx_glr_{example}_001.png" in page


def test_the_site_loads_nothing_from_the_network(site):
    pages = [path.read_text("utf-8") for path in site.rglob("*.html")]
    assert len(pages) > len(PAGES)
    assert not re.findall(r'<(?:script|link|img)[^>]+"(?:https?:)?//[^>]+', "".join(pages))
