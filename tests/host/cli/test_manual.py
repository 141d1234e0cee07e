"""The manual page names the same commands and options as the help, and the manual's links hold."""

import re
from pathlib import Path

from command import CommandTest

ROOT = Path(__file__).parents[3]
PAGE = ROOT / "docs/varve.1"


def options_in(text):
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text))


def described():
    """The options in the heads of the page's entries, by section."""
    _, *parts = re.split(r"^\.S[HS] (?:varve )?(\w+).*", PAGE.read_text(), flags=re.MULTILINE)
    return {
        name: options_in(" ".join(re.findall(r"\.TP\n(.*)", body)).replace(r"\-", "-"))
        for name, body in zip(parts[::2], parts[1::2], strict=True)
    }


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    heads = re.findall(r"^#+ (.*)", prose(page), flags=re.MULTILINE)
    return {re.sub(r"[^\w -]", "", head).lower().replace(" ", "-") for head in heads}


class Manual(CommandTest):
    def test_every_link_leads_somewhere_and_the_readme_to_every_page(self):
        pages = sorted(ROOT.glob("docs/*.md"))
        for page in [ROOT / "README.md", *pages]:
            for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose(page)):
                with self.subTest(f"{page.name} links to {path}#{anchor}"):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors(target))
        for page in pages:
            self.assertIn(f"(docs/{page.name})", prose(ROOT / "README.md"))

    def test_every_command_and_option_is_described_and_no_other(self):
        sections = described()
        commands = re.findall(r"^  (\w+)  ", self.varve("--help")[0], flags=re.MULTILINE)
        self.assertIn("search", commands)
        self.assertCountEqual([name for name in sections if name.islower()], commands)
        for name in commands:
            with self.subTest(name):
                heads = re.findall(r"^  (-\S+)", self.varve(name, "--help")[0], flags=re.MULTILINE)
                self.assertEqual(sections[name], set(heads) - sections["OPTIONS"])
