"""varve import: what it says, real files, and Ctrl-C."""

import os
import pty
import select
import signal
import struct
import subprocess

from command import VARVE, CommandTest


class Import(CommandTest):
    def test_results_and_notes_go_their_own_ways(self):
        out, err = self.import_notes()
        self.assertEqual(out, "table,created,rows,replaced\nt,true,4,0\n")
        self.assertIn("score DOUBLE, embedding VECTOR(2)", err)
        self.assertIn("key: id", err)
        self.assertNotIn("\x1b", err)
        self.assertEqual(self.import_notes()[0], "table,created,rows,replaced\nt,false,4,4\n")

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
            ("objects", "npy-toponymy/object_vectors.npy", "125"),
            ("learn", "siftsmall/siftsmall_learn_256pts.fbin", "256"),
        ]:
            self.assertEqual(self.rows("import", "db", table, self.shared(name))[0]["rows"], n_rows)
            (hit,) = self.rows("search", "db", table, "--like", "0", "-k", "1")
            self.assertAlmostEqual(float(hit["distance"]), 0)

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
