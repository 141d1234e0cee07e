CREATE TABLE t (id INT PRIMARY KEY, tag STRING, v VECTOR(2) METRIC l2sq) SORT BY (tag);

INSERT INTO t VALUES (1, 'a', '[1,0]'), (2, 'b', '[0,2]'), (3, 'a', '[2,0]'), (4, 'c', '[-2,0]'), (5, 'a', '[3,4]'), (7, 'a', NULL), (6, 'b', NULL);

#archive

SELECT id, v <-> '[0,0]' AS d FROM t WHERE tag = 'a' ORDER BY d LIMIT 2 OFFSET 1;
3|2
5|5

EXPLAIN SELECT id, v <-> '[0,0]' AS d FROM t WHERE tag = 'a' ORDER BY d LIMIT 2 OFFSET 1;
= step|detail
limit|2 after 1
  search|t.v by l2sq, balanced, k = 3, filtered

EXPLAIN SELECT id FROM t ORDER BY vec_cos_distance((SELECT v FROM t WHERE id = 1), v) LIMIT 1;
limit|1
  search|t.v by cosine, balanced, k = 1
subquery|
  scan|t, filtered

# The product descends, and rows with no vector still come last.

SELECT id, vec_dot_product(v, '[1,0]') FROM t ORDER BY 2 DESC LIMIT 9;
5|3
3|2
1|1
2|0
4|-2
6|NULL
7|NULL

EXPLAIN SELECT id FROM t ORDER BY vec_dot_product(v, '[1,0]') DESC LIMIT 1;
limit|1
  search|t.v by dot, balanced, k = 1

# Three rows tie for second place.

SELECT id FROM t ORDER BY v <-> '[0,0]', tag DESC LIMIT 2;
1
4

SELECT id FROM t ORDER BY v <-> '[0,0]', id DESC LIMIT 2 OFFSET 4;
5
7

# Bounds.

SELECT count(*) FROM t WHERE v <-> '[0,0]' < 2;
1

SELECT id FROM t WHERE tag <> 'b' AND 2 >= v <-> '[0,0]' ORDER BY id DESC;
4
3
1

SELECT id, inner_product(v, '[1,0]') p FROM t WHERE p > 1 ORDER BY p DESC LIMIT 5;
5|3
3|2

EXPLAIN SELECT id FROM t WHERE v <-> '[0,0]' < 2 ORDER BY v <-> '[0,0]';
search|t.v by l2sq, exact, within 2

# A filter of any kind is applied before the search.

SELECT id FROM t WHERE vector_norm(v) > 2 OR upper(tag) = 'C' ORDER BY v <-> '[0,0]' LIMIT 2;
4
5

# Other shapes.

SELECT id FROM t ORDER BY v <-> '[0,0]' DESC LIMIT 1;
5

EXPLAIN SELECT id FROM t ORDER BY v <-> '[0,0]' DESC LIMIT 1;
limit|1
  sort|the first 1, by brute force, since the farthest rows come first
    scan|t

EXPLAIN SELECT id FROM t ORDER BY v <+> '[0,0]';
sort|all rows, by brute force, since no search measures L1
  scan|t

EXPLAIN SELECT id FROM t ORDER BY v <=> '[0,1]';
sort|all rows, by brute force, since there is no LIMIT
  scan|t

EXPLAIN SELECT id FROM t WHERE v <-> '[0,0]' > 2;
scan|t, filtered, by brute force, since WHERE does more with a distance than set it one bound

SELECT id FROM t ORDER BY v <-> '[0,0]' NULLS FIRST LIMIT 3;
6
7
1

SELECT id FROM t ORDER BY v <-> (SELECT v FROM t WHERE id = 0) LIMIT 1;
1

SELECT id FROM t WHERE FALSE ORDER BY v <-> '[0,0,0]' LIMIT 1;
! different dimensions, 2 and 3

# Variables.

SET varve.search_exactness = 'exact';

SET varve.recall TO 0.9;

SET hnsw.ef_search = 40;

SHOW ALL;
varve.search_exactness|exact
varve.recall|0.9
varve.ef_search|40
varve.device|auto

EXPLAIN SELECT id FROM t ORDER BY v <#> '[1,0]', tag LIMIT 1;
limit|1
  sort|the first 1
    search|t.v by dot, exact, k = 1 and ties

SET varve.recall = 2;
! varve.recall is "2": expected a number above 0 and at most 1

SET varve.devise = cpu;
! did you mean "varve.device"?

RESET varve.recall;

SHOW varve.recall;
varve.recall|NULL

SELECT * FROM varve_search('t', '[0,0]', 2);
= id|distance|tier|is_exact
1|1|hot|true
2|4|hot|true

SELECT key, tag FROM varve_search(t, ARRAY[3, 3], 9, 'exact', 16) WHERE distance < 5;
5|a

SELECT * FROM varve_search('t', '[0]', 2);
! the query: expected 2 dimensions, found 1
