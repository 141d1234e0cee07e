/* An archive batch's files, mapped and seen through one schema. It never changes, and is shared by
 * counting. Its deletion marks do change, so they belong to the snapshot. */
#ifndef VV_STORE_ARCHIVE_H
#define VV_STORE_ARCHIVE_H

#include "store/batch.h"
#include "store/codes.h"
#include "store/usage.h"

/* What one of its files has become, if it was opened. */
typedef struct vv_archive_file {
    vv_pack *pack;
    vv_codebook codebook;
    struct vv_graph *graph; /* NULL for a graph's file that is missing or damaged */
} vv_archive_file;

typedef struct vv_archive {
    vv_references references;
    vv_arena arena;
    vv_schema *schema;
    vv_batch_entry entry;      /* less the marks, and the files of columns that the schema lacks */
    vv_archive_file *files;    /* for each of the entry's */
    vv_pack *pack;             /* its VV_FILE_BATCH */
    const uint32_t *key_index; /* the rows in the order of their keys; read it by store/key.h */
    vv_party *parties;
    struct vv_party_source *sources;
    vv_coder **coders; /* for each column; NULL where it has no axis */
    size_t n_graphs;   /* that were opened */
    vv_usage usage;
    struct vv_order *_Atomic orders; /* a list that only grows; see store/order.h */
} vv_archive;

/* Borrows the directory. */
varve_status vv_archive_open(const vv_directory *directory, vv_schema *schema,
                             const vv_batch_entry *entry, vv_archive **out, varve_error *err);

/* For use while it is being opened: one of its entry's files, which the archive will own. */
varve_status vv_archive_pack(vv_archive *archive, const vv_directory *directory,
                             const vv_file_entry *file, vv_pack **out, varve_error *err);

/* The graph in one of its entry's files, if that is of this index and not known to be damaged. */
struct vv_graph *vv_archive_graph(const vv_archive *archive, size_t file, const vv_index *index);

/* Whether opening `entry` would give the same again. */
bool vv_archive_matches(const vv_archive *archive, const vv_schema *schema,
                        const vv_batch_entry *entry);

/* Both accept NULL. */
vv_archive *vv_archive_retain(vv_archive *archive);
void vv_archive_release(vv_archive *archive);

/* As a batch with no marks, which borrows the archive. */
vv_batch vv_archive_batch(vv_archive *archive);

/* For work that reads a batch once: stops its pages counting as this process's memory. */
void vv_archive_evict(const vv_archive *archive);

/* For files that this process has just written: their checksums came from these very bytes, so no
 * query need wait for them to be checked. */
void vv_archive_trust(const vv_archive *archive);

#endif
