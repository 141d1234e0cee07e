CREATE TABLE t (id BIGINT PRIMARY KEY, title STRING, body STRING, v VECTOR(2)) WITH (text_column = 'BODY');

SELECT setting, value FROM varve_settings('t') WHERE NOT is_default;
text_column|body
text_vector|v
text_model|Xenova/all-MiniLM-L6-v2

INSERT INTO t (id, body) VALUES (1, 'a');
! pip install 'varvedb[text]'

INSERT INTO t VALUES (1, NULL, 'a', '[1,2]'), (2, 'b', NULL, DEFAULT);
+ 2

UPDATE t SET body = 'b';
! cannot run the text model "Xenova/all-MiniLM-L6-v2"

UPDATE t SET title = 'c';
+ 2

SELECT id, body, v FROM t WHERE v IS NOT NULL;
1|a|[1,2]

ALTER TABLE t RENAME body TO "it's", RENAME v TO w, ADD v VECTOR(3), SET (text_model = '/models/one');

SHOW CREATE TABLE t;
CREATE TABLE "t" ("id" BIGINT NOT NULL, "title" STRING, "it's" STRING, "w" VECTOR(2) METRIC 'cosine', "v" VECTOR(3) METRIC 'cosine', PRIMARY KEY ("id")) WITH (text_column = 'it''s', text_vector = 'w', text_model = '/models/one')

ALTER TABLE t SET (text_column = 'id');
! text_column: column "id" is BIGINT, not a STRING

ALTER TABLE t SET (text_vector = 'title');
! text_vector: column "title" is STRING, not a vector

ALTER TABLE t SET (text_model = '');
! expected 1 to 4096 bytes

ALTER TABLE t DROP "it's";

SELECT setting FROM varve_settings('t') WHERE NOT is_default;

ALTER TABLE t SET (text_model = 'm');
! text_model needs text_column too

ALTER TABLE t SET (text_column = 'title');
! several vector columns

ALTER TABLE t SET (text_column = 'title', text_vector = 'v');

ALTER TABLE t RESET (text_column);

SELECT setting FROM varve_settings('t') WHERE NOT is_default;

ALTER TABLE t SET (text_column = 'title', text_vector = 'v');

ALTER TABLE t DROP v;

SELECT setting FROM varve_settings('t') WHERE NOT is_default;
