"""varve sql: scripts, a second opinion from SQLite, and the shell on a pseudo-terminal."""

import csv
import io
import json
import os
import pty
import random
import select
import signal
import sqlite3
import subprocess

from command import VARVE, CommandTest


class ScriptTest(CommandTest):
    def piped(self, text: str, *options: str) -> subprocess.CompletedProcess[str]:
        call = [VARVE, "sql", "db", *options]
        return subprocess.run(
            call, cwd=self.folder, input=text, capture_output=True, text=True, timeout=120
        )

    def test_statements_run_in_turn(self) -> None:
        self.import_notes()
        text = "UPDATE t SET score = 9 WHERE id < 3; SELECT id FROM t WHERE score = 9 ORDER BY id"
        self.assertEqual(self.varve("sql", "db", text), ("id\n--\n 1\n 2\n", "2 rows changed\n"))

    def test_many_results_print_as_one(self) -> None:
        values = ",".join(f"({i})" for i in range(5000))
        done = self.piped(f"\ufeffVALUES {values}; -- the end", "--format=json")
        self.assertEqual([row["column1"] for row in json.loads(done.stdout)], list(range(5000)))
        self.assertFalse((self.folder / "db").exists())

    def test_an_error_points_at_its_place_and_stops_the_script(self) -> None:
        done = self.piped("CREATE TABLE t (a INT);\nSELECT a,\n  'é', b FROM t; DROP TABLE t;")
        self.assertEqual(done.returncode, 1)
        first, *rest = done.stderr.splitlines()
        self.assertIn('line 3, column 8: there is no column "b"', first)
        self.assertEqual(rest, ["    'é', b FROM t;", "         ^"])
        self.assertEqual(len(self.rows("sql", "db", "SHOW TABLES")), 1)

    def test_sqlite_agrees(self) -> None:
        draw = random.Random(int(os.environ.get("VARVE_SEED", "1")))

        def number(depth: int) -> str:
            if depth == 0:
                return draw.choice(["a", "b", "id", "2", "-3", "NULL", "length(s)"])
            x, y = number(depth - 1), number(depth - 1)
            forms = [f"({x} + {y})", f"({x} * {y})", f"({x} / nullif({y}, 0))", f"abs({x})"]
            forms += [f"coalesce({x}, {y})", f"CASE WHEN {test(depth - 1)} THEN {x} ELSE {y} END"]
            return draw.choice(forms)

        def test(depth: int) -> str:
            x, y = number(depth), number(depth)
            forms = [f"{x} < {y}", f"{x} IS NULL", f"NOT {x} = {y}", f"{x} BETWEEN 0 AND {y}"]
            forms += [f"{x} NOT IN (SELECT a FROM t WHERE b > 2)", f"(s LIKE 'x%' OR {x} > 1)"]
            return draw.choice(forms)

        def query() -> str:
            x, y, where = number(2), number(1), test(1)
            forms = [
                f"SELECT id p, {x} q FROM t WHERE {where}",
                f"SELECT DISTINCT {x} p, s q FROM t WHERE {where}",
                f"SELECT {y} p, sum({x}) q FROM t GROUP BY p HAVING count(DISTINCT b) > 1",
                f"SELECT min({x}) p, count({y}) q FROM t WHERE {where}",
                f"SELECT {x} p, b q FROM t WHERE {where} UNION SELECT (SELECT max(a) FROM t), 1",
            ]
            order = "ORDER BY q DESC NULLS LAST, p NULLS FIRST"
            return f"{draw.choice(forms)} {order} LIMIT 20 OFFSET {draw.randrange(3)};"

        small, texts = ["NULL", *map(str, range(-2, 5))], ["NULL", "'x'", "'xy'", "'z'"]
        rows = [
            f"({i}, {draw.choice(small)}, {draw.choice(small)}, {draw.choice(texts)})"
            for i in range(60)
        ]
        setup = "CREATE TABLE t (id INT PRIMARY KEY, a INT, b INT, s TEXT);"
        setup += f"INSERT INTO t VALUES {','.join(rows)};"
        queries = [query() for _ in range(400)]
        done = self.piped(setup + "\n".join(queries), "--format=csv")
        self.assertEqual(done.stderr, "")
        peer = sqlite3.connect(":memory:")
        self.addCleanup(peer.close)
        peer.executescript(setup)
        for text, answer in zip(queries, done.stdout.split("\n\n"), strict=True):
            wanted = [["" if v is None else str(v) for v in row] for row in peer.execute(text)]
            self.assertEqual(list(csv.reader(io.StringIO(answer)))[1:], wanted, text)


class ShellTest(CommandTest):
    def start(self) -> None:
        self.pid, self.terminal = pty.fork()
        if self.pid == 0:
            os.chdir(self.folder)
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            # libedit never frees its copy of the name of a function that is added to it.
            (self.folder / "leaks").write_text("leak:wcsdup\n")
            settings = {"TERM": "vt100", "LSAN_OPTIONS": "suppressions=leaks"}
            os.execve(VARVE, [VARVE, "sql", "db"], {"HOME": str(self.folder), **settings})
        self.addCleanup(os.close, self.terminal)
        self.unread = b""
        self.expect("varve> ")

    def expect(self, text: str) -> None:
        while text.encode() not in self.unread:
            self.assertTrue(select.select([self.terminal], [], [], 60)[0], self.unread[-999:])
            self.unread += os.read(self.terminal, 1 << 16)
        self.unread = self.unread.split(text.encode(), 1)[1]

    def type(self, keys: str, *replies: str) -> None:
        os.write(self.terminal, keys.encode())
        for reply in replies:
            self.expect(reply)

    def quit(self) -> None:
        self.type("\\q\n")
        self.assertEqual(os.waitpid(self.pid, 0)[1], 0)

    def test_lines_errors_and_writes(self) -> None:
        self.import_notes()
        self.start()
        self.type("SET varve.recall = 0.5; DELETE FROM t\n", "...> ")
        self.type("WHERE id = 4;\n", "1 row changed in ", "varve> ")
        self.varve("sql", "db", "DELETE FROM t WHERE id = 3")  # the idle shell holds no lock
        self.type("SELECT nope;\n", "line 1, column 8", "^", "varve> ")
        self.type("SHOW varve.recall;\n", "0.5", "varve> ")
        self.type("SELECT [1,2,3,4,5] AS v FROM t;\n", "[1,2,3,...] (5)", "2 rows in", "varve> ")
        self.quit()

    def test_ctrl_c_ends_the_query_or_the_line_alone(self) -> None:
        values = ",".join(f"({i})" for i in range(100000))
        subprocess.run(
            [VARVE, "sql", "db"],
            cwd=self.folder,
            input=f"CREATE TABLE t (a INT); INSERT INTO t VALUES {values}".encode(),
            check=True,
        )
        self.start()
        self.type("SELECT a AS unread FROM t;\n", "------")  # it waits for us to read the rest
        self.type("\x03", "cancelled", "varve> ")
        self.type("SELECT 'half\n", "...> ")
        while b"varve> " not in self.unread:  # one that comes before the read begins is missed
            self.type("\x03")
            while select.select([self.terminal], [], [], 1)[0]:  # or the next would cut a line
                self.unread += os.read(self.terminal, 1 << 16)
        self.type("SELECT 6 * 7;\n", "42", "varve> ")
        self.quit()

    def test_completion_and_history(self) -> None:
        if "libedit" not in self.varve("--version")[0]:
            self.skipTest("built without libedit")
        self.import_notes()
        self.start()
        self.type("sele\t vec_dim(embe\t) + 40 FROM t LIMIT 1;\n", "42", "varve> ")
        self.type("vec_elem_\t", "vec_elem_sum  vec_elem_product")
        self.type("\x15")
        self.quit()
        self.start()
        self.type("\x1b[A\x1b[A\n", "vec_dim(embedding)", "42", "varve> ")
        self.quit()
