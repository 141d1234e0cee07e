"""Running the varve command as a user does, in a folder of its own."""

import csv
import io
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

VARVE = os.environ["VARVE"]

NOTES = """\
id,tenant,ts,score,embedding
1,acme,2026-01-01,0.5,"[0,0]"
2,bolt,2026-01-02,,"[1,0]"
3,acme,2026-02-01,2,"[2,0]"
4,acme,2026-02-02,3,
"""


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


class CommandTest(unittest.TestCase):
    def setUp(self):
        scratch = tempfile.TemporaryDirectory()
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return name

    def shared(self, name):
        path = Path(os.environ["VARVE_SHARED_DATA"], name)
        if not path.exists():
            self.skipTest(f"{path} is absent")
        return path

    def varve(self, *arguments, status=0, piping=b""):
        """Gives standard output and standard error."""
        done = subprocess.run(
            [VARVE, *arguments], cwd=self.folder, input=piping, capture_output=True, timeout=120
        )
        self.assertEqual(done.returncode, status, done.stderr)
        return done.stdout.decode(), done.stderr.decode()

    def rows(self, *arguments):
        return rows_of(self.varve(*arguments, "--format", "csv")[0])

    def refuses(self, *arguments, saying, status=1):
        out, err = self.varve(*arguments, status=status)
        self.assertEqual(out, "")
        self.assertIn(saying, err)

    def import_notes(self):
        path = self.write("notes.csv", NOTES)
        options = ["--metric", "l2sq", "--time", "ts", "--sort-by", "tenant"]
        return self.varve("import", "db", "t", path, *options, "--format=csv")
