#include "host/ingest/import.h"

#include <inttypes.h>

#include "base/bits.h"
#include "base/task.h"
#include "host/ingest/columns.h"
#include "host/ingest/survey.h"
#include "host/query/result.h"
#include "store/bulk.h"
#include "store/table.h"

enum { MAX_NOTED_FAULTS = 100 };

typedef struct import {
    vv_survey survey;
    vv_inputs inputs;
    vv_ingest_input attrs;
    uint64_t total_rows, done_rows, skipped_rows;
    bool is_uncounted; /* so `total_rows` is too few */
    varve_error first_fault;

    vv_table *table; /* NULL if it is to be created */
    vv_schema *schema;
    bool created;
    vv_bulk *bulk;
    vv_ingest_reader reader, attrs_reader;
    varve_array *views; /* room for a batch of each reader, side by side */
} import;

/* ---- Before the first row ----------------------------------------------------------------- */

static varve_status open_table(import *im, vv_db *db, const char *table, varve_error *err)
{
    vv_snapshot *snapshot;
    const varve_status st = vv_table_find(db, table, &im->table, err);
    im->created = st == VARVE_NOT_FOUND;
    if (st != VARVE_OK)
        return im->created ? VARVE_OK : st;
    VV_TRY(vv_table_snapshot(im->table, &snapshot, err));
    im->schema = vv_schema_retain(snapshot->schema);
    im->survey.table = im->schema;
    vv_snapshot_release(snapshot);
    return vv_check_import_options(im->survey.options, im->schema, err);
}

static varve_status name_file_columns(import *im, vv_ingest_input *file, varve_error *err)
{
    const char *vector = im->survey.options->vector;
    if (!vector && im->schema) {
        const vv_column *column;
        if (vv_import_vector(im->survey.options, im->schema, &column, err) == VARVE_OK)
            vector = column->name;
        else if (vv_input_is_bare(file))
            return vv_fail_in(err, VARVE_INVALID, "%s", file->path);
    }
    if (im->schema)
        VV_TRY(vv_name_by_table(file, im->schema, NULL, err));
    return vv_name_columns(&im->survey, file, vector ? vector : VV_DEFAULT_VECTOR_NAME, err);
}

static varve_status survey_files(import *im, vv_import_source from, varve_error *err)
{
    const size_t n_paths = from.feed ? 1 : from.n_paths;
    im->inputs.files = vv_arena_alloc(&im->survey.arena, n_paths, sizeof(vv_ingest_input));
    if (!im->inputs.files)
        return vv_no_memory(err);
    im->inputs.n_files = n_paths;
    for (size_t i = 0; i < n_paths; i++) {
        vv_ingest_input *file = &im->inputs.files[i];
        VV_TRY(from.feed ? vv_survey_feed(&im->survey, from.feed, file, err)
                         : vv_survey_file(&im->survey, from.paths[i], VV_FOR_ROWS, file, err));
        if (im->survey.options->attrs && !vv_input_is_bare(file))
            return vv_fail(
                err, VARVE_INVALID,
                "%s: --attrs goes with files of bare vectors, and this has its own columns",
                file->path);
        VV_TRY(name_file_columns(im, file, err));
        im->total_rows += file->n_rows;
        im->is_uncounted |= file->is_uncounted;
    }
    return VARVE_OK;
}

static const char *header_hint(const vv_ingest_input *attrs, uint64_t n_rows)
{
    if (attrs->format != &vv_format_csv)
        return "";
    if (attrs->is_headless)
        return attrs->n_rows == n_rows + 1 ? "; if the first is a header, give --header yes" : "";
    return attrs->n_rows + 1 == n_rows ? "; if there is no header, give --header no" : "";
}

static varve_status survey_attrs(import *im, const char *path, varve_error *err)
{
    const vv_ingest_input *first = &im->inputs.files[0];
    vv_ingest_input *attrs = im->inputs.attrs = &im->attrs;
    VV_TRY(vv_survey_file(&im->survey, path, VV_FOR_ATTRS, attrs, err));
    path = attrs->path;
    if (vv_input_is_bare(attrs))
        return vv_fail(err, VARVE_INVALID,
                       "%s: expected named columns for --attrs, found bare vectors", path);
    if (!vv_input_expect_rows(attrs, im->total_rows))
        return vv_fail(
            err, VARVE_INVALID,
            "%s: expected %" PRIu64 " rows, one for each vector of %s%s, found %" PRIu64 "%s", path,
            im->total_rows, first->path, im->inputs.n_files > 1 ? " and the other files" : "",
            attrs->n_rows, header_hint(attrs, im->total_rows));
    if (im->schema)
        VV_TRY(vv_name_by_table(attrs, im->schema, first->columns[0].name, err));
    VV_TRY(vv_name_columns(&im->survey, attrs, NULL, err));
    vv_input_column *clash;
    if (vv_input_find(attrs, first->columns[0].name, &clash, NULL) == VARVE_OK)
        return vv_fail(err, VARVE_INVALID, "%s: column \"%s\" has the name of the vectors of %s",
                       path, clash->name, first->path);
    return VARVE_OK;
}

/* Rows replace whole rows, so a file that lacks the vectors, or their text, would wipe them out. */
static varve_status require_vectors(const vv_ingest_input *file, const vv_schema *schema,
                                    varve_error *err)
{
    for (size_t i = 0; i < file->n_columns; i++)
        if (file->columns[i].type.id == VARVE_VECTOR)
            return VARVE_OK;
    vv_input_column *text;
    const vv_column *made = schema->text.vector;
    if (made)
        VV_TRY(vv_input_find(file, schema->text.column->name, &text, err));
    for (size_t i = 0; i < schema->n_columns; i++)
        if (schema->columns[i].type.id == VARVE_VECTOR && &schema->columns[i] != made)
            return vv_fail(err, VARVE_INVALID, "%s: expected the vector column \"%s\", found none",
                           file->path, schema->columns[i].name);
    return VARVE_OK;
}

static varve_status settle_columns(import *im, const char *table, varve_error *err)
{
    if (im->created)
        VV_TRY(vv_infer_schema(&im->survey, table, &im->inputs, &im->schema, err));
    for (size_t i = 0; i < im->inputs.n_files; i++) {
        VV_TRY(vv_bind_columns(&im->survey, &im->inputs.files[i], im->schema, err));
        VV_TRY(require_vectors(&im->inputs.files[i], im->schema, err));
    }
    if (im->inputs.attrs)
        VV_TRY(vv_bind_columns(&im->survey, im->inputs.attrs, im->schema, err));
    im->views = vv_arena_alloc(&im->survey.arena, im->schema->n_columns, sizeof *im->views);
    return im->views ? VARVE_OK : vv_no_memory(err);
}

/* ---- The rows ----------------------------------------------------------------------------- */

static varve_status leave_out(import *im, const char *message, varve_error *err)
{
    const varve_import_options *options = im->survey.options;
    if (im->skipped_rows++ == 0)
        vv_error_set(&im->first_fault, "%s", message);
    if (options->skipped)
        options->skipped(options->skipped_context, message);
    else if (im->skipped_rows <= MAX_NOTED_FAULTS)
        VV_TRY(vv_buffer_printf(&im->survey.notes, err, "left out: %s\n", message));
    return VARVE_OK;
}

/* A fault that a reader found comes first, since the table's may only follow from it. */
static varve_status judge_row(void *context, size_t row, varve_status found, bool *keep,
                              varve_error *err)
{
    import *im = context;
    const char *fault = vv_reader_fault(&im->reader, row);
    fault = fault ? fault : vv_reader_fault(&im->attrs_reader, row);
    *keep = !fault && found == VARVE_OK;
    if (*keep || fault)
        return fault ? leave_out(im, fault, err) : VARVE_OK;
    /* Bare vectors were checked as they were read, so this lies in their attributes. */
    vv_reader_blame(im->inputs.attrs ? &im->attrs_reader : &im->reader, row, NULL, err);
    return im->survey.options->on_error == VARVE_SKIP ? leave_out(im, err->message, err) : found;
}

static varve_status append_batch(import *im, varve_error *err)
{
    const vv_ingest_reader *reader = &im->reader, *attrs = &im->attrs_reader;
    memcpy(im->views, reader->views, reader->n_views * sizeof *im->views);
    if (attrs->input)
        memcpy(im->views + reader->n_views, attrs->views, attrs->n_views * sizeof *im->views);
    return vv_bulk_sift(im->bulk, im->views, reader->n_views + attrs->n_views, reader->n_rows,
                        (vv_row_sieve){ judge_row, im }, err);
}

/* Where no row is sound, it is the file or the options that are wrong. */
static varve_status note_skipped(import *im, varve_error *err)
{
    if (im->skipped_rows == im->done_rows)
        return vv_fail(err, VARVE_INVALID, "no row is sound; %s", im->first_fault.message);
    return vv_buffer_printf(&im->survey.notes, err, "left out %" PRIu64 " of %" PRIu64 " rows\n",
                            im->skipped_rows, im->done_rows);
}

/* What a survey of all the rows would have told. */
static varve_status note_sampled(import *im, vv_ingest_input *file, const vv_ingest_reader *reader,
                                 varve_error *err)
{
    file->n_rows = reader->first_row + reader->n_rows;
    for (const vv_input_column *c = file->columns; c < file->columns + file->n_columns; c++)
        if (c->n_empty > 0)
            VV_TRY(vv_note_empty_vectors(&im->survey, file, c, c->n_empty, err));
    return VARVE_OK;
}

static varve_status copy_file(import *im, vv_ingest_input *file, varve_error *err)
{
    vv_reader_close(&im->reader);
    VV_TRY(vv_reader_open(file, &im->reader, err));
    for (size_t n_rows; (n_rows = vv_reader_batch_rows(&im->reader)) > 0;) {
        /* Attributes go first, since long text may end their batch early. */
        if (im->inputs.attrs) {
            n_rows = vv_min(n_rows, vv_reader_batch_rows(&im->attrs_reader));
            VV_TRY(vv_reader_next(&im->attrs_reader, n_rows, err));
            n_rows = im->attrs_reader.n_rows;
        }
        VV_TRY(vv_reader_next(&im->reader, n_rows, err));
        VV_TRY(append_batch(im, err));
        im->done_rows += im->reader.n_rows;
        VV_TRY(vv_task_report(im->survey.options->task, "reading", im->done_rows,
                              im->is_uncounted ? 0 : im->total_rows, err));
    }
    return file->is_sampled ? note_sampled(im, file, &im->reader, err) : VARVE_OK;
}

static varve_status copy_files(import *im, vv_db *db, varve_error *err)
{
    const vv_bulk_options options = { .create = im->created,
                                      .table = im->table,
                                      .task = im->survey.options->task };
    VV_TRY(vv_bulk_begin(db, im->schema, &options, &im->bulk, err));
    if (im->inputs.attrs)
        VV_TRY(vv_reader_open(im->inputs.attrs, &im->attrs_reader, err));
    for (size_t i = 0; i < im->inputs.n_files; i++)
        VV_TRY(copy_file(im, &im->inputs.files[i], err));
    if (im->attrs.is_sampled)
        VV_TRY(note_sampled(im, &im->attrs, &im->attrs_reader, err));
    return im->skipped_rows > 0 ? note_skipped(im, err) : VARVE_OK;
}

/* ---- The commit --------------------------------------------------------------------------- */

enum { REPLACED_FIELD = 3 };

/* The report is built first, because nothing may fail once the rows are in. */
static varve_status commit(import *im, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = { { "table", { .id = VARVE_STRING } },
                                       { "created", { .id = VARVE_BOOL } },
                                       { "rows", { .id = VARVE_INT64 } },
                                       [REPLACED_FIELD] = { "replaced", { .id = VARVE_INT64 } },
                                       { "skipped", { .id = VARVE_INT64 } },
                                       { "notes", { .id = VARVE_STRING } } };
    const vv_buffer *notes = &im->survey.notes;
    const varve_value row[] = { vv_string(im->schema->name),
                                vv_bool(im->created),
                                vv_int((int64_t)(im->done_rows - im->skipped_rows)),
                                vv_int(0),
                                vv_int((int64_t)im->skipped_rows),
                                notes->bytes ? vv_text(notes->data, notes->bytes - 1)
                                             : vv_text("", 0) };
    varve_result *report;
    vv_bulk_report counts;
    VV_TRY(vv_result_create(fields, VV_COUNT(fields), &report, err));
    varve_status st = vv_result_append(report, row, err);
    if (st == VARVE_OK)
        st = vv_bulk_commit(im->bulk, &counts, err);
    if (st == VARVE_OK)
        *(int64_t *)report->arrays[REPLACED_FIELD].values.data = (int64_t)counts.replaced;
    return vv_result_seal(report, st, out);
}

static varve_status run(import *im, vv_db *db, const char *table, vv_import_source from,
                        varve_error *err)
{
    VV_TRY(open_table(im, db, table, err));
    VV_TRY(survey_files(im, from, err));
    if (im->survey.options->attrs)
        VV_TRY(survey_attrs(im, im->survey.options->attrs, err));
    VV_TRY(settle_columns(im, table, err));
    return copy_files(im, db, err);
}

varve_status vv_import(vv_db *db, const char *table, vv_import_source from,
                       const varve_import_options *options, varve_result **report, varve_error *err)
{
import im = {.survey = {.options = options, .spool = {.directory = db->directory.path.text }, .threads = db->threads } };
    varve_status st = run(&im, db, table, from, err);
    vv_reader_close(&im.reader);
    vv_reader_close(&im.attrs_reader);
    if (st == VARVE_OK)
        st = commit(&im, report, err);
    vv_bulk_free(im.bulk);
    vv_schema_release(im.schema);
    vv_survey_free(&im.survey);
    return st;
}
