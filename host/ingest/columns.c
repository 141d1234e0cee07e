#include "host/ingest/columns.h"

#include <inttypes.h>
#include <stdio.h>

#include "base/name.h"
#include "codecs/timestamp.h"

/* ---- Names -------------------------------------------------------------------------------- */

varve_status vv_input_find(const vv_ingest_input *input, const char *name, vv_input_column **out,
                           varve_error *err)
{
    vv_suggestion suggestion = { .wanted = name };
    for (size_t i = 0; i < input->n_columns; i++) {
        *out = &input->columns[i];
        if ((*out)->name && vv_name_equal((*out)->name, name))
            return VARVE_OK;
        if ((*out)->name && err)
            vv_suggestion_offer(&suggestion, (*out)->name);
    }
    *out = NULL;
    vv_suggestion_explain(&suggestion, "column", err);
    return vv_fail_in(err, VARVE_INVALID, "%s", input->path);
}

static varve_status name_by_position(vv_survey *survey, vv_ingest_input *input, size_t index,
                                     varve_error *err)
{
    char name[32];
    const int length = snprintf(name, sizeof name, VV_UNNAMED_COLUMN, index + 1);
    input->columns[index].name = vv_arena_copy(&survey->arena, name, (size_t)length);
    return input->columns[index].name ? VARVE_OK : vv_no_memory(err);
}

varve_status vv_name_columns(vv_survey *survey, vv_ingest_input *input, const char *vector,
                             varve_error *err)
{
    vv_input_column *first;
    for (size_t i = 0; i < input->n_columns; i++) {
        vv_input_column *column = &input->columns[i];
        if (!column->name && vector && vv_guess_likeness(&column->guess) > VV_SOME_LISTS &&
            vv_input_find(input, vector, &first, NULL) != VARVE_OK)
            column->name = vector;
        if (!column->name &&
            (column->guess.n_values > 0 || (input->is_headless && i + 1 < input->n_columns)))
            VV_TRY(name_by_position(survey, input, i, err));
        if (column->name && vv_input_find(input, column->name, &first, NULL) == VARVE_OK &&
            first != column)
            return vv_fail(err, VARVE_INVALID, "%s: columns %td and %zu are both named \"%s\"",
                           input->path, first - input->columns + 1, i + 1, column->name);
    }
    return VARVE_OK;
}

varve_status vv_name_by_table(vv_ingest_input *input, const vv_schema *schema, const char *absent,
                              varve_error *err)
{
    if (!input->is_headless || vv_input_is_bare(input))
        return VARVE_OK;
    size_t n = 0, n_found = input->n_columns;
    for (const vv_column *c = schema->columns; c < schema->columns + schema->n_columns; c++) {
        if (c->hidden || (absent && vv_name_equal(c->name, absent)))
            continue;
        if (n < input->n_columns)
            input->columns[n].name = c->name;
        n++;
    }
    while (n_found > n && input->columns[n_found - 1].guess.n_values == 0)
        n_found--;
    if (n_found == n)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID,
                   "%s: with no header, expected the %zu columns of table \"%s\" in their order, "
                   "found %zu",
                   input->path, n, schema->name, n_found);
}

void vv_likeliest_vectors(const vv_ingest_input *input, vv_input_column **out,
                          const vv_input_column **rival)
{
    vv_likeness best = VV_NO_LISTS;
    *rival = *out = NULL;
    for (size_t i = 0; i < input->n_columns; i++) {
        const vv_likeness likeness = vv_guess_likeness(&input->columns[i].guess);
        if (likeness > best) {
            best = likeness;
            *out = &input->columns[i];
            *rival = NULL;
        } else if (likeness == best && best > VV_SOME_LISTS) {
            *rival = &input->columns[i];
        }
    }
}

/* ---- Options on a table that exists ------------------------------------------------------- */

varve_status vv_import_vector(const varve_import_options *options, const vv_schema *schema,
                              const vv_column **out, varve_error *err)
{
    if (!options->vector &&
        vv_schema_find_vector(schema, VV_DEFAULT_VECTOR_NAME, out, NULL) == VARVE_OK)
        return VARVE_OK;
    return vv_schema_find_vector(schema, options->vector, out, err);
}

static varve_status check_role(const char *role, const char *const *names, size_t n_names,
                               const vv_column *const *columns, size_t n_columns, varve_error *err)
{
    bool same = n_names == n_columns;
    for (size_t i = 0; same && i < n_names; i++)
        same = vv_name_equal(names[i], columns[i]->name);
    if (same || n_names == 0)
        return VARVE_OK;

    vv_buffer text = { 0 };
    varve_status st =
        vv_buffer_printf(&text, err, "its %s is %s", role, n_columns ? "" : "not set");
    for (size_t i = 0; st == VARVE_OK && i < n_columns; i++)
        st = vv_buffer_printf(&text, err, "%s%s", i ? "," : "", columns[i]->name);
    for (size_t i = 0; st == VARVE_OK && i < n_names; i++)
        st =
            vv_buffer_printf(&text, err, "%s%s", i ? "," : ", and this import asks for ", names[i]);
    if (st == VARVE_OK)
        st = vv_fail(err, VARVE_INVALID, "%s", (const char *)text.data);
    vv_buffer_free(&text);
    return st;
}

static varve_status check_text(const varve_import_options *o, const vv_text_link *link,
                               varve_error *err)
{
    VV_TRY(check_role("text column", &o->text, o->text != NULL, &link->column, link->column != NULL,
                      err));
    if (o->model && link->model && strcmp(o->model, link->model) != 0)
        return vv_fail(err, VARVE_INVALID, "its model is %s, and this import asks for %s",
                       link->model, o->model);
    return VARVE_OK;
}

static varve_status check_roles(const varve_import_options *o, const vv_schema *schema,
                                varve_error *err)
{
    VV_TRY(check_role("key", o->key, o->n_key, schema->key, schema->n_key, err));
    VV_TRY(check_role("time column", &o->time, o->time != NULL, &schema->time, schema->time != NULL,
                      err));
    VV_TRY(check_role("sort order", o->sort_by, o->n_sort_by, schema->order, schema->n_sort, err));
    VV_TRY(check_text(o, &schema->text, err));
    if (!o->vector && o->metric == VARVE_METRIC_DEFAULT)
        return VARVE_OK;
    const vv_column *vector;
    VV_TRY(vv_import_vector(o, schema, &vector, err));
    if (o->metric != VARVE_METRIC_DEFAULT && o->metric != vector->metric)
        return vv_fail(err, VARVE_INVALID, "its metric is %s, and this import asks for %s",
                       vv_metric_name(vector->metric), vv_metric_name(o->metric));
    return VARVE_OK;
}

varve_status vv_check_import_options(const varve_import_options *options, const vv_schema *schema,
                                     varve_error *err)
{
    const varve_status st = check_roles(options, schema, err);
    return st == VARVE_OK ? st : vv_fail_in(err, st, "table \"%s\" exists", schema->name);
}

/* ---- Types -------------------------------------------------------------------------------- */

/* Shows the furthest time, so that a wrong unit is seen at once. */
static varve_status note_integer_times(vv_survey *survey, const vv_ingest_input *input,
                                       const vv_input_column *column, varve_error *err)
{
    static const char *const units[] = { [VARVE_SECONDS] = "seconds",
                                         [VARVE_MILLISECONDS] = "milliseconds",
                                         [VARVE_MICROSECONDS] = "microseconds",
                                         [VARVE_NANOSECONDS] = "nanoseconds" };
    const int64_t largest = (int64_t)(column->guess.largest & INT64_MAX);
    char time[VV_INSTANT_TEXT_BYTES];
    vv_format_instant(vv_instant_of(largest, column->type.unit), time);
    return vv_buffer_printf(&survey->notes, err,
                            "%s: the integers of \"%s\" count %s since 1970, so %" PRId64
                            " is %s\n",
                            input->path, column->name, units[column->type.unit], largest, time);
}

varve_status vv_note_empty_vectors(vv_survey *survey, const vv_ingest_input *input,
                                   const vv_input_column *column, uint64_t n_empty,
                                   varve_error *err)
{
    return vv_buffer_printf(&survey->notes, err,
                            "%s: \"%s\" is empty in %" PRIu64 " of %" PRIu64
                            " rows, which a search of it never finds\n",
                            input->path, column->name, n_empty, input->n_rows);
}

static varve_status note_surprises(vv_survey *survey, const vv_ingest_input *input,
                                   const vv_input_column *column, varve_error *err)
{
    const vv_guess *g = &column->guess;
    const varve_type id = column->type.id;
    const uint64_t n_rows = input->n_rows - input->n_broken_rows;
    if (id == VARVE_TIMESTAMP && (g->readings & VV_AS_INT))
        return note_integer_times(survey, input, column, err);
    if (id == VARVE_STRING && g->misfit_line != 0 && 2 * g->n_typed >= g->n_values)
        return vv_buffer_printf(&survey->notes, err,
                                "%s: \"%s\" is kept as text, because line %" PRIu64 " has %s\n",
                                input->path, column->name, g->misfit_line, g->misfit.text);
    if (id == VARVE_VECTOR && g->n_values < n_rows && !input->is_sampled)
        return vv_note_empty_vectors(survey, input, column, n_rows - g->n_values, err);
    return VARVE_OK;
}

varve_status vv_bind_columns(vv_survey *survey, vv_ingest_input *input, const vv_schema *schema,
                             varve_error *err)
{
    for (size_t i = 0; i < input->n_columns; i++) {
        vv_input_column *column = &input->columns[i];
        const vv_column *target;
        if (!column->name)
            continue;
        if (vv_schema_find(schema, column->name, &target, err) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "%s: in table \"%s\"", input->path, schema->name);
        if (column->guess.is_declared && target->type.id != VARVE_VECTOR)
            return vv_fail(err, VARVE_INVALID, "%s: expected %s for column \"%s\", found vectors",
                           input->path, vv_type_spell(target->type).text, target->name);
        if (column->guess.is_declared && column->guess.dims != target->type.dims)
            return vv_fail(
                err, VARVE_INVALID,
                "%s, row 1: expected vectors of %u dimensions for column \"%s\", found %u",
                input->path, target->type.dims, target->name, column->guess.dims);
        column->type = target->type;
        VV_TRY(note_surprises(survey, input, column, err));
    }
    return VARVE_OK;
}
