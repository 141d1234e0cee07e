CREATE EXTENSION IF NOT EXISTS vector;

CREATE TABLE t (id bigserial PRIMARY KEY, name text NOT NULL DEFAULT 'none', f real, at timestamp DEFAULT CURRENT_TIMESTAMP, v vector(2));

INSERT INTO t (v, f) VALUES ('[1,2]', 0.1), (ARRAY[3, 4], NULL);
+ 2

SELECT nullif(f, 0.1), nullif(f, 0.2), nullif(f, 0.1::double) IS NULL, nullif(at, '1970-01-01') = at FROM t WHERE id = 1;
NULL|0.1|true|true

INSERT INTO t VALUES (9, DEFAULT, 1, '2026-01-01', NULL), (2, 'old', 2, now(), NULL), (2, 'new', 2, 1000, '[5,6]');
+ 3

#archive

INSERT INTO t (name, v) SELECT name || '!', v + v FROM t WHERE f = 0.1;
+ 1

SELECT * FROM t ORDER BY id;
1|none|0.1|2026-01-31T12:00:00.123Z|[1,2]
2|new|2|1970-01-01T00:00:01Z|[5,6]
9|none|1|2026-01-01T00:00:00Z|NULL
10|none!|NULL|2026-01-31T12:00:00.123Z|[2,4]

# A statement that fails changes nothing.

INSERT INTO t (v) VALUES ('[1,1]'), ('[NaN,0]');
! position 38: column "v": element 1 of 2 is NaN

INSERT INTO t (name) VALUES (NULL);
! column "name" cannot be NULL

INSERT INTO t (name, f) VALUES ('a');
! expected 2 values, found 1

INSERT INTO t (f, f) VALUES (1, 2);
! column "f" is given twice

UPDATE t SET f = 1 / (id - 9);
! division by zero

UPDATE t SET id = 1;
! key column "id" cannot be updated

UPDATE t SET f = 'x' WHERE FALSE;
! expected FLOAT, found "x"

SELECT count(*), max(f) FROM t;
4|2

UPDATE t SET f = id, name = coalesce(f, -1)::text, v = l2_normalize(v * '[0,1]') WHERE id > (SELECT min(id) FROM t);
+ 3

SELECT id, name, f, v FROM t ORDER BY id;
1|none|0.1|[1,2]
2|2|2|[0,1]
9|1|9|NULL
10|-1|10|[0,1]

DELETE FROM t WHERE v <-> '[0,1]' < 1;
+ 2

TRUNCATE t;
+ 2

# With no key, rows are counted by a hidden column.

CREATE TABLE log (note STRING);

INSERT INTO log VALUES ('a'), ('a');

SELECT rowid, * FROM log ORDER BY rowid;
0|a
1|a

CREATE TABLE words (id INT PRIMARY KEY, a INT DEFAULT 1, `default` INT);

INSERT INTO words VALUES (1, 2, 3);

UPDATE words SET a = `default`;

SELECT a FROM words;
3
