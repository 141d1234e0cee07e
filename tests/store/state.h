/* What a database holds, as one number, and what its directory holds, as bytes. */
#ifndef VV_TESTS_STORE_STATE_H
#define VV_TESTS_STORE_STATE_H

#include "base/buffer.h"
#include "tests/support/fixture.h"

/* A digest of every table's columns, indexes, settings and rows, and of what a search of it finds.
 * How the rows are stored does not count. No database, for a NULL `db`, is the same as an empty
 * one. */
varve_status try_digest(varve_db *db, uint64_t *digest);
uint64_t digest_of(varve_db *db);

/* The same through a handle of its own, which only reads. */
varve_status try_digest_at(const fixture *f, uint64_t *digest);

/* Runs varve_check, and fails as the first file that is still damaged does, with `if_damaged`. */
varve_status try_check(varve_db *db, bool repair, varve_status if_damaged);

/* Fails the test if the directory has a file that the database does not know. */
void assert_no_strays(const fixture *f);

/* A copy of a directory's files. */
typedef struct folder {
    bool exists;
    file_list files;
    vv_buffer contents[VV_COUNT(((file_list *)0)->names)];
} folder;

/* Each replaces what was there. Start a folder as all zeros. */
void folder_read(folder *out, const char *path);
void folder_write(const folder *in, const char *path);
void folder_free(folder *in);

/* The name of the first file that ends so. Fails the test if there is none. */
vv_path file_ending(const char *directory, const char *ending);

#endif
