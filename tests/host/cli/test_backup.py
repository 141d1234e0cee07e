"""varve backup and varve restore, through files and pipes."""

import os
import subprocess

from command import VARVE, CommandTest, rows_of


class Backup(CommandTest):
    def setUp(self):
        super().setUp()
        self.import_notes()
        self.full = self.rows("backup", "db", "full")[0]

    def change(self, row):
        self.varve("import", "db", "t", self.write("more.csv", f"id,tenant,ts,embedding\n{row}\n"))

    def assert_restores(self, *chain):
        copy = "copy-" + "-".join(chain)
        self.varve("restore", copy, *chain)
        self.assertEqual(self.varve("export", copy, "t"), self.varve("export", "db", "t"))

    def start(self, *arguments, **streams):
        return subprocess.Popen(
            [VARVE, *arguments], cwd=self.folder, stderr=subprocess.DEVNULL, **streams
        )

    def test_chains(self):
        self.change('5,acme,2026-03-01,"[5,0]"')
        one = self.rows("backup", "db", "one", "--base", "full")[0]
        self.assertEqual((one["kind"], one["base"], one["puts"]), ("delta", self.full["id"], "1"))
        self.change('1,bolt,2026-03-02,"[9,0]"')
        self.assertIn("--merge", self.varve("backup", "db", "two", "--base", "full,one")[1])
        self.assert_restores("full", "one", "two")
        self.refuses("restore", "x", "full", "two", saying="gap")
        self.refuses("restore", "db", "full", saying="already exists")

        self.varve("backup", "--merge", "both", "one", "two")
        self.assert_restores("full", "both")
        self.varve("backup", "--merge", "new", "full", "one", "two")
        self.assert_restores("new")
        self.assertEqual(self.rows("backup", "--diff", "diff", "full", "new")[0]["puts"], "2")
        self.assert_restores("full", "diff")
        self.assertEqual(self.rows("backup", "--verify", "full", "one")[0]["puts"], "5")
        get = ["backup", "--table", "t", "full", "both", "--get"]
        self.assertEqual(self.rows(*get, "1")[0]["embedding"], "[9,0]")
        self.assertEqual(self.rows(*get, "6"), [])

    def test_keys_with_commas(self):
        path = self.write("k.csv", 'a,b,v\n"x, y",1,[1]\nz,2,[2]\n')
        self.varve("import", "keys", "one", path, "--key", "a")
        self.varve("import", "keys", "two", path, "--key", "a,b")
        self.varve("backup", "keys", "k")
        self.assertEqual(self.rows("backup", "k", "--table=one", "--get=x, y")[0]["v"], "[1]")
        self.assertEqual(self.rows("backup", "k", "--table=two", "--get=z,2")[0]["v"], "[2]")
        self.refuses("backup", "k", "--table=two", "--get=z", saying="has 2 columns")

    def test_through_a_pipe(self):
        many = "".join(f'{i},acme,2026-03-01,"[{i},0]"\n' for i in range(10, 20000))
        self.change(many)
        with self.start("backup", "db", "-", stdout=subprocess.PIPE) as sender:
            taker = self.start("restore", "copy", "-", stdin=sender.stdout, stdout=subprocess.PIPE)
            taker.communicate(timeout=120)
        self.assertEqual((sender.returncode, taker.returncode), (0, 0))
        self.assertEqual(self.varve("export", "copy", "t"), self.varve("export", "db", "t"))

    def test_through_a_named_pipe(self):
        os.mkfifo(self.folder / "fifo")
        with self.start("backup", "db", "fifo", stdout=subprocess.DEVNULL):
            self.assert_restores("fifo")
        self.assertTrue((self.folder / "fifo").is_fifo())

    def test_a_cut_stream_leaves_nothing(self):
        self.write("cut", (self.folder / "full").read_bytes()[:-1])
        before = sorted(self.folder.iterdir())
        self.refuses("restore", "copy", "cut", saying="cut is unfinished")
        self.refuses("backup", "--merge", "out", "cut", saying="cut is unfinished")
        self.refuses("restore", "copy", "notes.csv", saying="not a backup")
        self.assertEqual(sorted(self.folder.iterdir()), before)

    def test_wrong_calls(self):
        self.refuses("backup", "db", saying="expected DB OUT", status=2)
        self.refuses("backup", "--diff", "d", "full", saying="expected OLD NEW", status=2)
        self.refuses("backup", "--get", "1", "full", saying="--table", status=2)
        self.refuses("backup", "--verify", "--merge", "m", "full", saying="only one", status=2)

    def test_tensor_trains(self):
        out, err = self.varve("backup", "db", "tt", "--tt", "balanced", "--format=csv")
        self.assertEqual(rows_of(out)[0]["lossy_rows"], "3")
        self.assertIn("lossy: 3 of 4 rows", err)
        self.assertIn("lossy", self.varve("restore", "copy", "tt", "--memory-limit=16M")[1])
        search = ["search", "copy", "t", "--like", "2"]
        self.assertEqual({hit["is_exact"] for hit in self.rows(*search)}, {"false"})
        self.refuses(*search, "--mode", "exact", saying="needs the originals")
        self.assertIn("lossy: in 3 of 4 rows", self.varve("export", "copy", "t")[1])
        self.assertEqual(self.varve("export", "copy", "t", "--select=id")[1], "")

    def test_indexes_come_back_with_their_graphs(self):
        rows = "".join(f'{i},"{[(i * j) % 17 for j in range(32)]}"\n' for i in range(200))
        self.varve("import", "db", "u", self.write("u.csv", f"id,v\n{rows}"))
        self.varve("index", "db", "u", "set", "v", "--with", "min_rows=100,m=4")
        self.varve("backup", "db", "one", "--base", "full")
        for copy, options, graphs in (("a", [], "1"), ("b", ["--no-index"], "0")):
            self.varve("restore", copy, "full", "one", *options)
            (index,) = self.rows("index", copy, "u")
            self.assertEqual((index["m"], index["graphs"]), ("4", graphs))
