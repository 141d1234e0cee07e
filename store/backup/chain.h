/* Backup files that are read as one, after their heads have been checked against each other. */
#ifndef VV_STORE_BACKUP_CHAIN_H
#define VV_STORE_BACKUP_CHAIN_H

#include "store/backup/feed.h"
#include "varve_backup.h"

/* All zeros is a closed chain. An open one must not move. */
typedef struct vv_chain {
    vv_feed *files[VARVE_MAX_DELTAS + 1];
    size_t n_files;
    vv_feed *feed; /* all of them as one */
} vv_chain;

/* Opens a full backup and its deltas. With `any_merge`, they may also be deltas alone or full
 * backups alone. Close the chain even after a failure. */
varve_status vv_chain_open(const char *const *paths, size_t n_paths, bool any_merge, vv_chain *out,
                           varve_error *err);

/* VARVE_CHAIN_TOO_LONG unless a chain may have this many. */
varve_status vv_chain_check_length(size_t n_deltas, varve_error *err);

uint64_t vv_chain_bytes_read(const vv_chain *chain);

/* For a chain that has been read to its end, and perhaps has gained a delta of `added_bytes`: says
 * why it should be merged into a new full backup, or returns false. */
bool vv_chain_is_due(const vv_chain *chain, uint64_t added_bytes, varve_error *why);

void vv_chain_close(vv_chain *chain);

#endif
