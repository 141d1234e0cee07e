/* The input is one backup, or two end to end. Their checksums are made right first, so that
 * mutations reach what lies behind them. */
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "tests/store/backup/frames.h"
#include "tests/support/faults.h"
#include "tests/support/fixture.h"
#include "varve_backup.h"

static void require(bool holds)
{
    if (!holds)
        abort();
}

/* What was merged must read back, and restore as a sound database or be refused. */
static void check_merged(const char *merged)
{
    const vv_path path = test_path("db");
    require(varve_backup_merge(&merged, 1, NULL, NULL, NULL, NULL) == VARVE_OK);
    const varve_restore_options options = { .struct_size = sizeof options, .threads = 1 };
    const varve_status st = varve_restore(path.text, &merged, 1, &options, NULL, NULL);
    require(st == VARVE_OK || st == VARVE_INVALID || st == VARVE_WRONG_BASE);
    if (st != VARVE_OK)
        return;
    const varve_open_options reading = { .struct_size = sizeof reading, .access = VARVE_OPEN_READ };
    varve_db *db = NULL;
    require(varve_open(path.text, &reading, &db, NULL) == VARVE_OK);
    assert_sound(db);
    varve_close(db);
    test_remove(path.text);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
    const vv_path files[] = { test_path("a"), test_path("b"), test_path("merged") };
    const char *const paths[] = { files[0].text, files[1].text };
    uint8_t *copy = malloc(bytes + 1);
    if (!copy)
        abort();
    memcpy(copy, data, bytes);
    size_t n = 0;
    for (size_t at = 0, length = 0; n == 0 || (n < 2 && at < bytes); at += length) {
        length = frames_reseal(copy + at, bytes - at);
        test_write_file(paths[n++], copy + at, length);
    }
    free(copy);

    skip_syncs();
    varve_error err = { "" };
    const varve_status st = varve_backup_merge(paths, n, files[2].text, NULL, NULL, &err);
    require(st == VARVE_OK || (st != VARVE_NOMEM && st != VARVE_IO && err.message[0]));
    if (st == VARVE_OK) {
        check_merged(files[2].text);
        test_remove(files[2].text);
    }
    for (size_t i = 0; i < n; i++)
        test_remove(paths[i]);
    return 0;
}
