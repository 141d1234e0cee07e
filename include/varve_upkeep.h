/* Checking, compaction, tiers and indexes. varve.h gives the conventions. */
#ifndef VARVE_UPKEEP_H
#define VARVE_UPKEEP_H

#include "varve_table.h"

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Checking ----------------------------------------------------------------------------- */

typedef struct varve_check_options {
    uint32_t struct_size;
    uint32_t repair;   /* nonzero: rebuild damaged codes and graphs; needs a writer */
    const char *table; /* by default, all */
    varve_task *task;
} varve_check_options;

/* Reads every byte and checks checksums, sort orders and key indexes. Finding damage is not a
 * failure of the call. One row a file: table, file, bytes, state ("ok", "damaged" or "rebuilt"),
 * problem. */
VARVE_API varve_status varve_check(varve_db *db, const varve_check_options *options,
                                   varve_result **out, varve_error *err);

/* ---- Compaction --------------------------------------------------------------------------- */

typedef uint32_t varve_compaction;
enum {
    VARVE_COMPACT_DEFAULT = 0, /* archive, leave no dead row, and finish all that is due */
    VARVE_COMPACT_DUE = 1,     /* just what the background threads would do now */
    VARVE_COMPACT_ARCHIVE = 2, /* archive the live rows, and no more */
    VARVE_COMPACT_FULL = 3     /* as the default, into the fewest batches */
};

typedef struct varve_compact_options {
    uint32_t struct_size;
    varve_compaction level;
    const char *table; /* by default, all */
    varve_task *task;
    uint64_t no_index; /* nonzero: build no graphs */
} varve_compact_options;

/* Archives live rows, merges small batches, and gives back the space of deleted and expired rows.
 * Searches and writes go on meanwhile. A failure keeps the steps before it, and does not keep the
 * other tables from being compacted; the first is returned. `report` is optional, with one row a
 * table: table, archived, rewritten and removed (rows), batches, bytes_before, bytes_after. */
VARVE_API varve_status varve_compact(varve_db *db, const varve_compact_options *options,
                                     varve_result **report, varve_error *err);

/* ---- Tiers -------------------------------------------------------------------------------- */

/* Chunks that nobody searches move to tiers with smaller codes, by themselves. Thresholds, codecs
 * and the dropping of originals are settings of the table: see varve_table_set. */

typedef struct varve_tier_options {
    uint32_t struct_size;
    uint32_t finish;     /* a cycle, if nonzero, makes all the moves that are due */
    uint64_t train_rows; /* the size of a retraining's sample; by default the table's setting */
    varve_task *task;
} varve_tier_options;

/* In these three, `report` is optional and has one row for each chunk that was moved or recoded:
 * batch, chunk, rows, from, to, codec, recall, has_originals, note. */

/* Runs one cycle of promotions and demotions now. */
VARVE_API varve_status varve_tier_cycle(varve_table *table, const varve_tier_options *options,
                                        varve_result **report, varve_error *err);

/* Makes the chunk of the row with this key hot. */
VARVE_API varve_status varve_tier_promote(varve_table *table, const varve_value *key, size_t n_key,
                                          const varve_tier_options *options, varve_result **report,
                                          varve_error *err);

/* Trains new codebooks, and recodes every chunk that uses one and still has its originals. */
VARVE_API varve_status varve_tier_retrain(varve_table *table, const varve_tier_options *options,
                                          varve_result **report, varve_error *err);

/* One row for each tier of each vector column: column, tier, rows, chunks, codec, memory_bytes
 * (that stay in memory once used), cached_bytes (that are there now), disk_bytes, ratio (of f32 to
 * memory_bytes), recall (from codes alone, on a sample), idle_seconds, uses, lossy_rows, note. */
VARVE_API varve_status varve_table_tiers(varve_table *table, varve_result **out, varve_error *err);

/* What counts against `memory_limit` now. */
VARVE_API uint64_t varve_cached_bytes(const varve_db *db);

/* ---- Indexes ------------------------------------------------------------------------------ */

/* An index has a graph for each large archive batch and each large run of the leading sort column.
 * Every vector column starts with an index of its own name and metric. Graphs are built in the
 * background and by varve_compact; rows that have none are scanned.
 *
 * Options: type ("hnsw"), metric, engine, m, ef_construct, ef_search, min_rows: docs/graphs.md. */

/* A NULL `column` is the only vector column, and a NULL `name` is the column's. A column has one
 * index for each metric. The one that it started with gives way to another of that name or metric,
 * unless it was given options; any other clash is VARVE_EXISTS. */
VARVE_API varve_status varve_index_add(varve_table *table, const char *name, const char *column,
                                       const varve_setting *options, size_t n_options,
                                       varve_error *err);

/* Any option but the metric. Graphs that are there keep their engine and edges until rebuilt. */
VARVE_API varve_status varve_index_set(varve_table *table, const char *name,
                                       const varve_setting *options, size_t n_options,
                                       varve_error *err);

VARVE_API varve_status varve_index_drop(varve_table *table, const char *name, varve_error *err);

typedef struct varve_build_options {
    uint32_t struct_size;
    uint32_t rebuild;  /* nonzero: also the graphs that are there, which serve until then */
    const char *index; /* by default, all */
    varve_task *task;
} varve_build_options;

/* Builds the missing graphs now, on every core. A failure keeps those that were finished. */
VARVE_API varve_status varve_index_build(varve_table *table, const varve_build_options *options,
                                         varve_error *err);

/* One row an index: index, column, metric, engine, m, ef_construct, ef_search, min_rows, graphs,
 * missing (graphs), bytes, warning (NULL unless its engine is not built in). */
VARVE_API varve_status varve_table_indexes(varve_table *table, varve_result **out,
                                           varve_error *err);

/* One row a graph: index, batch, first_row, rows, form ("hot", "compact" or "missing"), indexed
 * (rows), engine, m, bytes. */
VARVE_API varve_status varve_table_graphs(varve_table *table, varve_result **out, varve_error *err);

#ifdef __cplusplus
}
#endif

#endif
