/* The benchmarks of the store. Each copies the items into databases of its own, and prints a table.
 */
#ifndef VV_BENCH_STORE_H
#define VV_BENCH_STORE_H

#include "bench/search.h"

typedef varve_status vv_store_bench_fn(const vv_search_bench *bench, vv_items *items,
                                       varve_error *err);

/* One durable upsert, against a bare write and fdatasync of its vector. */
vv_store_bench_fn vv_bench_upserts;

/* Searches on one core, with and without a writer and its maintenance on another. */
vv_store_bench_fn vv_bench_beside;

/* Searches of a table that was written day by day, against the same rows appended at once. */
vv_store_bench_fn vv_bench_daily;

/* Opening a database and reading a row by its key, at a tenth of the rows and at all of them. */
vv_store_bench_fn vv_bench_reopen;

/* The whole table in each tier in turn: size, recall and speed. */
vv_store_bench_fn vv_bench_tiers;

/* The share of a search that goes to counting its use of chunks. */
vv_store_bench_fn vv_bench_tracking;

/* A prepared SQL search, against the C call. */
vv_store_bench_fn vv_bench_sql;

#endif
