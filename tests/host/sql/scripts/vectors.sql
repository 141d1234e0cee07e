# GreptimeDB's functions.

SELECT parse_vec('[ 1, 0.50 ]'), vec_to_string(ARRAY[0.1, 2]), parse_vec('[]'), parse_vec('[inf]'), parse_vec(NULL);
[1,0.5]|[0.1,2]|[]|[inf]|NULL

SELECT vec_cos_distance('[1,0]', '[0,2]'), vec_cos_distance('[0,0]', '[1,1]'), vec_l2sq_distance('[1,2]', '[4,6]'), vec_dot_product('[1,2]', '[3,4]'), vec_dot_product('[1]', NULL);
1|1|25|11|NULL

SELECT vec_add('[1,2]', '[3,4]'), vec_sub('[1,2]', '[3,4]'), vec_mul('[1,2]', '[3,4]'), vec_div('[1,-2]', '[0,4]'), vec_scalar_add(1, '[1,2]'), vec_scalar_mul(0.5, '[1,2]');
[4,6]|[-2,-2]|[3,8]|[inf,-0.5]|[2,3]|[0.5,1]

SELECT vec_norm('[3,4]'), vec_dim('[1,2,3]'), vec_kth_elem('[1,0.1]', 1), vec_subvector('[1,2,3]', 1, 3), vec_subvector('[1]', 1, 1), vec_elem_sum('[2,3]'), vec_elem_product('[2,3]'), vec_elem_avg('[2,3]');
[0.6,0.8]|3|0.1|[2,3]|[]|5|6|2.5

SELECT vec_kth_elem('[1,2]', 2);
! element 2 is out of range for a vector of 2 dimensions

SELECT vec_subvector('[1,2]', 1, 3);
! 1 to 3 is out of range

SELECT vec_add('[1,2]', '[1]');
! the vectors have different dimensions, 2 and 1

SELECT vec_dim('[1,,3]');
! position 16: expected a number at position 4 of the vector

SELECT vec_sum(v), vec_product(v), vec_avg(v) FROM (VALUES ('[1,2]'), ('[3,4]')) AS t (v);
[4,6]|[3,8]|[2,3]

SELECT vec_sum(v), vec_product(v), vec_avg(v), sum(v::vector), avg(v::vector) FROM (VALUES ('[1,2]'), (NULL), ('[3,4]')) AS t (v);
NULL|NULL|[2,3]|[4,6]|[2,3]

SELECT vec_sum(v) FROM (VALUES ('[1,2]'), ('[3]')) AS t (v);
! different dimensions

# pgvector's.

SELECT '[0,0]' <-> '[3,4]', '[1,0]' <=> '[-1,0]', '[1,2]' <#> '[3,4]', '[0,0]' <+> '[3,-4]', 1 - ('[1,0]' <=> '[1,0]');
5|2|-11|7|1

SELECT l2_distance('[0,0]', '[3,4]'), cosine_distance('[1,0]', '[0,1]'), inner_product('[1,2]', '[3,4]'), l1_distance('[1]', '[3]'), inner_product('[0]', '[1]');
5|1|11|2|0

SELECT vector_dims('[1,2]'), vector_norm('[3,4]'), l2_normalize('[0,0]'), subvector('[1,2,3]', 2, 9), subvector('[1,2,3]', -1, 3);
2|5|[0,0]|[2,3]|[1]

SELECT subvector('[1,2]', 3, 1);
! at least 1 dimension

SELECT '[1,2]'::vector + '[3,4]', ARRAY[1, 2] - [1, 1], '[1,2]'::vector(2) * '[3,4]', '[1]'::vector || '[2,3]';
[4,6]|[0,1]|[3,8]|[1,2,3]

SELECT '[3e38]'::vector + '[3e38]';
! overflows

SELECT '[]'::vector;
! at least 1 dimension

SELECT '[1,NaN]'::vector;
! element 2 of 2 is NaN

SELECT '[1,2]'::vector(3);
! expected 3 dimensions, found 2

SELECT ARRAY[1, NULL];
! element 2 of the vector is NULL

SELECT [1,2] = '[1,2]', [1,2] < [1,3], [1,2] < [1,2,0], [2] > [1,9], [0] = [-0.0], [1] <> NULL;
true|true|true|true|true|NULL

# One column, with vectors of several lengths.

SELECT parse_vec(v) FROM (VALUES (NULL), ('[1]'), ('[1,2]'), (NULL), ('[]')) AS t (v);
NULL
[1]
[1,2]
NULL
[]
