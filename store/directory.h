/* A database's directory: how its files are numbered and named. No user's text is in any name. */
#ifndef VV_STORE_DIRECTORY_H
#define VV_STORE_DIRECTORY_H

#include "kernels/kernels.h"
#include "store/pack_writer.h"

#define VV_MANIFEST_NAME "MANIFEST"
#define VV_NEW_MANIFEST_NAME "MANIFEST.new"
#define VV_LOCK_NAME "LOCK"

/* These numbers are stored. The four kinds of codes are in the order of vv_code_kind. */
typedef enum vv_file_kind {
    VV_FILE_BATCH,   /* scalar parties, axes and the key index */
    VV_FILE_VECTORS, /* one column's originals */
    VV_FILE_MARKS,
    VV_FILE_SPOOL,
    VV_FILE_LOG,
    VV_FILE_USAGE,
    VV_FILE_CODES, /* one chunk's, of one column */
    VV_FILE_CODEBOOK,
    VV_FILE_SIGN_BLOCKS, /* these four hold the hot codes of a whole batch */
    VV_FILE_SIGN,
    VV_FILE_SQ4,
    VV_FILE_SQ8,
    VV_FILE_GRAPH,
    VV_FILE_KINDS
} vv_file_kind;

enum { VV_WHOLE_BATCH = 0 };

/* A file, as the manifest knows it. A number that was committed is never used again. */
typedef struct vv_file_entry {
    uint64_t number; /* from 1; 0 for no file */
    uint64_t bytes;
    uint16_t kind;
    uint16_t chunk;     /* from 1, or VV_WHOLE_BATCH */
    uint32_t column_id; /* of originals and codes; for a graph, the id of its index */
} vv_file_entry;

/* Originals, codes and codebooks: the files that follow a chunk's tier. */
static inline bool vv_file_holds_vectors(const vv_file_entry *file)
{
    return file->kind == VV_FILE_VECTORS ||
           (file->kind >= VV_FILE_CODES && file->kind <= VV_FILE_SQ8);
}

typedef struct vv_directory {
    vv_path path;   /* absolute */
    uint64_t db_id; /* random */
    _Atomic uint64_t next_number;

    /* What its files are read with. */
    vv_cache *cache;
    const vv_kernels *kernels;
} vv_directory;

typedef struct vv_file_name {
    char text[32];
} vv_file_name;

/* Such as "000012.batch". */
vv_file_name vv_file_name_of(const vv_file_entry *file);

/* False if it is no name that vv_file_name_of gives. */
bool vv_file_name_parse(const char *name, vv_file_entry *out);

vv_path vv_directory_path(const vv_directory *directory, const vv_file_entry *file);

/* What ties a file's checksums to its database and number. */
uint64_t vv_directory_identity(const vv_directory *directory, const vv_file_entry *file);

/* Takes the next number. From any thread. */
vv_file_entry vv_directory_reserve(vv_directory *directory, vv_file_kind kind, uint32_t column_id);

varve_status vv_directory_create_pack(const vv_directory *directory, const vv_file_entry *file,
                                      vv_pack_writer *out, varve_error *err);

/* A file that is missing is VARVE_CORRUPT. */
varve_status vv_directory_open_pack(const vv_directory *directory, const vv_file_entry *file,
                                    vv_pack **out, varve_error *err);

/* For files that no manifest names. One that cannot be removed is left for the next writer. */
void vv_directory_discard(const vv_directory *directory, const vv_file_entry *files, size_t n);

#endif
