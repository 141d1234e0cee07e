"""Runs the ```python blocks of each page in order, in one namespace and an empty folder. In the
guide, it runs the ```sh blocks among them too."""

import os
import re
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

import varvedb

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)
PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text()
]


def test_there_are_pages():
    assert {"README.md", "guide.md", "python.md", "migrating.md"} <= {page.name for page in PAGES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, command, tmp_path, monkeypatch):
    module = ModuleType("example")
    monkeypatch.setitem(sys.modules, "example", module)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(Path(command).parent), prepend=os.pathsep)
    text = page.read_text()
    try:
        for block in BLOCK.finditer(text):
            lines_before = "\n" * text.count("\n", 0, block.start(2))  # for the traceback
            if block[1] == "python":
                exec(compile(lines_before + block[2], page, "exec"), vars(module))
            elif page.name == "guide.md":
                subprocess.run(["sh", "-ec", block[2]], check=True)
    finally:
        for value in vars(module).values():
            if isinstance(value, varvedb.Database):
                value.close()
