CREATE TABLE t (id INT PRIMARY KEY, v VECTOR(32));

INSERT INTO t SELECT b, h || h || h || h FROM (SELECT b, ARRAY[b, 1, 2, 3, 4, 5, 6, 7] AS h FROM (VALUES (1), (2), (3)) AS s (b));

SELECT varve_set_tiers('t', 0, 1.5, NULL);
warm_after|0h
cool_after|5400s
cold_after|never

SELECT * FROM varve_set_compression('t', 'warm', 'f16');
warm_codec|f16

SELECT varve_set_compression('t', 'hot', 'f16');
! expected warm, cool or cold, found "hot"

SELECT varve_set_tiers('t', 9, 1, 20);
! the thresholds are out of order

SELECT varve_set_tiers('t');
! expected varve_set_tiers(table, warm_hours, cool_hours, cold_hours), found 1 argument

SELECT rows FROM varve_compact('t');
! must be a statement of its own

EXPLAIN SELECT varve_compact('t');
! must be a statement of its own

SELECT 1, varve_tier_stats('t');
! gives rows

ADMIN flush_tabel('t');
! did you mean "flush_table"?

SELECT varve_compact('t');
~

SELECT tier, rows, codec FROM varve_tier_report('t') WHERE rows > 0;
warm|3|f16

SELECT stats LIKE '[{"column":"v","tier":"hot","rows":0,%{"column":"v","tier":"warm","rows":3,%"note":"switched off"}]' FROM varve_tier_stats('t');
true

SELECT DISTINCT tier FROM varve_search('t', (SELECT v FROM t WHERE id = 1), 3);
warm

SELECT varve_set_tiers('t', 24, 168, 720);
~

SELECT varve_promote_vector('t', 2);
~

SELECT tier FROM varve_tier_report('t') WHERE rows > 0;
hot

SELECT varve_retrain_compression('t', 100);

SELECT varve_retrain_compression('t', 0);
! expected a sample from 1 to
