CREATE TABLE t (id INT PRIMARY KEY, team STRING, score DOUBLE, v VECTOR(2)) SORT BY (team);

INSERT INTO t VALUES (3, 'b', 1.5, '[3,0]'), (1, 'a', 4, '[1,0]'), (4, NULL, NULL, NULL), (2, 'b', 1.5, '[1,0]'), (5, 'a', -1, '[0,2]');

#archive

SELECT * FROM t ORDER BY id LIMIT 2 OFFSET 2;
= id|team|score|v
3|b|1.5|[3,0]
4|NULL|NULL|NULL

SELECT x.id, x.* FROM public.t AS x WHERE x.id > 9;
= id|id|team|score|v

# NULL is the greatest value, and the key breaks ties.

SELECT id FROM t ORDER BY score DESC;
4
1
2
3
5

SELECT id, -score AS score FROM t ORDER BY team NULLS FIRST, score FETCH FIRST 3 ROWS ONLY;
4|NULL
1|-4
5|1

SELECT id * 2 AS twice FROM t WHERE twice > 6 AND upper(coalesce(team, 'a')) = 'A' ORDER BY 1;
8
10

SELECT id FROM t WHERE v = '[1,0]' OR vec_kth_elem(v, 1) > 1 OR v IN ('[9,9]', '[3,0]') AND id = 0 ORDER BY id;
1
2
5

SELECT DISTINCT team, score FROM t ORDER BY 1, 2;
a|-1
a|4
b|1.5
NULL|NULL

SELECT DISTINCT team FROM t ORDER BY id;
! with DISTINCT, ORDER BY can only use what is selected

SELECT team, count(*), count(score), count(DISTINCT v), sum(id), avg(score), min(v), max(score), avg(v) FROM t GROUP BY team ORDER BY team;
a|2|2|2|6|1.5|[0,2]|4|[0.5,1]
b|2|2|2|5|1.5|[1,0]|1.5|[2,0]
NULL|1|0|0|4|NULL|NULL|NULL|NULL

SELECT id % 2 AS odd, sum(id) + 1 AS n FROM t GROUP BY odd HAVING n > 7 AND min(id) = 1;
1|10

SELECT upper(team), count(*) FROM t WHERE team IS NOT NULL GROUP BY 1 ORDER BY max(score);
B|2
A|2

SELECT var_pop(id), variance(id), stddev(id * 0), bool_and(id > 1), bool_or(id > 1) FROM (SELECT id FROM t ORDER BY id);
2|2.5|0|false|true

SELECT string_agg(id, '-') FROM (SELECT id FROM t ORDER BY id DESC);
5-4-3-2-1

SELECT count(*), sum(id), max(team) FROM t WHERE id > 9;
0|NULL|NULL

SELECT count(*) FROM t WHERE team = 'a';
2

SELECT id, team FROM t WHERE id = 1 GROUP BY id;
1|a

SELECT id, count(*) FROM t GROUP BY team;
! position 8: column "id" must be in GROUP BY, or inside an aggregate

SELECT id FROM t WHERE count(*) > 1;
! the aggregate count() cannot stand here

SELECT sum(max(id)) FROM t;
! the aggregate max() cannot stand here

SELECT sum(x) FROM (VALUES (9223372036854775807), (1)) AS s (x);
! the sum overflows

WITH best AS (SELECT max(score) AS m FROM t), top (who) AS (SELECT id FROM t WHERE score = (SELECT m FROM best))
SELECT who FROM top UNION ALL SELECT m / 8 FROM best UNION ALL SELECT NULL ORDER BY who;
0.5
1
NULL

SELECT team FROM t UNION SELECT 'c' UNION ALL SELECT 'a' ORDER BY 1 LIMIT 4;
a
a
b
c

SELECT 1 UNION ALL SELECT 1, 2;
! the first query of the UNION has 1 columns, and this has 2

SELECT (SELECT id FROM t WHERE id > 9), 2 IN (SELECT id FROM t), 9 NOT IN (SELECT score FROM t), NULL IN (SELECT 1 WHERE FALSE), EXISTS (SELECT * FROM t);
NULL|true|NULL|false|true

SELECT (SELECT id FROM t);
! the subquery gives more than one row

SELECT a FROM (SELECT 1 AS a, 2 AS a);
! several columns are named "a"

SELECT idd FROM t;
! position 8: there is no column "idd"; did you mean "id"?

SELECT 1 FROM tt;
! position 15: there is no table "tt"; did you mean "t"?

SELECT 1 FROM t LIMIT -1;
! expected a count of rows, found -1

SELECT 1 FROM t WHERE 1 / (id - 3) > 0;
! position 25: division by zero

# What is refused by name.

SELECT * FROM t a LEFT JOIN t b ON a.id = b.id;
! position 19: joins are not supported

SELECT * FROM t, t;
! joins are not supported

SELECT (SELECT 1 FROM t b WHERE b.id = a.id) FROM t a;
! correlated subqueries

SELECT count(*) OVER () FROM t;
! window functions

BEGIN;
! transactions are not supported

WITH t AS (SELECT -1 AS id) SELECT (SELECT min(id) FROM t), (SELECT min(id) FROM public.t);
-1|1

SELECT id FROM t ORDER BY id LIMIT 1 OFFSET 1 ROWS;
2

SELECT id FROM t ORDER BY id FETCH FIRST ROW ONLY OFFSET 2;
3

SELECT id FROM t FETCH NEXT 2 ROWS WITH TIES;
! expected ONLY, found "WITH"
