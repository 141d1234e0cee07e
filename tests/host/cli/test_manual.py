"""The manual page and the command's own help name the same commands and options."""

import re
from pathlib import Path

from command import CommandTest

PAGE = Path(__file__).parents[3] / "docs/varve.1"


def options_in(text):
    return set(re.findall(r"(?<![\w-])--?[a-z][a-z-]*", text))


def described():
    """The options in the heads of the page's entries, by section."""
    _, *parts = re.split(r"^\.S[HS] (?:varve )?(\w+).*", PAGE.read_text(), flags=re.MULTILINE)
    return {
        name: options_in(" ".join(re.findall(r"\.TP\n(.*)", body)).replace(r"\-", "-"))
        for name, body in zip(parts[::2], parts[1::2], strict=True)
    }


class Manual(CommandTest):
    def test_every_command_and_option_is_described_and_no_other(self):
        sections = described()
        commands = re.findall(r"^  (\w+)  ", self.varve("--help")[0], flags=re.MULTILINE)
        self.assertIn("search", commands)
        self.assertCountEqual([name for name in sections if name.islower()], commands)
        for name in commands:
            with self.subTest(name):
                heads = re.findall(r"^  (-\S+)", self.varve(name, "--help")[0], flags=re.MULTILINE)
                self.assertEqual(sections[name], set(heads) - sections["OPTIONS"])
