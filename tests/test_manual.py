"""The manual's examples work, and its links lead somewhere."""

import re

import pytest
from support import PAGES, blocks, write

import cosim


@pytest.mark.parametrize("page", ["README.md", "python.md"])
def test_the_python_examples_run(page):
    names = {"__name__": "example"}
    exec("\n".join(blocks(page, "python")), names)
    assert names["result"].status == "ok"


def test_the_example_scenario_runs():
    result = cosim.load(write("s.toml", blocks("scenarios.md", "toml")[0]), "full").run()
    assert result.kpis["energy"] == pytest.approx(1000 * (540 - 1) / 3600, rel=1e-3)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", PAGES[page].read_text(encoding="utf-8"))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []
