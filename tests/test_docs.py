"""Run the examples in the README and the docs: Python blocks, and ``skwind`` command lines."""

import re
from pathlib import Path

import pytest
from matplotlib import pyplot
from open_meteo import examples_served

from skwind.cli import main

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(r"^```(python|console)\n(.*?)^```", re.DOTALL | re.MULTILINE)
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
@pytest.mark.filterwarnings("ignore::skwind.WindWarning")  # the pages show and explain them
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    namespace = {"__name__": "example"}
    text = page.read_text("utf-8")
    with examples_served(text) as arguments_of:
        for language, code in BLOCK.findall(text):
            if language == "python":
                exec(compile(code, page.name, "exec"), namespace)
                continue
            for command in re.findall(r"^\$ skwind (.*)", code, re.MULTILINE):
                assert main(arguments_of(command)) == 0, command
    pyplot.close("all")


def test_every_recipe_is_in_the_docs():
    from skwind.forecasting import list_recipes

    text = (ROOT / "docs" / "reference" / "recipes.md").read_text("utf-8")
    assert [name for name in list_recipes() if f"`{name}`" not in text] == []
