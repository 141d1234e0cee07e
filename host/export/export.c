#include "host/export/export.h"

#include <inttypes.h>

#include "base/name.h"
#include "base/outfile.h"
#include "codecs/utf8.h"
#include "host/arrow/codec.h"
#include "host/export/format.h"

/* A guess: few system calls, from a buffer that stays in the cache. */
enum { FLUSH_BYTES = 128 << 10 };

/* A guess: enough to hide the cost of a call to the codec. */
enum { ARROW_BATCH_BYTES = 4 << 20 };

static const vv_export_format *const formats[] = {
    [VARVE_CSV] = &vv_export_csv,
    [VARVE_JSON_LINES] = &vv_export_json_lines,
    [VARVE_NPY] = &vv_export_npy,
};

/* ---- Planning ----------------------------------------------------------------------------- */

static varve_status choose_format(const char *path, varve_file_format *format, varve_error *err)
{
    static const struct {
        const char *extension;
        varve_file_format format;
    } known[] = { { ".csv", VARVE_CSV },
                  { ".jsonl", VARVE_JSON_LINES },
                  { ".ndjson", VARVE_JSON_LINES },
                  { ".npy", VARVE_NPY },
                  { ".parquet", VARVE_PARQUET },
                  { ".arrow", VARVE_ARROW_FILE },
                  { ".feather", VARVE_ARROW_FILE },
                  { ".arrows", VARVE_ARROW_STREAM } };
    const char *extension = vv_is_standard_stream(path) ? ".csv" : strrchr(path, '.');
    for (size_t i = 0; i < VV_COUNT(known) && extension && !*format; i++)
        if (vv_name_equal(extension, known[i].extension))
            *format = known[i].format;
    if (vv_is_arrow_format(*format))
        return vv_arrow_codec_require(path, *format, err);
    if (*format > VARVE_NPY)
        return vv_fail(err, VARVE_INVALID, "%" PRIu32 " is not a file format that export writes",
                       *format);
    if (!*format)
        return vv_fail(err, VARVE_INVALID,
                       "%s: the format is unknown; expected a name that ends in one of .csv .jsonl "
                       ".ndjson .npy .parquet .arrow .feather .arrows",
                       path);
    return VARVE_OK;
}

/* The vector column comes first in the list. A column that is named twice is written once. */
static varve_status arrange(const vv_column *vector, vv_arena *arena, vv_projection *select,
                            varve_error *err)
{
    vv_projection list = { vv_arena_alloc(arena, select->n + 1, sizeof(vv_column *)), 0 };
    if (!list.columns)
        return vv_no_memory(err);
    if (vector)
        list.columns[list.n++] = vector;
    for (size_t i = 0; i < select->n; i++)
        if (vv_column_position(list.columns, list.n, select->columns[i]) == list.n)
            list.columns[list.n++] = select->columns[i];
    *select = list;
    return VARVE_OK;
}

static bool is_same_place(const char *a, const char *b)
{
    const char *name_a = strrchr(a, '/'), *name_b = strrchr(b, '/');
    return strcmp(name_a ? name_a + 1 : a, name_b ? name_b + 1 : b) == 0 &&
           strcmp(vv_path_resolve(vv_path_parent(a).text).text,
                  vv_path_resolve(vv_path_parent(b).text).text) == 0;
}

static varve_status plan_attrs(const char *path, size_t n_columns, vv_export_plan *plan,
                               varve_error *err)
{
    vv_export_target *attrs = &plan->targets[plan->n_targets++];
    *attrs = (vv_export_target){ .path = path, .first_column = 1, .n_columns = n_columns };
    VV_TRY(choose_format(path, &attrs->format, err));
    if (attrs->format == VARVE_NPY || is_same_place(path, plan->targets[0].path))
        return vv_fail(err, VARVE_INVALID,
                       "%s: expected a file of its own for --attrs, and not a .npy", path);
    if (n_columns == 0)
        return vv_fail(err, VARVE_INVALID, "%s: there is no column but the vectors to put in it",
                       path);
    return VARVE_OK;
}

varve_status vv_export_prepare(const vv_schema *schema, const char *path,
                               const varve_export_options *options, vv_arena *arena,
                               vv_projection *select, vv_export_plan *out, varve_error *err)
{
    *out = (vv_export_plan){ { { .path = path, .format = options->format } }, 1 };
    vv_export_target *rows = &out->targets[0];
    VV_TRY(choose_format(path, &rows->format, err));
    const vv_column *vector = NULL;
    if (rows->format == VARVE_NPY)
        VV_TRY(vv_schema_find_vector(schema, options->vector, &vector, err));
    else if (options->attrs || options->vector)
        return vv_fail(err, VARVE_INVALID, "%s: --attrs and --vector go only with .npy", path);
    VV_TRY(arrange(vector, arena, select, err));
    rows->n_columns = vector ? 1 : select->n;
    if (options->attrs)
        return plan_attrs(options->attrs, select->n - 1, out, err);
    if (options->n_select > 0 && select->n > rows->n_columns)
        return vv_fail(err, VARVE_INVALID,
                       "%s can hold only the vectors; name a file for \"%s\" with --attrs", path,
                       select->columns[1]->name);
    select->n = rows->n_columns;
    return VARVE_OK;
}

/* ---- Writing ------------------------------------------------------------------------------ */

typedef struct sheet {
    const vv_export_target *target;
    vv_projection columns;
    vv_outfile file;
    vv_writer pending;
    varve_result *batch; /* in place of `pending`, while rows are gathered for the codec */
} sheet;

/* The library stores any bytes as a string, but a text file that held them would not read back. */
static varve_status check_text(const char *name, const varve_value *value, varve_error *err)
{
    if (value->type == VARVE_STRING &&
        vv_utf8_check(value->as.text, value->length, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_INVALID, "column \"%s\"", name);
    return VARVE_OK;
}

static varve_status flush(sheet *s, varve_error *err)
{
    VV_TRY(vv_writer_status(&s->pending, err));
    VV_TRY(vv_outfile_write(&s->file, s->pending.buffer.data, s->pending.buffer.bytes, err));
    s->pending.buffer.bytes = 0;
    return VARVE_OK;
}

static varve_status begin_sheet(sheet *s, const vv_export_target *target, const vv_cursor *cursor,
                                varve_error *err)
{
    s->target = target;
    s->columns =
        (vv_projection){ cursor->select.columns + target->first_column, target->n_columns };
    if (!vv_is_arrow_format(target->format) && formats[target->format]->put_header)
        formats[target->format]->put_header(&s->pending, s->columns, cursor->n_rows);
    return vv_outfile_open(target->path, &s->file, err);
}

static varve_status add_row(sheet *s, const vv_cursor *cursor, varve_error *err)
{
    const varve_value *row = cursor->row + s->target->first_column;
    varve_status st = VARVE_OK;
    for (size_t i = 0; i < s->columns.n && st == VARVE_OK; i++)
        st = check_text(s->columns.columns[i]->name, &row[i], err);
    if (st == VARVE_OK)
        st = s->batch ? vv_result_append(s->batch, row, err)
                      : formats[s->target->format]->put_row(&s->pending, s->columns, row, err);
    if (st != VARVE_OK)
        return vv_fail_in(err, st, "%s, row %" PRIu64, s->target->path, cursor->n_given);
    return s->pending.failed || s->pending.buffer.bytes >= FLUSH_BYTES ? flush(s, err) : VARVE_OK;
}

typedef struct book {
    vv_cursor *cursor;
    sheet sheets[VV_MAX_EXPORT_TARGETS];
    size_t n_sheets;
    bool has_begun; /* the codec has had a batch */
} book;

static varve_status copy_row(book *b, varve_error *err)
{
    VV_TRY(vv_cursor_step(b->cursor, err));
    for (size_t i = 0; i < b->n_sheets; i++)
        VV_TRY(add_row(&b->sheets[i], b->cursor, err));
    return VARVE_OK;
}

static varve_status fill_batch(book *b, const varve_result *batch, varve_error *err)
{
    for (size_t bytes = 0; bytes < ARROW_BATCH_BYTES && !vv_cursor_is_done(b->cursor);) {
        VV_TRY(copy_row(b, err));
        bytes = 0;
        for (size_t i = 0; i < batch->n_columns; i++)
            bytes += vv_array_bytes(&batch->arrays[i]);
    }
    return VARVE_OK;
}

/* The codec pulls the rows of the last sheet, and so drives any other. */
static varve_status next_batch(void *context, varve_result **out, varve_error *err)
{
    book *b = context;
    sheet *s = &b->sheets[b->n_sheets - 1];
    if (b->has_begun && vv_cursor_is_done(b->cursor))
        return VARVE_OK;
    b->has_begun = true;
    VV_TRY(vv_project_result(s->columns, b->cursor->scan.snapshot, NULL, 0, &s->batch, err));
    return vv_result_seal(s->batch, fill_batch(b, s->batch, err), out);
}

static varve_status copy_rows(book *b, const vv_export_target *last, varve_error *err)
{
    if (vv_is_arrow_format(last->format)) {
        const varve_arrow_file file = { last->format, b->sheets[b->n_sheets - 1].file.file.fd, 0,
                                        0 };
        return vv_arrow_codec_write(last->path, &file, (varve_result_source){ next_batch, NULL, b },
                                    err);
    }
    while (!vv_cursor_is_done(b->cursor))
        VV_TRY(copy_row(b, err));
    return VARVE_OK;
}

static varve_status write_sheets(book *b, const vv_export_plan *plan, varve_error *err)
{
    sheet *sheets = b->sheets;
    for (size_t i = 0; i < plan->n_targets; i++)
        VV_TRY(begin_sheet(&sheets[i], &plan->targets[i], b->cursor, err));
    VV_TRY(copy_rows(b, &plan->targets[plan->n_targets - 1], err));
    /* Both are whole before either gets its name. */
    for (size_t i = 0; i < plan->n_targets; i++) {
        VV_TRY(flush(&sheets[i], err));
        if (plan->n_targets > 1 && sheets[i].file.is_staged)
            VV_TRY(vv_file_sync(&sheets[i].file.file, err));
    }
    for (size_t i = plan->n_targets; i-- > 0;)
        VV_TRY(vv_outfile_finish(&sheets[i].file, err));
    return VARVE_OK;
}

varve_status vv_export(vv_cursor *cursor, const vv_export_plan *plan, varve_error *err)
{
    book b = { .cursor = cursor, .n_sheets = plan->n_targets };
    const varve_status st = write_sheets(&b, plan, err);
    for (size_t i = 0; i < plan->n_targets; i++) {
        vv_outfile_close(&b.sheets[i].file);
        vv_buffer_free(&b.sheets[i].pending.buffer);
    }
    return st;
}
