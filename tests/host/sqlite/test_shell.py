"""The extension in the sqlite3 shell."""

import os
import re
import subprocess
from pathlib import Path

import twins
from command import CommandTest
from joins import JOINS, LINE

EXTENSION = Path(os.environ["VARVE_SQLITE"])
MANUAL = Path(__file__).parents[3] / "docs/sqlite.md"
OPEN = "CREATE VIRTUAL TABLE temp.v USING varve('db', 't')"


class ShellTest(CommandTest):
    def shell(self, script, file=":memory:"):
        return subprocess.run(
            [os.environ["VARVE_SQLITE_SHELL"], "-init", os.devnull, file],
            input=script,
            cwd=self.folder,
            env=os.environ | {"LD_PRELOAD": os.environ["VARVE_PRELOAD"]},
            capture_output=True,
            encoding="utf-8",
            timeout=120,
        )

    def answers(self, *statements, file=":memory:"):
        """For each, its lines of output or the text of its error."""
        lines = [f"{s}{'' if s[0] == '.' else ';'}\n.print ==\n" for s in statements]
        done = self.shell(f".load '{EXTENSION.with_suffix('')}'\n" + "".join(lines), file)
        answers = [part.splitlines() for part in done.stdout.split("==\n")[:-1]]
        self.assertEqual(len(answers), len(statements), done.stderr)
        self.assertNotIn("Sanitizer", done.stderr)
        for line, message in re.findall(r"near line (\d+): (.*)", done.stderr):
            answers[int(line) // 2 - 1] = message
        return answers

    def check(self, cases, setup=LINE, opening=(OPEN,)):
        """A list is the rows wanted, and a string is part of the error."""
        self.varve("sql", "db", setup)
        answers = self.answers(*opening, *(query for query, _ in cases))
        self.assertEqual(answers[: len(opening)], [[]] * len(opening))
        for (query, wanted), found in zip(cases, answers[len(opening) :], strict=True):
            with self.subTest(query):
                if isinstance(wanted, str):
                    self.assertIn(wanted, found)
                else:
                    self.assertEqual(found, [str(row) for row in wanted])

    def test_answers_equal_a_plain_table_s(self):
        both = twins.Twins()
        self.varve("sql", "db", piping=";".join(both.varve_statements()).encode())
        for pragma in ("OFF", "ON"):
            setup = [OPEN, *both.plain_statements(), f"PRAGMA case_sensitive_like = {pragma}"]
            pairs = both.pairs(1000)
            answers = self.answers(*setup, *(query for pair in pairs for query in pair[:2]))
            self.assertEqual(answers[: len(setup)], [[]] * len(setup))
            twins.compare(pairs, answers[len(setup) :])

    def test_the_manual_s_examples(self):
        blocks = re.findall(r"```(\w*)\n(.*?)```", MANUAL.read_text(), re.DOTALL)
        (self.folder / "build").symlink_to(EXTENSION.parent)
        for language, block in blocks:
            if language == "sh":
                subprocess.run(["sh", "-ec", block], cwd=self.folder, check=True)
        script = "".join(block for language, block in blocks if language == "sql")
        done = self.shell(script)
        self.assertEqual(done.stderr, "")
        self.assertEqual(done.stdout.splitlines(), re.findall(r"^-- (.*)", script, re.MULTILINE))

    def test_it_is_listed_and_exports_only_its_entry_point(self):
        self.assertIn("sqlite", self.varve("--version")[0])
        listing = [os.environ["VARVE_NM"], "-D", "--defined-only", "-j", EXTENSION]
        self.assertEqual(subprocess.check_output(listing).split(), [b"sqlite3_varvesqlite_init"])

    def test_k_counts_before_a_join_unless_the_query_orders_the_tables(self):
        self.check(JOINS)

    def test_arguments_of_a_search(self):
        self.check(
            [
                ("SELECT id, distance FROM v(x'0000804000000000', 2)", ["4|0.0", "3|1.0"]),
                ("SELECT id, distance FROM v('[1,0]', 1) WHERE metric = 'dot'", ["5|-5.0"]),
                ("SELECT k, mode, tier, is_exact FROM v('[1,0]', 1, 'exact')", ["1|exact|hot|1"]),
                ("SELECT count(*) FROM v('[1,0]', 99, 'fast', 0.5)", [6]),
                ("SELECT id FROM v('[1,0]') WHERE distance <= 1", [1, 0, 2]),
                ("SELECT id, hex(vec) FROM v WHERE id IN (1, 6)", ["1|0000803F00000000", "6|"]),
                ("SELECT id FROM v WHERE vec IS NULL", [6]),
                ("SELECT id FROM v('[1,0,0]')", "2-dimensional vectors; the query has 3"),
                ("SELECT id FROM v(x'')", "the query has 0"),
                ("SELECT id FROM v(x'00')", "expected a blob of 4-byte floats"),
                ("SELECT id FROM v(x'0000c07f00000000')", "NaN"),
                ("SELECT id FROM v(7)", "found 7"),
                ("SELECT id FROM v('[1,')", "varve: "),
                ("SELECT id FROM v('[1,0]', -1)", "expected an integer from 0 for k, found -1"),
                ("SELECT id FROM v('[1,0]', NULL)", "for k, found NULL"),
                ("SELECT id FROM v('[1,0]', 1, 'quick')", "exact, balanced or fast"),
                ("SELECT id FROM v('[1,0]', 1, 'fast', 0)", "above 0 and up to 1"),
                ("SELECT id FROM v('[1,0]') WHERE k < 3", "takes its k once, with ="),
                ("SELECT id FROM v('[1,0]') WHERE vec MATCH '[0,0]'", "takes its query once"),
                ("SELECT id FROM v('[1,0]', 2) WHERE tenant GLOB '?'", twins.REFUSAL),
                ("SELECT id FROM v('[1,0]', 2) WHERE tenant = 5", twins.REFUSAL),
                ("SELECT id FROM v('[1,0]', 2) WHERE distance > 0", twins.REFUSAL),
                ("SELECT id FROM v WHERE k = 3", "needs a query"),
                ("SELECT id FROM v ORDER BY distance", "needs a search"),
                ("SELECT id FROM v WHERE tenant MATCH 'a'", "expected a vector column"),
                ("DELETE FROM v", "may not be modified"),
            ]
        )

    def test_plans_name_what_is_pushed_down(self):
        self.varve("sql", "db", LINE)
        wheres = {
            "id = 3": "look up: id =",
            "id IN (3, 4)": "look up: id IN",
            "tenant IN ('a', 'b') AND id > 2": "scan: tenant IN, id >",
            "query = '[0,0]' ORDER BY distance LIMIT 2": "search: query =, LIMIT",
        }
        plans = self.answers(
            OPEN, *(f"EXPLAIN QUERY PLAN SELECT id FROM v WHERE {w}" for w in wheres)
        )
        self.assertEqual([plan[-1].split(":", 1)[1] for plan in plans[1:]], list(wheres.values()))

    def test_keys_and_awkward_names(self):
        wide = ", ".join(f"c{i} INT DEFAULT {i}" for i in range(70))
        self.check(
            [
                ("SELECT * FROM v WHERE a = 'x' AND \"b\"\" OR 1\" = '2'", ["x|2|7|m"]),
                ("SELECT k FROM v WHERE a IN ('x', 'y') AND \"b\"\" OR 1\" = 1", [6, 8]),
                ('SELECT k FROM v WHERE a = \'x\' AND "b"" OR 1" = 1.5', []),
                ("SELECT k FROM v WHERE a = 'x'' OR ''1'' = ''1'", []),
                ("SELECT k, _k, _mode FROM v WHERE k = 8", ["8||"]),
                ("CREATE VIRTUAL TABLE temp.w USING varve(db, 'it''s', threads = 1)", []),
                ("SELECT rowid, c69 FROM w WHERE rowid = 1", ["1|69"]),
                ("SELECT count(*) FROM pragma_table_info('w')", [72]),
                ("SELECT rowid, c65 FROM w WHERE q MATCH '[1]' AND k = 1", ["1|65"]),
                ("SELECT rowid FROM w('[1]')", "several vector columns"),
            ],
            setup=f"""
            CREATE TABLE t (a STRING, "b"" OR 1" INT, k INT, mode STRING DEFAULT 'm',
              PRIMARY KEY (a, "b"" OR 1"));
            INSERT INTO t VALUES ('x', 1, 6, DEFAULT), ('x', 2, 7, DEFAULT), ('y', 1, 8, DEFAULT);
            CREATE TABLE "it's" (p VECTOR(1), q VECTOR(1), {wide});
            INSERT INTO "it's" (p, q) VALUES ('[1]', '[-1]'), ('[-1]', '[1]')""",
        )

    def test_values_that_sqlite_lacks(self):
        self.check(
            [
                ("SELECT u FROM v WHERE u > 5", [2**64 - 1]),
                (f"SELECT ts FROM v WHERE u = {2**64 - 1}", "a blob of 20 digits"),
                ("SELECT ts FROM v WHERE u > 5", "outside SQLite's years"),
                ("SELECT ts FROM v WHERE ts < '9999'", ["1970-01-01 00:00:00"]),
            ],
            setup="CREATE TABLE t (u UINT64 PRIMARY KEY, ts TIMESTAMP(0));"
            f"INSERT INTO t VALUES (5, 0), ({2**64 - 1}, 253402300800)",
        )

    def test_bad_definitions(self):
        create = "CREATE VIRTUAL TABLE temp.w USING varve"
        self.check(
            [
                (f"{create}('db')", "expected USING varve('DATABASE', 'TABLE')"),
                (f"{create}('none', 't')", "there is no database at"),
                (f"{create}('db', 'u')", 'did you mean "t"?'),
                (f"{create}('db' 'x', 't')", "expected one quoted string"),
                (f"{create}('db', 't', threads = -1)", "expected threads = N"),
                ("SELECT * FROM varve", "no such table"),
            ],
            opening=(),
        )
        self.assertFalse((self.folder / "none").exists())
        self.assertIn("found one in UTF-16", self.answers("PRAGMA encoding = 'UTF-16'", OPEN)[1])

    def test_a_database_file_cannot_name_a_path(self):
        self.varve("sql", "db", LINE)
        entry = "'table', 'w', 'w', 0, 'CREATE VIRTUAL TABLE w USING varve(db, t)'"
        refused, *_ = self.answers(
            OPEN.replace("temp.", ""),
            "PRAGMA writable_schema = ON",
            f"INSERT INTO sqlite_schema VALUES ({entry})",
            file="given.db",
        )
        self.assertIn("may not name a path", refused)
        self.assertIn("may not name a path", self.answers("SELECT * FROM w", file="given.db")[0])

    def test_a_table_that_changes_meanwhile(self):
        def varve(statement):
            # A sanitized command has a runtime of its own, and refuses to start beside the shell's.
            return f'.system env -u LD_PRELOAD {os.environ["VARVE"]} sql db "{statement}"', []

        self.check(
            [
                varve("DELETE FROM t WHERE id > 0"),
                varve("ALTER TABLE t ADD COLUMN extra INT"),
                ("SELECT * FROM v WHERE vec IS NULL OR id > 0", []),
                varve("ALTER TABLE t DROP COLUMN vec"),
                ("SELECT id, tenant FROM v", ["0|a"]),
                ("SELECT vec FROM v", 'there is no column "vec"'),
                varve("ALTER TABLE t RENAME extra TO vec"),
                ("SELECT vec FROM v", "has changed its type"),
                ("SELECT vec FROM v WHERE id = 9", "has changed its type"),
                varve("DROP TABLE t"),
                ("SELECT id FROM v", "has been dropped"),
                ("DROP TABLE v", []),
            ]
        )
