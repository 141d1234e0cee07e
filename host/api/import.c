/* The entry points that read files and streams. */
#include "host/ingest/import.h"

#include "host/api/handles.h"
#include "host/arrow/feed.h"
#include "host/ingest/vectors.h"
#include "host/query/result.h"

static varve_status check_names(const char *what, const char *const *names, size_t n,
                                varve_error *err)
{
    for (size_t i = 0; i < n; i++)
        if (!names || !names[i])
            return vv_fail(err, VARVE_INVALID, "varve_import: %s[%zu] is NULL", what, i);
    return VARVE_OK;
}

static bool is_zero_or_among(uint32_t code, const char *characters)
{
    return code == 0 || (code < 128 && strchr(characters, (int)code));
}

static varve_status check_options(const varve_import_options *o, varve_error *err)
{
    if (o->metric > VARVE_DOT)
        return vv_fail(err, VARVE_INVALID, "%u is not a metric", o->metric);
    if (o->encoding > VARVE_WINDOWS_1252)
        return vv_fail(err, VARVE_INVALID, "%u is not an encoding", o->encoding);
    if (o->date_order > VARVE_MONTH_FIRST)
        return vv_fail(err, VARVE_INVALID, "%u is not a date order", o->date_order);
    if (o->format > VARVE_ARROW_STREAM)
        return vv_fail(err, VARVE_INVALID, "%u is not a file format", o->format);
    if (o->header > VARVE_HEADER_ABSENT)
        return vv_fail(err, VARVE_INVALID, "%u does not say whether there is a header", o->header);
    if (o->on_error > VARVE_SKIP)
        return vv_fail(err, VARVE_INVALID, "%u does not say what a bad row does", o->on_error);
    if (o->reserved)
        return vv_fail(err, VARVE_UNSUPPORTED, "the option in `reserved` needs a newer library");
    if (!o->first_dimension != !o->last_dimension)
        return vv_fail(err, VARVE_INVALID, "first_dimension and last_dimension go together");
    if (o->model && !o->text)
        return vv_fail(err, VARVE_INVALID, "a model needs a text column to embed");
    if (!is_zero_or_among(o->delimiter, ",;\t|"))
        return vv_fail(
            err, VARVE_INVALID,
            "expected a comma, semicolon, tab or bar as the delimiter, found character %u",
            o->delimiter);
    if (!is_zero_or_among(o->decimal, ".,"))
        return vv_fail(err, VARVE_INVALID,
                       "expected a point or comma as the decimal mark, found character %u",
                       o->decimal);
    VV_TRY(check_names("key", o->key, o->n_key, err));
    return check_names("sort_by", o->sort_by, o->n_sort_by, err);
}

static varve_status import_from(varve_db *db, const char *table, vv_import_source from,
                                const varve_import_options *options, varve_result **report,
                                varve_error *err)
{
    varve_import_options ours;
    VV_TRY(vv_options_read(options, &ours, sizeof ours, err));
    VV_TRY(check_options(&ours, err));
    if (from.feed && ours.attrs)
        return vv_fail(err, VARVE_INVALID, "attrs goes with files, and not with a stream");

    varve_result *result = NULL;
    varve_error unasked;
    VV_TRY(vv_import(db->store, table, from, &ours, &result, err ? err : &unasked));
    if (report)
        *report = result;
    else
        vv_result_free(result);
    return VARVE_OK;
}

varve_status varve_import(varve_db *db, const char *table, const char *const *paths, size_t n_paths,
                          const varve_import_options *options, varve_result **report,
                          varve_error *err)
{
    if (report)
        *report = NULL;
    VV_REQUIRE(db, err);
    VV_REQUIRE(table, err);
    if (n_paths == 0)
        return vv_fail(err, VARVE_INVALID, "varve_import: expected at least one path");
    VV_TRY(check_names("paths", paths, n_paths, err));
    return import_from(db, table, (vv_import_source){ paths, n_paths, NULL }, options, report, err);
}

varve_status varve_arrow_import(varve_db *db, const char *table, struct ArrowArrayStream *stream,
                                const varve_import_options *options, varve_result **report,
                                varve_error *err)
{
    if (report)
        *report = NULL;
    VV_REQUIRE(db, err);
    VV_REQUIRE(table, err);
    VV_REQUIRE(stream, err);
    vv_arrow_feed feed = { .stream = stream };
    const varve_status st =
        import_from(db, table, (vv_import_source){ .feed = &feed }, options, report, err);
    vv_arrow_feed_free(&feed);
    return st;
}

varve_status varve_read_vectors(const char *path, const char *column, varve_result **out,
                                varve_error *err)
{
    VV_REQUIRE(out, err);
    *out = NULL;
    VV_REQUIRE(path, err);
    varve_error unasked;
    return vv_vectors_from_file(path, column, out, err ? err : &unasked);
}

varve_status varve_parse_vector(const char *text, varve_result **out, varve_error *err)
{
    VV_REQUIRE(out, err);
    *out = NULL;
    VV_REQUIRE(text, err);
    return vv_vectors_from_text(text, out, err);
}
