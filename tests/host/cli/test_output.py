"""Users' text stays text in every format."""

import csv
import io
import json
import subprocess
from pathlib import Path

from command import VARVE, CommandTest

TEXTS = ["=1+1", "-5", "-x", "@a", "'", "", " a ", 'say "x",\r\n', "\x1b[31m\x9b\0", "漢字", "a\\b"]
SEARCH = ("search", "db", "t", "--query", "[0,0,0,0,0]", "-k", "99", "--metric", "l2sq")


class Output(CommandTest):
    def setUp(self):
        super().setUp()
        numbers = ["nan", "-inf", "-1.5"] + [""] * len(TEXTS)
        cells = ['"' + text.replace('"', '""') + '"' for text in TEXTS] + [""]
        lines = [f'{i},{cell},{numbers[i]},"[{i},0,0,0,0]"' for i, cell in enumerate(cells)]
        self.varve("import", "db", "t", self.write("a.csv", "\n".join(["id,s,distance,v", *lines])))

    def as_json(self, *arguments):
        text = self.varve(*arguments, "--format", "json")[0]
        return json.loads(text, parse_constant=self.fail)

    def test_json_is_valid_and_loses_nothing(self):
        rows = self.as_json(*SEARCH, "--select", "*")
        self.assertEqual([row["s"] for row in rows], [*TEXTS, None])
        self.assertEqual([row["distance_2"] for row in rows[:4]], ["NaN", "-Infinity", -1.5, None])
        self.assertEqual((rows[2]["distance"], rows[2]["v"]), (4, [2, 0, 0, 0, 0]))
        self.assertEqual(self.as_json(*SEARCH, "--where", "id < 0"), [])

    def test_csv_guards_formulas_and_reads_back(self):
        text = self.varve(*SEARCH, "--select", "s,v", "--format", "csv")[0]
        cells = [row[5] for row in csv.reader(io.StringIO(text.replace("\0", ""), newline=""))]
        self.assertEqual(cells[1:5], ["'=1+1", "-5", "'-x", "'@a"])
        self.assertIn(',true,"","[5,', text)
        self.assertIn(f',true,,"[{len(TEXTS)},', text)
        self.varve("import", "db", "again", self.write("out.csv", text))
        rows = self.as_json("search", "db", "again", *SEARCH[3:], "--select", "s")
        self.assertEqual([row["s"] for row in rows], [*TEXTS, None])

    def test_tables_escape_align_and_shorten(self):
        text = self.varve(*SEARCH, "--select", "s,v")[0]
        self.assertIn(r"\x1b[31m\u009b\x00", text)
        self.assertIn("[2,0,0,...] (5)", text)
        lines = text.replace("漢字", "wide").splitlines()[2:]
        self.assertEqual(len(lines), len(TEXTS) + 1)
        self.assertEqual(len({line.rindex("[") for line in lines}), 1)

    def test_errors_escape_too(self):
        self.refuses("info", "db", b"\x1b[2J\xff", saying=r"\x1b[2J\xff")

    def test_a_failed_write_is_an_error(self):
        with Path("/dev/full").open("w") as full:
            done = subprocess.run(
                [VARVE, *SEARCH], cwd=self.folder, stdout=full, stderr=subprocess.PIPE
            )
        self.assertEqual(done.returncode, 1)
        self.assertIn(b"standard output", done.stderr)
