"""varve index, and the graphs that import builds."""

import struct

from command import CommandTest, rows_of


class Index(CommandTest):
    def import_line(self, n, *options):
        rows = b"".join(struct.pack("<i2f", 2, i, 0) for i in range(n))
        path = self.write("line.fvecs", rows)
        self.varve("import", "db", "t", path, "--metric", "l2sq", *options)

    def index(self, *arguments):
        return self.rows("index", "db", "t", *arguments)

    def plan(self, *arguments):
        search = ("search", "db", "t", "--query", "[7,0]", "-k1", "--explain", "--format=csv")
        out, err = self.varve(*search, *arguments)
        self.assertEqual(rows_of(out)[0]["distance"], "0")
        return rows_of(err.split("\n", 1)[1])[0]

    def test_import_builds_graphs_unless_told_not_to(self):
        self.import_line(10)
        self.index("set", "embedding", "--with", "min_rows=100,m=4")
        self.import_line(500, "--no-index")
        self.assertEqual([row["form"] for row in self.index("--graphs")], ["missing"])
        self.assertEqual(self.plan()["note"], "its graph is not built yet")
        self.import_line(500)
        self.assertEqual([row["form"] for row in self.index("--graphs")], ["hot"])
        self.assertEqual(self.plan("--way", "graph")["way"], "graph > originals")
        narrow, wide = (self.plan("--way=graph", "--ef-search", n) for n in ("2", "200"))
        self.assertLess(int(narrow["refined"]), 100)
        self.assertGreaterEqual(int(wide["refined"]), 200)

    def test_add_rebuild_and_drop(self):
        self.import_line(300)
        options = "metric=ip,min_rows=1,engine=vsag"
        _, err = self.varve("index", "db", "t", "add", "by_dot", "--with", options)
        self.assertIn("warning: the engine vsag is not built in", err)
        listed = [(row["index"], row["engine"], row["graphs"]) for row in self.index()]
        self.assertEqual(listed, [("embedding", "varve", "0"), ("by_dot", "vsag", "1")])
        self.assertEqual(self.index("set", "by_dot", "--with", "m=5", "--graphs")[0]["m"], "16")
        self.assertEqual(self.index("rebuild", "by_dot", "--graphs")[0]["m"], "5")
        self.assertEqual([row["index"] for row in self.index("drop", "by_dot")], ["embedding"])
        self.assertEqual(list((self.folder / "db").glob("*.graph")), [])

    def test_refusals(self):
        self.import_line(3)
        index = ("index", "db", "t")
        self.refuses(*index, "add", "x", "--with", "m=1", saying='m is "1"')
        self.refuses(*index, "rebuild", "embeding", saying='did you mean "embedding"')
        self.refuses(*index, "add", "--with", "m", saying="OPTION=VALUE", status=2)
        self.refuses(*index, "drop", saying="drop needs a NAME", status=2)
        self.refuses(*index, "make", saying='found "make"', status=2)
        search = ("search", "db", "t", "--query", "[1,0]")
        self.refuses(*search, "--ef-search", "0", saying="from 1 to 16384", status=2)
