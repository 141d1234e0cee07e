"""varve export, read by other programs' parsers."""

import ast
import json
import struct

from command import CommandTest


class Export(CommandTest):
    def setUp(self):
        super().setUp()
        self.import_notes()

    def test_csv_goes_to_standard_output(self):
        out, err = self.varve("export", "db", "t", "--where=id < 3", "--select=score,tenant,id")
        self.assertEqual((out, err), ('score,tenant,id\n0.5,"acme",1\n,"bolt",2\n', ""))

    def test_json_lines(self):
        self.assertIn("4 rows", self.varve("export", "db", "t", "a.jsonl")[1])
        text = (self.folder / "a.jsonl").read_text()
        self.assertEqual(text, self.varve("export", "db", "t", "--format", "json")[0])
        row = {"id": 2, "tenant": "bolt", "ts": "2026-01-02T00:00:00Z", "score": None}
        self.assertEqual(json.loads(text.splitlines()[1]), row | {"embedding": [1, 0]})
        self.varve("import", "db", "copy", "a.jsonl")
        self.assertEqual(self.varve("export", "db", "copy"), self.varve("export", "db", "t"))

    def test_npy(self):
        self.refuses("export", "db", "t", "a.npy", saying="row 4")
        self.refuses("export", "db", "t", "a.npy", "--select=id", saying="--attrs")
        self.varve("export", "db", "t", "a.npy", "--attrs=a.csv", "--select=id", "--where=id < 4")
        data = (self.folder / "a.npy").read_bytes()
        self.assertEqual(data[:10], b"\x93NUMPY\x01\x00" + struct.pack("<H", 118))
        header = ast.literal_eval(data[10:128].decode())
        self.assertEqual(header, {"descr": "<f4", "fortran_order": False, "shape": (3, 2)})
        self.assertEqual(struct.unpack("<6f", data[128:]), (0, 0, 1, 0, 2, 0))
        self.assertEqual((self.folder / "a.csv").read_text(), "id\n1\n2\n3\n")

    def test_a_failure_keeps_the_older_file(self):
        self.write("a.npy", "older")
        self.refuses("export", "db", "t", "a.npy", saying="IS NOT NULL")
        self.assertEqual((self.folder / "a.npy").read_text(), "older")
