"""varve alter, compact and tier, and the compaction that follows an import."""

import math

from command import CommandTest


class Maintain(CommandTest):
    def setUp(self):
        super().setUp()
        self.import_notes()

    def test_columns(self):
        alter = ["alter", "db", "t"]
        for name in ("tinyint unsigned", "TIMESTAMP(9)", "VECTOR(3)"):
            added = self.rows(*alter, "--add", "x", "--type", name)[-1]
            self.assertEqual((added["column"], added["type"]), ("x", name.upper()))
            self.varve(*alter, "--drop", "x")
        self.varve(*alter, "--add", "x", "--type", "int", "--default", "7", "--not-null")
        self.assertEqual([row["x"] for row in self.rows("export", "db", "t")], ["7"] * 4)
        self.refuses(*alter, "--add", "y", "--type", "int", "--default", "z", saying="expected INT")
        self.refuses(*alter, "--drop", "id", saying='"id" is a key column')
        self.refuses(*alter, "--add", "y", "--type", "blob", saying='found "blob"', status=2)
        self.refuses(*alter, "--add", "y", saying="--type", status=2)
        self.refuses(*alter, "--drop", "x", "--set", "ttl=1d", saying="only one", status=2)

    def test_settings(self):
        alter = ["alter", "db", "t"]
        self.varve(*alter, "--set", "ttl=90d,live_rows=100")
        self.varve(*alter, "--set", "ttl=")
        values = {row["setting"]: row["value"] for row in self.rows(*alter)}
        self.assertEqual((values["ttl"], values["live_rows"]), ("never", "100"))
        self.refuses(*alter, "--set", "tll=1d", saying='did you mean "ttl"')
        self.refuses(*alter, "--set", "ttl", saying="NAME=VALUE", status=2)

    def test_imports_do_not_pile_up(self):
        for i in range(10, 40):
            self.varve("import", "db", "t", self.write("a.csv", f'id,ts,embedding\n{i},0,"[1,2]"'))
        self.assertLess(int(self.rows("info", "db")[0]["batches"]), 15)
        self.assertEqual(self.rows("compact", "db", "t", "--full")[0]["batches"], "1")
        self.assertEqual(self.rows("compact", "db", "--archive")[0]["archived"], "0")
        self.assertEqual(len(self.rows("export", "db", "t")), 34)
        self.refuses("compact", "db", "--full", "--archive", saying="only one", status=2)
        self.refuses("compact", "absent", saying="no database")

    def test_repeated_imports_leave_no_dead_rows(self):
        sizes = []
        for _ in range(4):
            self.import_notes()
            batches = self.rows("info", "db", "t", "--batches")
            self.assertEqual([(b["rows"], b["deleted"]) for b in batches], [("4", "0")])
            sizes.append(len(list((self.folder / "db").iterdir())))
        self.assertEqual(sizes, sizes[:1] * 4)

    def test_a_damaged_table_does_not_stop_the_others(self):
        (damaged,) = (self.folder / "db").glob("*.batch")
        many = "".join(f'{i},"[{i}]"\n' for i in range(100))
        self.varve("import", "db", "u", self.write("a.csv", f"id,v\n{many}"))
        self.varve("import", "db", "u", self.write("a.csv", 'id,v\n1,"[2]"'))
        damaged.write_bytes(b"")
        self.assertEqual(len(self.rows("info", "db", "u", "--batches")), 2)
        self.refuses("compact", "db", "--full", saying='compacted 1 of 2 tables: table "t"')
        self.assertEqual(len(self.rows("info", "db", "u", "--batches")), 1)

    def test_tiers(self):
        rows = [f'{i},"{[round(math.sin(i * j), 3) for j in range(64)]}"\n' for i in range(300)]
        self.varve("import", "db", "u", self.write("a.csv", "id,v\n" + "".join(rows)))
        alter, tier = ["alter", "db", "u", "--set"], ["tier", "db", "u"]
        self.refuses(*alter, "cool_after=1h", saying="out of order")
        self.refuses(*alter, "cool_codec=zip", saying="no codec")
        self.assertEqual(self.rows(*tier, "--cycle"), [])
        self.varve(*alter, "warm_after=0s,cool_after=0s,cool_codec=pq16")
        (move,) = self.rows(*tier, "--finish", "--memory-limit", "16MiB")
        self.assertEqual((move["from"], move["to"], move["codec"]), ("hot", "cool", "pq16"))

        cool = self.rows("info", "db", "u", "--tiers")[2]
        self.assertEqual((cool["tier"], cool["rows"], cool["codec"]), ("cool", "300", "pq16"))
        self.assertGreater(float(cool["ratio"]), 4)
        self.assertEqual(cool["recall"], move["recall"])
        self.assertRegex(self.varve("info", "db", "u")[0], r"(?s)VECTOR\(64\).*cool +300")

        self.assertEqual(self.rows(*tier, "--retrain", "--train-rows=200")[0]["to"], "cool")
        self.assertEqual(self.rows(*tier, "--promote", "7")[0]["to"], "hot")
        self.assertEqual(self.rows(*tier)[0]["rows"], "300")
        self.refuses(*tier, "--promote", "300", saying="no row")
        self.refuses(*tier, "--cycle", "--retrain", saying="only one", status=2)
        self.refuses(*tier, "--train-rows=5", saying="--retrain", status=2)

    def test_memory_limits(self):
        search = ["search", "db", "t", "--like", "1", "--memory-limit"]
        self.assertEqual(len(self.rows(*search, "1g")), 3)
        for size in ("512", "-1", "1X", "1Mi", "G", "99999999T"):
            self.refuses(*search, size, saying="a size of 16M or more", status=2)
        self.refuses("info", "db", "--memory-limit=1G", saying="no option", status=2)

    def test_every_command_that_does_work_takes_threads(self):
        for call in (
            ["sql", "db", "SELECT count(*) FROM t"],
            ["check", "db"],
            ["compact", "db"],
            ["index", "db", "t", "build"],
            ["tier", "db", "t", "--cycle"],
            ["export", "db", "t", "lines", "--output-format=jsonl"],
            ["import", "db", "copy", "lines", "--input-format=jsonl"],
            ["backup", "db", "full"],
            ["restore", "restored", "full"],
        ):
            with self.subTest(call[0]):
                self.refuses(*call, "--threads=0", saying="a number from 1", status=2)
                self.varve(*call, "--threads=1")
        self.assertEqual(self.varve("export", "db", "copy"), self.varve("export", "restored", "t"))
