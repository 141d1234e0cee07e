select 1 + 2 * 3 AS "a b", 7 / 2 half, 7 / 2.0, 'it''s' || 1 /* and */ , NULL;
= a b|half|7 / 2.0|'it''s' || 1|NULL
7|3|3.5|it's1|NULL

SELECT round(2.5), round(-2.5), round(1.2345, 2), round(1250, -2), trunc(-1.7), floor(-0.5), ceil(0.1), abs(-3), sign(-0.1), mod(7, 3);
3|-3|1.23|1300|-1|-1|1|3|-1|1

SELECT round(0.285, 2), round(-1.005, 2), round(2.675, 2), 1.005::numeric(5, 2), round(0.44999999999999996, 1), round(0.49999999999999994), round(-0.001, 2), round(1250.0, -2), trunc(0.29, 2), trunc(-0.8999999999999999, 1);
0.29|-1.01|2.68|1.01|0.4|0|0|1300|0.29|-0.8

SELECT sqrt(16), pow(2, 10), log(1000), log(2, 8), ln(1), sqrt(NULL);
4|1024|3|3|0|NULL

SELECT sqrt(-1);
! position 8: the function has no finite value at -1

SELECT abs(-9223372036854775808);
! overflows

SELECT lower('ÀBc'), upper('abc'), length('größe'), octet_length('größe'), substr('größe', 3, 2), substr('abc', 0, 2), left('abc', -1), right('abc', 2);
Àbc|ABC|5|7|öß|a|ab|bc

SELECT trim('  a '), rtrim('aéé', 'é'), replace('aXbX', 'X', '--'), strpos('größe', 'e'), split_part('a,b', ',', 2), concat('a', NULL, 1), starts_with('ab', 'abc'), 'a' || NULL;
a|a|a--b--|5|b|a1|false|NULL

SELECT coalesce(NULL, 2, 1 / 0), nullif(1, 1), nullif(1, NULL), greatest(1, NULL, 2.5), least('b', 'a');
2|NULL|1|2.5|a

SELECT CASE WHEN 1 > 2 THEN 1 / 0 WHEN NULL THEN 2 ELSE 3.5 END, CASE 2 WHEN 1 THEN 'a' WHEN 2 THEN 'b' END, CASE WHEN FALSE THEN 1 END;
3.5|b|NULL

SELECT CASE WHEN TRUE THEN 1 / 0 END;
! position 30: division by zero

SELECT CASE WHEN TRUE THEN 1 ELSE 'a' END;
! expected a value that goes with BIGINT, found "a" (STRING)

SELECT '12'::int, CAST(2.5 AS BIGINT), 1::boolean, TRUE::int, 0.1::real, 1.5::text, (1 / 3.0)::numeric(5, 2), -1::smallint;
12|3|true|1|0.1|1.5|0.33|-1

SELECT 300::tinyint;
! 300 does not fit TINYINT

SELECT 1::itn;
! there is no type "itn"; did you mean "INT"?

SELECT now(), CURRENT_DATE, now() - INTERVAL '1 month 12 hours', now()::timestamp(0), '1970-01-01 00:00:01'::timestamp::bigint;
2026-01-31T12:00:00.123456Z|2026-01-31T00:00:00Z|2025-12-31T00:00:00.123456Z|2026-01-31T12:00:00Z|1000

SELECT TIMESTAMP '2026-03-02 01:00' - DATE '2026-03-01', INTERVAL '14 months' * -1, DATE '2026-01-01' + INTERVAL '1 ms';
1 day 1 hour|-1 year -2 months|2026-01-01T00:00:00.001Z

SELECT date_trunc('week', now()), date_trunc('quarter', '1969-12-31 23:00'), date_bin('15 minutes', '2026-01-01 00:44'), to_timestamp(1.5), to_unixtime('1970-01-02');
2026-01-26T00:00:00Z|1969-10-01T00:00:00Z|2026-01-01T00:30:00Z|1970-01-01T00:00:01.500Z|86400

SELECT extract(year FROM now()), extract(dow FROM now()), extract(doy FROM DATE '2024-12-31'), extract(week FROM DATE '2021-01-03'), date_part('hour', now());
2026|6|366|53|12

SELECT lowr('a');
! position 8: there is no function "lowr"; did you mean "lower"?

SELECT round();
! round() takes 1 or 2 arguments, found 0

SELECT lower(1);
! position 14: expected a string for lower(), found 1 (BIGINT)

SELECT 1 +;
! position 11: expected a value or a column, found ";"

SELECT 1x;
! position 8: expected a number, found "1x"

SELECT max(ts + INTERVAL '1 month') = DATE '2026-03-01', max(ts + INTERVAL '30 days') = DATE '2026-03-03', max(x * 0.0), max(x * -0.0)
FROM (VALUES (DATE '2026-02-01', 1.0)) v (ts, x);
true|true|0|-0

SELECT trunc(0.29, 2), trunc(-1.15, 2), trunc(0.8999999999999999, 1), trunc(0.299, 2), trunc(-0.7), trunc(1999.0, -3);
0.29|-1.15|0.8|0.29|0|1000

SELECT 1 ISNULL, NULL ISNULL, 1 NOTNULL, NULL NOTNULL OR false;
false|true|true|false
