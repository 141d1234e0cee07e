CREATE TABLE notes (
  id BIGINT PRIMARY KEY, tenant STRING, ts TIMESTAMP TIME INDEX,
  vec VECTOR(3) NOT NULL VECTOR INDEX WITH (engine = 'varve', metric = 'cos', m = 8)
) SORT BY (tenant) WITH (ttl = '90d');

SHOW CREATE TABLE notes;
CREATE TABLE "notes" ("id" BIGINT NOT NULL, "tenant" STRING, "ts" TIMESTAMP(3) NOT NULL, "vec" VECTOR(3) NOT NULL METRIC 'cosine', PRIMARY KEY ("id"), TIME INDEX ("ts"), VECTOR INDEX "vec" ON "vec" WITH (metric = 'cosine', engine = 'varve', m = 8, ef_construct = 128, min_rows = 32768)) SORT BY ("tenant") WITH (ttl = '90d')

CREATE TABLE Notes (a INT);
! table "notes" already exists

CREATE TABLE IF NOT EXISTS notes (a INT);

ALTER TABLE notes DROP VECTOR INDEX vec;

ALTER TABLE notes ADD VECTOR INDEX by_l2 ON vec WITH (type = 'hnsw', metric = 'l2sq');

CREATE INDEX ON notes USING hnsw (vec vector_ip_ops) WITH (m = 4, ef_construction = 64);

CREATE INDEX ON notes USING hnsw (vec vector_cosine_ops);

CREATE INDEX IF NOT EXISTS by_l2 ON notes USING hnsw (vec vector_l2_ops);

DROP INDEX by_l2;

DROP INDEX IF EXISTS by_l2;

SELECT "index", metric, m, ef_construct FROM (SHOW INDEX FROM notes);
vec|dot|4|64
vec_cosine|cosine|16|128

CREATE INDEX ON notes (tenant);
! expected USING hnsw

INSERT INTO notes VALUES (1, 'a', now(), '[1,2,3]'), (2, 'a', now() - INTERVAL '91 days', '[1,2,3]');

ALTER TABLE notes ADD COLUMN n INT UNSIGNED DEFAULT 2 + 3 NOT NULL, ADD seen DATE DEFAULT now(), RENAME tenant TO owner, DROP COLUMN IF EXISTS nothing;

SELECT id, owner, ts, n, seen IS NULL FROM notes;
1|a|2026-01-31T12:00:00.123Z|5|false

# Steps are committed together, or not at all.

ALTER TABLE notes DROP n, DROP id;
! position 32: "id" is a key column

ALTER TABLE notes SET 'mode' = 'exact', live_rows = 100;

ALTER TABLE notes RESET (ttl);

SELECT setting, value FROM varve_settings('notes') WHERE NOT is_default;
live_rows|100
mode|exact

ALTER TABLE notes SET (tll = '1d');
! did you mean "ttl"?

SELECT "column", type FROM (DESC notes) WHERE key IS NULL;
owner|STRING
ts|TIMESTAMP(3)
vec|VECTOR(3)
n|INT UNSIGNED
seen|TIMESTAMP(0)

CREATE TABLE kinds (a int8, b float8, c double precision, d varchar(9), e timestamptz, f timestamp(9), g UInt16, h bool, PRIMARY KEY (a, d), TIME INDEX (f));

SELECT string_agg(type, ', ') FROM (DESCRIBE kinds);
BIGINT, DOUBLE, DOUBLE, STRING, TIMESTAMP(6), TIMESTAMP(9), SMALLINT UNSIGNED, BOOLEAN

CREATE TABLE bad (v vector);
! a vector column needs its length

CREATE TABLE bad (a INT PRIMARY KEY, b INT PRIMARY KEY);
! only one PRIMARY KEY

CREATE TABLE bad (a SERIAL);
! the whole key

CREATE TABLE bad (a TINYINT DEFAULT 300);
! 300 does not fit TINYINT

DROP TABLE notes;

DROP TABLE notes;
! there is no table "notes"

DROP TABLE IF EXISTS notes;

CREATE TABLE notes (a INT);

SELECT "table", rows FROM (SHOW TABLES);
kinds|0
notes|0
