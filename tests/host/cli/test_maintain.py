"""varve alter and varve compact, and the compaction that follows an import."""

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
        self.refuses(*alter, "--drop", "id", saying="id")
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
