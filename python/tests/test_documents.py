"""The Python in the README, the manual and the notebook runs, and prints what the text says."""

import doctest
import re
from pathlib import Path

import nbclient
import nbformat
import pytest

import planesweep

CHECKOUT = Path(__file__).resolve().parents[2]
PAGES = [CHECKOUT / "README.md", *sorted(CHECKOUT.glob("docs/**/*.md"))]


def code_blocks(page):
    return re.findall(r"^```(\w*)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    "page", [it for it in PAGES if "python" in dict(code_blocks(it))], ids=lambda it: it.name
)
def test_a_page_prints_the_text_after_each_block_and_draws_its_pictures(page, beside_data, capsys):
    blocks, names = [*code_blocks(page), ("", "")], {}
    for (language, code), (next_language, text) in zip(blocks, blocks[1:], strict=False):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            printed = [line.rstrip() for line in capsys.readouterr().out.splitlines()]
            assert printed == (text.splitlines() if next_language == "text" else [])
    for picture in beside_data.rglob("*.svg"):
        assert picture.read_text() == page.with_name(picture.name).read_text()


def test_the_example_of_the_package_runs():
    assert doctest.testmod(planesweep) == (0, 2)


def test_the_notebook_keeps_all_people_and_draws_maps(beside_data, monkeypatch):
    monkeypatch.setenv("JUPYTER_PLATFORM_DIRS", "1")
    notebook = nbformat.read(CHECKOUT / "examples" / "hexagons.ipynb", as_version=4)
    (folder := beside_data / "examples").mkdir()
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": folder}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    shown = [output.get("data", {}) for output in outputs]
    assert any("<table>" in it.get("text/html", "") and "<img" in it["text/html"] for it in shown)
    assert any("People" in it.get("image/svg+xml", "") for it in shown)
    assert "Counties: 11,689,100 people. Hexagons: 11,689,100.\n" in [
        output.get("text") for output in outputs
    ]
    assert (beside_data / "target" / "ohio.gpkg").exists()
