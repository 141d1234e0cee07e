#include "bench/scratch.h"

#include <errno.h>
#include <fcntl.h>
#include <ftw.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/bits.h"

static const char table_name[] = "items";

static varve_status open_db(vv_scratch *s, varve_error *err)
{
    s->options.struct_size = sizeof s->options;
    return varve_open(s->folder.text, &s->options, &s->db, err);
}

varve_status vv_scratch_open(vv_scratch *s, varve_error *err)
{
    VV_TRY(open_db(s, err));
    return varve_table_open(s->db, table_name, &s->table, err);
}

void vv_scratch_close(vv_scratch *s)
{
    varve_table_close(s->table);
    varve_close(s->db);
    s->table = NULL;
    s->db = NULL;
}

static varve_status create_table(varve_db *db, const vv_items *items, varve_error *err)
{
    varve_array arrays[VV_ITEM_COLUMNS];
    varve_column_def columns[VV_ITEM_COLUMNS];
    vv_items_arrays(items, 0, arrays);
    for (size_t i = 0; i < VV_ITEM_COLUMNS; i++)
        columns[i] = (varve_column_def){ .struct_size = sizeof *columns,
                                         .name = arrays[i].name,
                                         .type = arrays[i].type,
                                         .unit = arrays[i].unit,
                                         .dims = (uint32_t)arrays[i].dims,
                                         .metric = arrays[i].dims ? items->metric : 0 };
    const varve_table_def def = {
        .struct_size = sizeof def,
        .columns = columns,
        .n_columns = VV_ITEM_COLUMNS,
        .key = (const char *[]){ "id" },
        .n_key = 1,
        .sort_by = (const char *[]){ "tenant" },
        .n_sort_by = 1,
        .time = "ts",
    };
    return varve_table_create(db, table_name, &def, err);
}

static varve_status append(varve_table *table, const vv_items *items, size_t n_rows,
                           varve_error *err)
{
    varve_array arrays[VV_ITEM_COLUMNS];
    varve_appender *appender = NULL;
    vv_items_arrays(items, 0, arrays);
    VV_TRY(varve_append_begin(table, NULL, &appender, err));
    const varve_status st = varve_append(appender, arrays, VV_ITEM_COLUMNS, n_rows, err);
    if (st == VARVE_OK)
        return varve_append_commit(appender, err);
    varve_append_abort(appender);
    return st;
}

varve_status vv_scratch_create(vv_scratch *s, const vv_items *items, size_t n_rows,
                               varve_error *err)
{
    const char *temporary = getenv("TMPDIR");
    vv_path folder = vv_path_join(temporary ? temporary : "/tmp", "gpu-bench-XXXXXX");
    if (!mkdtemp(folder.text))
        return vv_fail(err, VARVE_IO, "cannot make %s: %s", folder.text, strerror(errno));
    s->folder = folder;
    VV_TRY(open_db(s, err));
    VV_TRY(create_table(s->db, items, err));
    VV_TRY(varve_table_open(s->db, table_name, &s->table, err));
    if (!s->keeps_index)
        VV_TRY(varve_index_drop(s->table, "embedding", err));
    return n_rows ? append(s->table, items, n_rows, err) : VARVE_OK;
}

varve_status vv_scratch_upsert(const vv_scratch *s, const vv_items *items, size_t first,
                               size_t n_rows, varve_error *err)
{
    varve_array arrays[VV_ITEM_COLUMNS];
    vv_items_arrays(items, first, arrays);
    return varve_upsert(s->table, arrays, VV_ITEM_COLUMNS, n_rows, err);
}

static int evict_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)walk;
    const int file = kind == FTW_F ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (file >= 0) {
        posix_fadvise(file, 0, 0, POSIX_FADV_DONTNEED);
        close(file);
    }
    return 0;
}

void vv_scratch_evict(const vv_scratch *s)
{
    (void)nftw(s->folder.text, evict_entry, 16, FTW_PHYS);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

void vv_scratch_destroy(vv_scratch *s)
{
    vv_scratch_close(s);
    if (*s->folder.text)
        (void)nftw(s->folder.text, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}
