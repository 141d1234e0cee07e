"""varve import: what it says, real files, and Ctrl-C."""

import gzip
import os
import pty
import select
import signal
import struct
import subprocess
from pathlib import Path

from command import VARVE, CommandTest, rows_of


class Import(CommandTest):
    def test_results_and_notes_go_their_own_ways(self):
        out, err = self.import_notes()
        self.assertEqual(out, "table,created,rows,replaced,skipped\nt,true,4,0,0\n")
        self.assertIn("score DOUBLE, embedding VECTOR(2)", err)
        self.assertIn("key: id", err)
        self.assertNotIn("\x1b", err)
        self.assertEqual(self.import_notes()[0].splitlines()[1], "t,false,4,4,0")

    def test_flags_settle_doubts(self):
        path = self.write("a.csv", b"id|day|n|s|v\n1|03/04/2024|1,234|\xe9\xe9\xe9\xe9|[1]\n")
        call = ["import", "db", "t", path, "--delimiter", "bar"]
        for flag, value in (
            ("--encoding", "windows-1252"),
            ("--date-order", "dmy"),
            ("--decimal", "comma"),
        ):
            self.refuses(*call, saying=flag)
            call += [flag, value]
        self.varve(*call)
        (row,) = self.rows("search", "db", "t", "--like", "1", "--select", "day, n, s")
        self.assertEqual(
            [row["day"], row["n"], row["s"]], ["2024-04-03T00:00:00Z", "1.234", "éééé"]
        )

    def test_a_file_with_an_id_can_do_without_a_key(self):
        path = self.write("a.csv", "id,v\n7,[1]\n7,[2]\n")
        self.assertEqual(self.rows("import", "db", "t", path, "--key", "rowid")[0]["replaced"], "0")
        self.assertEqual(self.rows("import", "db", "u", path)[0]["replaced"], "1")

    def test_real_files_import_as_they_are(self):
        for table, name, n_rows in [
            ("air", "csv-cymbal-air/amenity_dataset.csv", "127"),
            ("products", "json-azure-products/seed_data.json", "101"),
            ("topics", "npy-toponymy/topic_vectors.npy", "110"),
            ("objects", "npy-toponymy/object_vectors.npy", "125"),
            ("learn", "siftsmall/siftsmall_learn_256pts.fbin", "256"),
        ]:
            self.assertEqual(self.rows("import", "db", table, self.shared(name))[0]["rows"], n_rows)
            (hit,) = self.rows("search", "db", table, "--like", "1", "-k", "1")
            self.assertAlmostEqual(float(hit["distance"]), 0)
        parquet = self.shared("parquet-feast/city_wikipedia_summaries_with_embeddings.parquet")
        self.refuses("import", "db", "cities", parquet, saying="is a Parquet file")

    def test_every_format_may_be_gzipped_or_piped(self):
        header = b"{'descr': '>f8', 'fortran_order': True, 'shape': (2, 2)}"
        files = [
            b'v\n"[1,0.5]"\n"[2,0]"\n',
            b"e0;e1\n1;0,5\n2;0\n",
            b'{"v":[1,0.5]}\n{"v":[2,0]}\n',
            b'[{"v":[1,0.5]},{"v":[2,0]}]',
            b"\\N\t[1,0.5]\nb\t[2,0]\n",
            b"2 2\na 1 0.5\nb 2 0\n",
            b"\x93NUMPY\1\0"
            + struct.pack("<H", len(header))
            + header
            + struct.pack(">4d", 1, 2, 0.5, 0),
            struct.pack("<iffiff", 2, 1, 0.5, 2, 2, 0),
        ]
        for i, plain in enumerate(files):
            zipped = gzip.compress(plain)
            self.varve("import", "db", f"t{i}", "-", "--metric=l2sq", piping=plain)
            for queries, piping in (("-", zipped), (self.write("rows.gz", zipped), b"")):
                call = ["search", "db", f"t{i}", "--queries", queries, "--format=csv"]
                hits = rows_of(self.varve(*call, piping=piping)[0])
                self.assertEqual([hit["distance"] for hit in hits], ["0", "1.25"] * 2, plain)

    def test_copies_of_several_files_stay_apart(self):
        parts = [
            self.write(f"{i}.csv.gz", gzip.compress(b"id,v\n%d,[%d]" % (i, i))) for i in (1, 2)
        ]
        self.varve("import", "db", "t", *parts, "-", "--metric=l2sq", piping=b"v;id\n[3];3")
        hits = self.rows("search", "db", "t", "--query", "[0]")
        self.assertEqual(
            [(h["id"], h["distance"]) for h in hits], [("1", "1"), ("2", "4"), ("3", "9")]
        )

    def test_a_pipe_without_end_is_refused_at_the_limit(self):
        with Path("/dev/zero").open("rb") as zeros:
            call = [VARVE, "import", "db", "t", "-", "--input-format=words"]
            done = subprocess.run(
                call, cwd=self.folder, stdin=zeros, capture_output=True, timeout=120
            )
        self.assertIn(b"standard input, line 1: a row may take 32 MiB", done.stderr)

    def test_rows_that_are_left_out_are_listed_as_plain_text(self):
        path = self.write("a.csv", "id,v\n1,[1]\n2,[\x1b[2J]\n,[3]\n4,[4]\n")
        self.refuses("import", "db", "t", path, saying="line 3")
        out, err = self.varve("import", "db", "t", path, "--on-error=skip", "--format=csv")
        self.assertEqual(out.splitlines()[1], "t,true,2,0,2")
        self.assertIn('left out: a.csv, line 3, column "v": expected a number', err)
        self.assertIn('left out: a.csv, line 4: column "id" cannot be NULL', err)
        self.assertNotIn("\x1b", err)

    def test_attrs_that_are_given_as_rows_are_pointed_out(self):
        bare = self.write("a.u8bin", struct.pack("<II", 1, 4) + bytes(4))
        attrs = self.write("a.csv", "id,tenant\n1,acme\n")
        for files in ((bare, attrs), (attrs, bare)):
            self.refuses("import", "db", "t", *files, saying="a.csv: expected bare vectors")

    def test_a_first_import_that_fails_leaves_nothing(self):
        bad = self.write("cut.u8bin", struct.pack("<II", 2, 4) + bytes(5))
        self.refuses("import", "db", "t", bad, saying="cut.u8bin")
        self.assertFalse((self.folder / "db").exists())

    def test_ctrl_c_under_the_progress_bar_changes_nothing(self):
        self.varve(
            "import", "db", "t", self.write("one.u8bin", struct.pack("<II", 1, 1024) + bytes(1024))
        )
        before = sorted((self.folder / "db").rglob("*"))
        n_rows = 1 << 20  # in a sparse file, and far more than is read before the bar shows
        huge = self.folder / self.write("huge.u8bin", struct.pack("<II", n_rows, 1024))
        os.truncate(huge, 8 + n_rows * 1024)

        ours, theirs = pty.openpty()
        self.addCleanup(os.close, ours)
        self.addCleanup(os.close, theirs)
        with subprocess.Popen(
            [VARVE, "import", "db", "t", huge],
            cwd=self.folder,
            stderr=theirs,
            env={**os.environ, "TERM": "xterm"},
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as child:
            try:
                self.read_until(ours, b"%")
                child.send_signal(signal.SIGINT)
                self.read_until(ours, b"\r\x1b[Kvarve: cancelled")
                self.assertEqual(child.wait(60), 1)
            finally:
                child.kill()
        self.assertEqual(self.rows("info", "db")[0]["rows"], "1")
        self.assertEqual(sorted((self.folder / "db").rglob("*")), before)

    def read_until(self, terminal, wanted):
        seen = b""
        while wanted not in seen:
            self.assertTrue(select.select([terminal], [], [], 60)[0], seen)
            seen += os.read(terminal, 4096)
