/* The table that some files call for. The columns of all of them are pooled as if they were one
 * file, and each pooled column then gets a type and perhaps a role. */
#include "host/ingest/columns.h"

#include "base/name.h"
#include "store/embed.h"

typedef struct draft {
    const varve_import_options *options;
    vv_ingest_input pool;
    const vv_input_column *vector; /* the one that the options speak of */
    varve_setting link[VV_TEXT_SETTINGS];
    varve_table_def def;
} draft;

/* ---- Pooling ------------------------------------------------------------------------------ */

static size_t count_named(const vv_ingest_input *input)
{
    size_t n = 0;
    for (size_t i = 0; i < input->n_columns; i++)
        n += input->columns[i].name != NULL;
    return n;
}

static void add_columns(vv_ingest_input *pool, const vv_ingest_input *input)
{
    for (size_t i = 0; i < input->n_columns; i++) {
        if (input->columns[i].name) {
            vv_input_column *column = &pool->columns[pool->n_columns++];
            column->name = input->columns[i].name;
            vv_guess_merge(&column->guess, &input->columns[i].guess);
        }
    }
}

static varve_status merge_columns(vv_ingest_input *pool, const vv_ingest_input *input,
                                  varve_error *err)
{
    if (count_named(input) != pool->n_columns)
        return vv_fail(err, VARVE_INVALID, "%s: expected the %zu columns of %s, found %zu",
                       input->path, pool->n_columns, pool->path, count_named(input));
    for (size_t i = 0; i < pool->n_columns; i++) {
        vv_input_column *column;
        VV_TRY(vv_input_find(input, pool->columns[i].name, &column, err));
        vv_guess_merge(&pool->columns[i].guess, &column->guess);
    }
    return VARVE_OK;
}

static varve_status refuse_attrs_as_rows(const vv_ingest_input *a, const vv_ingest_input *b,
                                         varve_error *err)
{
    const vv_ingest_input *bare = vv_input_is_bare(a) ? a : b, *other = bare == a ? b : a;
    if (!vv_input_is_bare(bare) || count_named(other) <= 1)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID,
                   "%s: expected bare vectors, as in %s, found %zu columns; if they go with those "
                   "vectors, give the file by --attrs",
                   other->path, bare->path, count_named(other));
}

static varve_status pool_columns(vv_arena *arena, const vv_inputs *inputs, vv_ingest_input *pool,
                                 varve_error *err)
{
    const vv_ingest_input *first = &inputs->files[0], *attrs = inputs->attrs;
    const size_t most = first->n_columns + (attrs ? attrs->n_columns : 0) + 1; /* for choose_text */
    *pool = (vv_ingest_input){ .path = first->path,
                               .columns = vv_arena_alloc_zeroed(arena, most, sizeof *pool->columns),
                               .key = first->key,
                               .n_rows = first->n_rows };
    if (!pool->columns)
        return vv_no_memory(err);
    if (attrs) {
        /* Bare files have one column each, and a dimension that differs is found in binding. */
        pool->path = attrs->path;
        add_columns(pool, attrs);
    }
    add_columns(pool, first);
    for (size_t i = 1; !attrs && i < inputs->n_files; i++) {
        VV_TRY(refuse_attrs_as_rows(first, &inputs->files[i], err));
        VV_TRY(merge_columns(pool, &inputs->files[i], err));
        pool->n_rows += inputs->files[i].n_rows;
    }
    return VARVE_OK;
}

/* ---- Types -------------------------------------------------------------------------------- */

static void make_vector(vv_input_column *column)
{
    column->type =
        (vv_type){ .id = VARVE_VECTOR, .dims = column->guess.dims ? column->guess.dims : 1 };
}

static varve_status choose_vector(draft *d, const vv_inputs *inputs, varve_error *err)
{
    const char *name = inputs->attrs ? inputs->files[0].columns[0].name : d->options->vector;
    const char *path = d->pool.path;
    vv_input_column *chosen;
    const vv_input_column *rival = NULL;
    if (name)
        VV_TRY(vv_input_find(&d->pool, name, &chosen, err));
    else
        vv_likeliest_vectors(&d->pool, &chosen, &rival);
    if (!(chosen && chosen->guess.is_declared) && d->pool.n_rows == 0)
        return vv_fail(err, VARVE_INVALID, "%s: there are no rows %s", path,
                       inputs->files[0].is_sampled ? "to take the vectors' dimension from"
                                                   : "below the header to take types from");
    if (!chosen)
        return vv_fail(
            err, VARVE_INVALID,
            "%s: expected a column of vectors such as \"[1,0.5]\", found none; if each dimension "
            "has a column, name the ends with --dimensions FIRST,LAST; a file of "
            "other columns goes with a vector file, by --attrs; --text COL makes them from text",
            path);
    if (chosen->guess.n_values == 0 && !chosen->guess.is_declared)
        return vv_fail(err, VARVE_INVALID,
                       "%s: column \"%s\" is empty, so its dimension is unknown", path,
                       chosen->name);
    if (rival && (d->options->metric || vv_guess_likeness(&rival->guess) != VV_FLOAT_LISTS))
        return vv_fail(err, VARVE_INVALID,
                       "%s: both \"%s\" and \"%s\" hold lists; choose with --vector", path,
                       chosen->name, rival->name);
    if (chosen->guess.dims > VARVE_MAX_DIMS)
        return vv_fail(err, VARVE_INVALID,
                       "%s: a vector holds at most %d numbers, and those of \"%s\" have more", path,
                       VARVE_MAX_DIMS, chosen->name);
    make_vector(chosen);
    d->vector = chosen;

    /* Further lists of fractions are vectors too. Once the user has chosen, only sound ones are. */
    for (size_t i = 0; i < d->pool.n_columns; i++) {
        const vv_guess *g = &d->pool.columns[i].guess;
        if (vv_guess_likeness(g) == VV_FLOAT_LISTS && g->dims <= VARVE_MAX_DIMS &&
            (!name || (!g->is_ragged && g->n_lists == g->n_values)))
            make_vector(&d->pool.columns[i]);
    }
    return VARVE_OK;
}

/* The vectors are the model's. Files may bring them, in the column that is to hold them. */
static varve_status choose_text(draft *d, varve_error *err)
{
    const varve_import_options *o = d->options;
    const char *name = o->vector ? o->vector : VV_DEFAULT_VECTOR_NAME;
    const char *model = o->model ? o->model : VARVE_DEFAULT_MODEL;
    vv_input_column *text, *vector;
    VV_TRY(vv_input_find(&d->pool, o->text, &text, err));
    text->type = (vv_type){ .id = VARVE_STRING };
    if (vv_input_find(&d->pool, name, &vector, NULL) != VARVE_OK) {
        vector = &d->pool.columns[d->pool.n_columns++];
        vector->name = name;
    }
    vector->type = (vv_type){ .id = VARVE_VECTOR };
    d->vector = vector;
    d->link[0] = (varve_setting){ VV_TEXT_COLUMN, o->text };
    d->link[1] = (varve_setting){ VV_TEXT_VECTOR, name };
    d->link[2] = (varve_setting){ VV_TEXT_MODEL, model };
    d->def.settings = d->link;
    d->def.n_settings = VV_TEXT_SETTINGS;
    return vv_model_dims(model, &vector->type.dims, err);
}

static varve_status choose_time(draft *d, varve_error *err)
{
    d->def.time = d->options->time;
    if (!d->def.time)
        return VARVE_OK;
    vv_input_column *column;
    VV_TRY(vv_input_find(&d->pool, d->def.time, &column, err));
    if (column->type.id == VARVE_NULL)
        column->type = vv_guess_time_type(&column->guess);
    return VARVE_OK;
}

/* `rowid` names the hidden column, which is how a file with an `id` can do without a key. */
static varve_status choose_key(draft *d, varve_error *err)
{
    static const char *const id[] = { "id" };
    const varve_import_options *o = d->options;
    vv_input_column *column;
    const char *const *key = o->n_key ? o->key : d->pool.key ? &d->pool.key : id;
    const uint32_t n_key = o->n_key ? o->n_key : 1;
    if (vv_input_find(&d->pool, key[0], &column, NULL) != VARVE_OK &&
        (o->n_key == 0 || (o->n_key == 1 && vv_name_equal(key[0], "rowid"))))
        return VARVE_OK;
    d->def.key = key;
    d->def.n_key = n_key;
    for (size_t i = 0; i < n_key; i++) {
        VV_TRY(vv_input_find(&d->pool, key[i], &column, err));
        /* A key is never a float. Data frames write integers as 1.0; 1.5 will be refused. */
        if (column->type.id == VARVE_NULL && vv_is_float(vv_guess_type(&column->guess).id))
            column->type.id = VARVE_INT64;
    }
    return VARVE_OK;
}

static varve_status choose_order(draft *d, varve_error *err)
{
    d->def.sort_by = d->options->sort_by;
    d->def.n_sort_by = d->options->n_sort_by;
    vv_input_column *column;
    for (size_t i = 0; i < d->def.n_sort_by; i++)
        VV_TRY(vv_input_find(&d->pool, d->def.sort_by[i], &column, err));
    return VARVE_OK;
}

static varve_status define_columns(draft *d, vv_arena *arena, varve_error *err)
{
    varve_column_def *defs = vv_arena_alloc(arena, d->pool.n_columns, sizeof *defs);
    if (!defs)
        return vv_no_memory(err);
    for (size_t i = 0; i < d->pool.n_columns; i++) {
        const vv_input_column *column = &d->pool.columns[i];
        const vv_type type = column->type.id ? column->type : vv_guess_type(&column->guess);
        defs[i] = (varve_column_def){ .struct_size = sizeof *defs,
                                      .name = column->name,
                                      .type = type.id,
                                      .dims = type.dims,
                                      .unit = type.unit,
                                      .metric = column == d->vector ? d->options->metric : 0 };
    }
    d->def.columns = defs;
    d->def.n_columns = (uint32_t)d->pool.n_columns;
    return VARVE_OK;
}

static varve_status note_choices(const draft *d, const vv_schema *schema, vv_buffer *notes,
                                 varve_error *err)
{
    const char *before = "columns: ";
    for (size_t i = 0; i < schema->n_columns; i++) {
        const vv_column *column = &schema->columns[i];
        if (!column->hidden) {
            VV_TRY(vv_buffer_printf(notes, err, "%s%s %s", before, column->name,
                                    vv_type_spell(column->type).text));
            before = ", ";
        }
    }
    VV_TRY(vv_buffer_printf(notes, err, "\nvector: %s, with the metric %s\n", d->vector->name,
                            vv_metric_name(vv_schema_column(schema, d->vector->name)->metric)));
    if (schema->text.column)
        VV_TRY(vv_buffer_printf(notes, err, "text: %s, embedded by %s\n", schema->text.column->name,
                                schema->text.model));
    if (d->options->n_key > 0)
        return VARVE_OK;
    return vv_buffer_printf(notes, err, "key: %s%s\n", schema->key[0]->name,
                            schema->key[0]->hidden ? ", which counts rows from 0" : "");
}

varve_status vv_infer_schema(vv_survey *survey, const char *table, const vv_inputs *inputs,
                             vv_schema **out, varve_error *err)
{
    draft d = { .options = survey->options, .def = VARVE_INIT(varve_table_def) };
    VV_TRY(pool_columns(&survey->arena, inputs, &d.pool, err));
    VV_TRY(d.options->text ? choose_text(&d, err) : choose_vector(&d, inputs, err));
    VV_TRY(choose_time(&d, err));
    VV_TRY(choose_key(&d, err));
    VV_TRY(choose_order(&d, err));
    VV_TRY(define_columns(&d, &survey->arena, err));
    VV_TRY(vv_schema_create(table, &d.def, out, err));
    const varve_status st = note_choices(&d, *out, &survey->notes, err);
    if (st != VARVE_OK) {
        vv_schema_release(*out);
        *out = NULL;
    }
    return st;
}
