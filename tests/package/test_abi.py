"""The check of the ABI notices each kind of change. VARVE_LIBRARY names the shared library."""

import os
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

HERE = Path(__file__).parent


class Changes(unittest.TestCase):
    def check_after(self, *edits):
        """What the check says of headers in which each `old` has become `new`."""
        with tempfile.TemporaryDirectory() as folder:
            include = shutil.copytree(HERE.parents[1] / "include", Path(folder, "include"))
            for old, new in edits:
                (header,) = [path for path in include.glob("*.h") if old in path.read_text()]
                header.write_text(header.read_text().replace(old, new))
            library = os.environ["VARVE_LIBRARY"]
            command = [sys.executable, HERE / "abi.py", "check", include, library]
            done = subprocess.run(command, capture_output=True, text=True)
        self.assertEqual(done.returncode, 1)
        return done.stdout + done.stderr

    def test_changes_to_the_headers(self):
        said = self.check_after(
            ("VARVE_NOMEM = 2", "VARVE_NOMEM = 99"),
            ("VARVE_ALL UINT64_MAX", "VARVE_ALL UINT32_MAX"),
            ("char message[512];", "char message[512];\n    char more[8];"),
            ("uint32_t ef_search;", "uint64_t before;\n    uint32_t ef_search;"),
            ("size_t varve_result_rows(", "int varve_result_rows("),
            ("const char *stage, uint64_t done", "uint64_t done"),
            ("varve_isa(void)", "varve_kernels(void)"),
        )
        for words in (
            "changed constant VARVE_NOMEM: expected 2, found 99",
            "changed constant VARVE_ALL",
            "changed struct varve_error: expected 512 bytes, found 520",
            "changed field varve_search_options.ef_search",
            "added field varve_search_options.before",
            "changed function varve_result_rows",
            "changed type varve_progress_fn",
            "removed function varve_isa",
            "varve_isa is exported but not declared",
            "varve_kernels is declared but not exported",
        ):
            self.assertIn(words, said)

    def test_padding(self):
        said = self.check_after(("varve_way way;", "varve_way way;\n    uint32_t later;"))
        self.assertIn("padding size of 'struct varve_search_options'", said)
