"""Which terms count before k. That rests on SQLite's planner, so each SQLite must run these."""

LINE = """
CREATE TABLE t (id BIGINT PRIMARY KEY, tenant STRING, vec VECTOR(2) METRIC l2sq) SORT BY (tenant);
INSERT INTO t VALUES (0, 'a', '[0,0]'), (1, 'b', '[1,0]'), (2, 'a', '[2,0]'), (3, 'b', '[3,0]'),
  (4, 'a', '[4,0]'), (5, 'b', '[5,0]'), (6, 'a', NULL)
"""

NEAR = "vec MATCH '[0,0]' AND k = 3"

# Each statement, with its rows as the shell prints them.
JOINS = [
    ("CREATE TABLE m (id INTEGER PRIMARY KEY, who, q)", []),
    ("INSERT INTO m VALUES (1, 'b', '[0,0]'), (4, 'a', '[5,0]'), (9, 'a', NULL)", []),
    ("ANALYZE", []),
    (f"SELECT v.id FROM v JOIN m USING (id) WHERE {NEAR}", [1]),
    (f"SELECT v.id FROM m JOIN v USING (id) WHERE {NEAR}", [1]),
    (f"SELECT v.id FROM v CROSS JOIN m USING (id) WHERE {NEAR}", [1]),
    (f"SELECT v.id FROM m JOIN v ON tenant = who WHERE {NEAR} AND m.id = 1", [1]),
    (f"SELECT v.id FROM m CROSS JOIN v ON tenant = who WHERE {NEAR} AND m.id = 1", [1, 3, 5]),
    (f"SELECT v.id FROM m LEFT JOIN v ON tenant = who AND {NEAR} WHERE m.id = 1", [1, 3, 5]),
    (f"SELECT id FROM v WHERE {NEAR} AND id IN (SELECT id FROM m)", [1, 4]),
    (f"SELECT id FROM v WHERE {NEAR} AND (id = 5 OR tenant = 'b')", [1]),
    (f"SELECT id FROM v WHERE {NEAR} AND (id = 5 OR id = 4)", [4, 5]),
    (f"SELECT id FROM v WHERE {NEAR} LIMIT 5 OFFSET 1", [1, 2]),
    (f"SELECT id FROM v WHERE {NEAR} ORDER BY distance DESC LIMIT 1", [2]),
    (
        "SELECT m.id, v.id FROM v, m WHERE vec MATCH q AND k = 2 AND tenant = who",
        ["1|1", "1|3", "4|4", "4|2"],
    ),
    ("SELECT m.id, v.id FROM m LEFT JOIN v(m.q, 1) ORDER BY 1", ["1|0", "4|5", "9|"]),
    ("SELECT m.id, v.id FROM m, v(m.q, 2) JOIN m n ON n.id = v.id ORDER BY 1", ["1|1", "4|4"]),
    ("SELECT m.id, v.id FROM m n, m, v(m.q, 2) WHERE n.id = v.id ORDER BY 1", ["1|1", "4|4"]),
    (
        "SELECT (SELECT id FROM v(q) WHERE id % 2 AND id != m.id ORDER BY distance) FROM m",
        [3, 5, ""],
    ),
]
