/* Varve's backups. varve.h gives the conventions.
 *
 * They write to a path as varve_export does, and read "-" as standard input. */
#ifndef VARVE_BACKUP_H
#define VARVE_BACKUP_H

#include "varve_table.h"

#ifdef __cplusplus
extern "C" {
#endif

/* A full backup holds a database's tables. A delta holds the puts and deletes that lead from one
 * backup, its base, to a later state. A chain is a full backup and then its deltas, oldest first.
 * All are read and written once, from start to end, in bounded memory.
 *
 * Each `report` is optional, and has one row about what was written or read: kind ("full" or
 * "delta"), id, base, first_sequence, last_sequence, time, tables, puts, deletes, bytes, lossy_rows
 * (puts with a vector that is not an original), then for tensor trains tt_ratio (of f32 to their
 * bytes), mean_error and max_error (as shares of a vector's length), and hint (NULL until the chain
 * is due to be merged). */

enum { VARVE_MAX_DELTAS = 100 };

typedef struct varve_backup_options {
    uint32_t struct_size;
    uint32_t n_base;
    const char *const *base; /* a chain; if given, the output is the delta that follows it */
    varve_task *task;

    /* Makes the backup lossy: vectors are stored as tensor trains by this preset, which is
     * "balanced", "high_compression" or "high_accuracy". They restore without originals. */
    const char *tt;
} varve_backup_options;

/* Backs up every table, each at one snapshot, while writes go on. Any handle will do. */
VARVE_API varve_status varve_backup(varve_db *db, const char *path,
                                    const varve_backup_options *options, varve_result **report,
                                    varve_error *err);

/* Writes one backup that stands for several: a full one for a chain, a delta for deltas in a row,
 * or for full backups their union, in which the last to hold a key wins. With `base`, it is the
 * difference between that chain and this one. With a NULL `path`, it only checks the inputs. */
VARVE_API varve_status varve_backup_merge(const char *const *inputs, size_t n_inputs,
                                          const char *path, const varve_backup_options *options,
                                          varve_result **report, varve_error *err);

/* As varve_get, for all the columns of a table as a chain leaves it, and then has_originals. Reads
 * the whole chain. */
VARVE_API varve_status varve_backup_get(const char *const *chain, size_t n_chain, const char *table,
                                        const varve_value *key, size_t n_key, varve_result **out,
                                        varve_error *err);

typedef struct varve_restore_options {
    uint32_t struct_size;
    uint32_t threads; /* by default, every core */
    varve_task *task;
    uint64_t memory_limit; /* as in varve_open_options */

    /* For lossy rows, as the setting cold_codec. By default, one that loses little more. */
    const char *codec;
} varve_restore_options;

/* Makes a new database at `path`, where there must be nothing or an empty directory. It appears
 * whole or not at all. Its graphs are built as after any write: see varve_upkeep.h. */
VARVE_API varve_status varve_restore(const char *path, const char *const *chain, size_t n_chain,
                                     const varve_restore_options *options, varve_result **report,
                                     varve_error *err);

#ifdef __cplusplus
}
#endif

#endif
