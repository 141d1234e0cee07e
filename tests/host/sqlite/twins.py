"""The same random rows in Varve and in a plain SQLite table, and random queries for both.

Both the shell's test and the Python package's run them, since the planners of their SQLites differ.
"""

import datetime
import math
import os
import random
import struct
from typing import NamedTuple

SEED = int(os.environ.get("VARVE_SEED", "1"))
REFUSAL = "cannot be tested before the k nearest"

WORDS = [
    "",
    "a",
    "A",
    "ab",
    "aB ",
    "abc",
    "a%",
    "a_c",
    "a\\",
    "it's",
    "5",
    "05",
    "5.0",
    "-",
    "é",
    "É",
]
SECONDS = [0, -1, 951782400, 1767225600, 1767225601, 1769860800, 4107542399]
COLUMNS = {
    "flag": ("BOOL", [0, 1]),
    "tiny": ("TINYINT", [-128, -1, 0, 1, 5, 127]),
    "count": ("UINT32", [0, 5, 2**31, 2**32 - 1]),
    "big": ("BIGINT", [-(2**63), -5, 0, 5, 2**53, 2**53 + 1, 2**63 - 1]),
    "huge": ("UINT64", [0, 5, 2**63 - 1, 2**63, 10**19, 2**64 - 1]),
    "single": ("FLOAT", [-math.inf, -0.0, 0.1, 2.5, 5.0, 2.0**24, math.inf, math.nan]),
    "double": ("DOUBLE", [-math.inf, 0.0, 0.1, 2.5, 5.0, 2.0**53, math.inf, math.nan]),
    'a "word"': ("STRING", WORDS),
    "second": ("TIMESTAMP(0)", [*SECONDS, -62167219200, 253402300799]),
    "milli": ("TIMESTAMP(3)", [s * 10**3 + part for s in SECONDS for part in (0, 250)]),
    "nano": ("TIMESTAMP(9)", [s * 10**9 + part for s in SECONDS for part in (0, 1)]),
}
STRANGERS = [
    *["NULL", "5", "2.5", "0.1", "-1", "300", "-1e30", "16777217", "9007199254740993", "x'61'"],
    *["'5'", "' 5 '", "'2.5'", "'5x'", "''", "'b'", "'2026'", "'2026-01-01'", "'2026-01-01T00'"],
    *["'2026-02-30'", "CAST(5 AS TEXT)", "CAST('5' AS INTEGER)", "datetime(0, 'unixepoch')"],
]
PATTERNS = ["'a%'", "'A%'", "'%B%'", "'a_c'", "'a\\'", "'_'", "'é'", "'5%'", "'2026%'", "NULL", "5"]


def name(column):
    return '"' + column.replace('"', '""') + '"'


def text(value):
    return "'" + value.replace("'", "''") + "'"


def in_varve(kind, value):
    if value is None:
        return "NULL"
    if kind == "BOOL":
        return str(bool(value))
    if kind == "STRING":
        return text(value)
    return f"'{value}'::DOUBLE" if isinstance(value, float) else str(value)


def time_text(count, decimals):
    seconds, rest = divmod(count, 10**decimals)
    if seconds == -62167219200:  # Python has no year 0
        return "0000-01-01 00:00:00"
    moment = datetime.datetime(1970, 1, 1) + datetime.timedelta(seconds=seconds)
    return moment.isoformat(" ") + (f".{rest:0{decimals}}" if rest else "")


def in_sqlite(kind, value):
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return "NULL"
    if kind.startswith("TIMESTAMP"):
        return text(time_text(value, int(kind[-2])))
    if kind == "STRING":
        return text(value)
    if isinstance(value, int):
        return f"CAST('{value:020}' AS BLOB)" if value >= 2**63 else str(value)
    if kind == "FLOAT":
        (value,) = struct.unpack("f", struct.pack("f", value))
    if math.isinf(value):
        return repr(value).replace("inf", "9e999")
    return "({}.0 / {})".format(*value.as_integer_ratio())


def affinity(kind):
    if kind in ("FLOAT", "DOUBLE"):
        return "REAL"
    return "TEXT" if kind.startswith(("STRING", "TIMESTAMP")) else "INTEGER"


class Pair(NamedTuple):
    varve: str
    plain: str
    may_refuse: bool = False


class Twins:
    """Table `t` of Varve, to be opened as `v`, and `plain`; `other` is there to be joined."""

    def __init__(self, n_rows=200):
        print("seed", SEED)
        self.random = random.Random(SEED)
        pick = self.random.choice
        self.rows = [
            (i, pick(range(9)), pick(range(9)), [pick([*xs, None]) for _, xs in COLUMNS.values()])
            for i in range(n_rows)
        ]

    def values(self, rows, spell, point):
        kinds = [kind for kind, _ in COLUMNS.values()]
        return ", ".join(
            f"({i}, {point.format(x, y)}, {', '.join(map(spell, kinds, cells))})"
            for i, x, y, cells in rows
        )

    def varve_statements(self):
        """Half of the rows are archived, and half live."""
        columns = ", ".join(f"{name(column)} {kind}" for column, (kind, _) in COLUMNS.items())
        first, second = (self.values(self.rows[i::2], in_varve, "'[{},{}]'") for i in (0, 1))
        return [
            f"CREATE TABLE t (id BIGINT PRIMARY KEY, vec VECTOR(2) METRIC l2sq, {columns})"
            " SORT BY (tiny) WITH (mode = 'exact')",
            f"INSERT INTO t VALUES {first}",
            "SELECT flush_table('t')",
            f"INSERT INTO t VALUES {second}",
        ]

    def plain_statements(self):
        columns = ", ".join(f"{name(c)} {affinity(kind)}" for c, (kind, _) in COLUMNS.items())
        others = ", ".join(f"({i}, {x}, {x}, {x})" for i, x in enumerate([*STRANGERS, "'-'"]))
        return [
            f"CREATE TABLE plain (id INTEGER UNIQUE, x, y, {columns})",
            f"INSERT INTO plain VALUES {self.values(self.rows, in_sqlite, '{}, {}')}",
            "CREATE TABLE other (n INTEGER PRIMARY KEY, as_text TEXT, as_number NUMERIC, as_is)",
            f"INSERT INTO other VALUES {others}",
            "PRAGMA automatic_index = OFF",
        ]

    def operand(self, column):
        kind, values = COLUMNS.get(column, ("BIGINT", range(len(self.rows))))
        if self.random.random() < 0.3:
            return self.random.choice(STRANGERS)
        return in_sqlite(kind, self.random.choice(values))

    def column(self):
        return self.random.choice([*COLUMNS, "id", 'a "word"', 'a "word"'])

    def shown_term(self):
        """One that SQLite shows to a virtual table."""
        pick, column = self.random.choice, self.column()
        a, b, c = (self.operand(column) for _ in range(3))
        collate = pick(["", "", "", " COLLATE NOCASE", " COLLATE RTRIM"])
        return pick(
            [
                f"{name(column)} {pick(['=', '<', '<=', '>', '>=', 'IS'])} {a}{collate}",
                f"{a} {pick(['=', '<', '>='])} {name(column)}",
                f"{name(column)} {pick(['!=', 'IS NOT'])} {a}",
                f"{name(column)} IN ({a}, {b}, {c})",
                f"{name(column)} BETWEEN {a} AND {b}",
                f"{name(column)} {pick(['IS NULL', 'IS NOT NULL'])}",
                f"{name(pick([column, *COLUMNS][::8]))} {pick(['LIKE', 'LIKE', 'GLOB'])} "
                + pick(PATTERNS),
            ]
        )

    def any_term(self):
        pick, column = self.random.choice, name(self.column())
        theirs = pick(["as_text", "as_number", "as_is"])
        if self.random.random() < 0.6:
            return self.shown_term()
        return pick(
            [
                f"({self.shown_term()} OR {self.shown_term()})",
                f"NOT ({self.shown_term()})",
                f"id % {pick([2, 7, 50])} = 1",
                f"{column} {pick(['=', '<'])} {name(self.column())}",
                f"{column} != 'a' COLLATE NOCASE",
                f"{column} COLLATE NOCASE IN ('a', 'AB', 5)",
                f"{column} IN (SELECT {theirs} FROM other WHERE n % 3 = {pick(range(3))})",
                f"{column} < (SELECT {theirs} FROM other WHERE n = {pick(range(24))})",
            ]
        )

    def where(self, term):
        return " AND ".join(term() for _ in range(self.random.choice([1, 1, 2, 3])))

    def point(self):
        x, y = self.random.randrange(9), self.random.randrange(9)
        return f"'[{x},{y}]'", f"0.0 + (x - {x}) * (x - {x}) + (y - {y}) * (y - {y})"

    def scan(self):
        query = f"SELECT id FROM {{}} WHERE {self.where(self.any_term)} ORDER BY id"
        return Pair(query.format("v"), query.format("plain"))

    def join(self):
        pick = self.random.choice
        on = f"{name(self.column())} {pick(['=', '=', '<', '>='])} "
        on += pick(["as_text", "as_number", "as_is"])
        query = f"SELECT n, count(id), sum(id) FROM other LEFT JOIN {{}} ON {on} GROUP BY n"
        return Pair(query.format("v"), query.format("plain"))

    def search_by_limit(self):
        pick, (vector, distance) = self.random.choice, self.point()
        where = self.where(self.any_term) + pick(["", "", " AND distance < 9", " AND distance > 2"])
        limit = f"LIMIT {pick([1, 5, 40, -1])}{pick(['', '', ' OFFSET 3'])}"
        tables = pick(["{}", "{}", "{} JOIN other ON n = id % 40"])
        source = tables.format("v") + f" WHERE {pick(['vec MATCH', 'query ='])} {vector}"
        return Pair(
            f"SELECT id, distance FROM {source} AND {where} "
            f"ORDER BY distance{pick(['', ', id'])} {limit}",
            f"SELECT id, {distance} AS distance FROM {tables.format('plain')} WHERE {where} "
            f"ORDER BY distance, id {limit}",
        )

    def search_by_k(self):
        vector, distance = self.point()
        where, k = self.where(self.shown_term), self.random.choice([0, 1, 5, 40])
        return Pair(
            f"SELECT id, distance FROM v WHERE vec MATCH {vector} AND k = {k} AND {where}",
            f"SELECT id, {distance} AS d FROM plain WHERE {where} ORDER BY d, id LIMIT {k}",
            may_refuse=True,
        )

    def pairs(self, n):
        everything = f"SELECT id, {', '.join(map(name, COLUMNS))} FROM {{}} ORDER BY id"
        kinds = [self.scan, self.search_by_limit, self.search_by_k] * 4 + [self.join]
        drawn = [self.random.choice(kinds)() for _ in range(n)]
        return [Pair(everything.format("v"), everything.format("plain")), *drawn]


def compare(pairs, answers):
    """`answers` has two for each pair: a list of rows, or the text of an error."""
    n_refused = n_with_rows = 0
    for pair, found, wanted in zip(pairs, answers[::2], answers[1::2], strict=True):
        assert isinstance(wanted, list), (pair.plain, wanted)
        if pair.may_refuse and REFUSAL in found:
            n_refused += 1
        else:
            assert found == wanted, f"{pair.varve}\nwanted {wanted}\nfound {found}"
            n_with_rows += bool(found)
    assert n_with_rows > len(pairs) / 3 and n_refused < len(pairs) / 8, (n_with_rows, n_refused)
