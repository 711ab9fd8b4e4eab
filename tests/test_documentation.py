"""The examples in the docstrings and in examples/ run, and the pages' links lead somewhere."""

import doctest
import importlib
import re
import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
WITH_EXAMPLES = sorted(path for path in ROOT.glob("src/telluroid/**/*.py") if ">>>" in path.read_text())


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=lambda path: path.stem)
def test_docstring_examples(path):
    module = importlib.import_module(".".join(path.relative_to(ROOT / "src").with_suffix("").parts))
    outcome = doctest.testmod(module)
    assert outcome.attempted
    assert not outcome.failed


def test_the_example_of_deflections_in_mountains(capsys):
    runpy.run_path(ROOT / "examples" / "deflections_in_mountains.py")
    errors = re.findall(r"largest error ([\d.]+)", capsys.readouterr().out)
    assert [float(error) < 0.1 for error in errors] == [True, True]


def test_links_lead_to_files():
    pages = [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]
    links = [
        (page, link)
        for page in pages
        for link in re.findall(r"\]\((?!http)([\w./-]+\.[a-z]+)[#)]", page.read_text())
    ]
    assert [f"{page.name}: {link}" for page, link in links if not (page.parent / link).exists()] == []
