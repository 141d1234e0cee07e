"""Runs the ```python blocks of each page in order, in one namespace and an empty folder."""

import re
import sys
from pathlib import Path
from types import ModuleType

import pytest

import varvedb

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if BLOCK.search(page.read_text())
]


def test_there_are_pages():
    assert {"README.md", "python.md", "migrating.md"} <= {page.name for page in PAGES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, tmp_path, monkeypatch):
    module = ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    monkeypatch.chdir(tmp_path)
    text = page.read_text()
    try:
        for block in BLOCK.finditer(text):
            lines_before = "\n" * text.count("\n", 0, block.start(1))  # for the traceback
            exec(compile(lines_before + block[1], page, "exec"), vars(module))
    finally:
        for value in vars(module).values():
            if isinstance(value, varvedb.Database):
                value.close()
