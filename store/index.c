#include "store/index.h"

#include <inttypes.h>
#include <string.h>

#include "base/name.h"
#include "codecs/number.h"
#include "store/graph/engine.h"
#include "store/schema.h"

/* ---- Options ------------------------------------------------------------------------------ */

typedef struct rule rule;
typedef varve_status parse_fn(const rule *r, const char *text, uint32_t *out, varve_error *err);

struct rule {
    const char *name, *alias;
    size_t offset; /* of its field in vv_index_options */
    parse_fn *parse;
    uint32_t usual, least, most;
};

static varve_status parse_count(const rule *r, const char *text, uint32_t *out, varve_error *err)
{
    uint64_t count = 0;
    if (!vv_parse_uint(text, strlen(text), &count) || count < r->least || count > r->most)
        return vv_fail(err, VARVE_INVALID, "expected a number from %" PRIu32 " to %" PRIu32,
                       r->least, r->most);
    *out = (uint32_t)count;
    return VARVE_OK;
}

static varve_status parse_engine(const rule *r, const char *text, uint32_t *out, varve_error *err)
{
    for (*out = r->least; *out <= r->most; ++*out)
        if (vv_name_equal(text, vv_engines[*out].name))
            return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "expected varve, hnswlib, usearch or vsag");
}

static varve_status parse_metric(const rule *r, const char *text, uint32_t *out, varve_error *err)
{
    (void)r;
    return vv_metric_read(text, out, err);
}

#define AT(field) offsetof(vv_index_options, field)

/* A scan of the usual `min_rows` takes two or three times as long as a walk. */
static const rule rules[] = {
    { "metric", NULL, AT(metric), parse_metric, 0, VARVE_COSINE, VARVE_DOT },
    { "engine", NULL, AT(engine), parse_engine, VV_ENGINE_VARVE, 0, VV_ENGINES - 1 },
    { "m", "connectivity", AT(m), parse_count, 16, VV_MIN_M, VV_MAX_M },
    { "ef_construct", "expansion_add", AT(ef_construct), parse_count, 128, 1, 4096 },
    { "ef_search", "expansion_search", AT(ef_search), parse_count, 0, 1, VARVE_MAX_EF_SEARCH },
    { "min_rows", NULL, AT(min_rows), parse_count, VV_USUAL_MIN_ROWS, 1, INT32_MAX },
};

static uint32_t *field_of(vv_index_options *options, const rule *r)
{
    return (uint32_t *)((char *)options + r->offset);
}

bool vv_index_options_are_sound(const vv_index_options *options)
{
    vv_index_options copy = *options;
    for (const rule *r = rules; r < rules + VV_COUNT(rules); r++) {
        const uint32_t value = *field_of(&copy, r);
        if (value != r->usual && (value < r->least || value > r->most))
            return false;
    }
    return options->metric != VARVE_METRIC_DEFAULT;
}

/* A NULL value restores the default. */
static varve_status read_option(varve_setting given, vv_index_options *options, varve_error *err)
{
    if (!given.name)
        return vv_fail(err, VARVE_INVALID, "an index option's name is NULL");
    if (vv_name_equal(given.name, "type"))
        return !given.value || vv_name_equal(given.value, "hnsw")
                   ? VARVE_OK
                   : vv_fail(err, VARVE_INVALID, "type is \"%.60s\": expected hnsw", given.value);
    if (vv_name_equal(given.name, "ef_construction")) /* as pgvector spells it */
        given.name = "ef_construct";
    vv_suggestion suggestion = { .wanted = given.name };
    vv_suggestion_offer(&suggestion, "type");
    for (const rule *r = rules; r < rules + VV_COUNT(rules); r++) {
        const char *name = r->alias && vv_name_equal(given.name, r->alias) ? r->alias : r->name;
        vv_suggestion_offer(&suggestion, r->name);
        if (!vv_name_equal(given.name, name))
            continue;
        *field_of(options, r) = r->usual;
        if (given.value && r->parse(r, given.value, field_of(options, r), err) != VARVE_OK)
            return vv_fail_in(err, VARVE_INVALID, "%s is \"%.60s\"", name, given.value);
        return VARVE_OK;
    }
    vv_suggestion_explain(&suggestion, "index option", err);
    return VARVE_INVALID;
}

static varve_status read_options(const varve_setting *given, size_t n, const vv_column *column,
                                 vv_index_options *options, varve_error *err)
{
    if (n > 0 && !given)
        return vv_fail(err, VARVE_INVALID, "the list of index options is NULL");
    for (size_t i = 0; i < n; i++)
        VV_TRY(read_option(given[i], options, err));
    if (options->metric == VARVE_METRIC_DEFAULT)
        options->metric = column->metric ? column->metric : VARVE_COSINE;
    return VARVE_OK;
}

/* ---- Finding ------------------------------------------------------------------------------ */

varve_status vv_index_find(const vv_schema *schema, const char *name, const vv_index **out,
                           varve_error *err)
{
    vv_suggestion suggestion = { .wanted = name };
    for (size_t i = 0; i < schema->n_indexes; i++) {
        *out = &schema->indexes[i];
        if (vv_name_equal((*out)->name, name))
            return VARVE_OK;
    }
    *out = NULL;
    for (size_t i = 0; err && i < schema->n_indexes; i++)
        vv_suggestion_offer(&suggestion, schema->indexes[i].name);
    vv_suggestion_explain(&suggestion, "index", err);
    return VARVE_NOT_FOUND;
}

const vv_index *vv_index_of(const vv_schema *schema, uint32_t column_id, varve_metric metric)
{
    for (size_t i = 0; i < schema->n_indexes; i++) {
        const vv_index *index = &schema->indexes[i];
        if (index->column_id == column_id && (!metric || index->options.metric == metric))
            return index;
    }
    return NULL;
}

/* ---- Changing a draft --------------------------------------------------------------------- */

static void drop(vv_schema *draft, const vv_index *index)
{
    const size_t at = (size_t)(index - draft->indexes);
    memmove(draft->indexes + at, index + 1, (--draft->n_indexes - at) * sizeof *index);
}

/* Clears the way for an index of `column`. `rival` may be NULL. */
static varve_status displace(vv_schema *draft, const vv_index *rival, const vv_column *column,
                             varve_error *err)
{
    if (rival && !(rival->automatic && rival->column_id == column->id))
        return vv_fail(err, VARVE_EXISTS,
                       "there is already an index \"%s\", of column \"%s\" under %s", rival->name,
                       vv_schema_column_by_id(draft, rival->column_id)->name,
                       vv_metric_name(rival->options.metric));
    if (rival)
        drop(draft, rival);
    return VARVE_OK;
}

static varve_status add(vv_schema *draft, const vv_column *column, const vv_index_change *change,
                        bool automatic, varve_error *err)
{
    vv_index index = { .name = change->name ? change->name : column->name,
                       .id = draft->next_column_id++,
                       .column_id = column->id,
                       .automatic = automatic };
    for (const rule *r = rules; r < rules + VV_COUNT(rules); r++)
        *field_of(&index.options, r) = r->usual;
    VV_TRY(read_options(change->options, change->n_options, column, &index.options, err));
    const vv_index *namesake = NULL;
    (void)vv_index_find(draft, index.name, &namesake, NULL);
    VV_TRY(displace(draft, namesake, column, err));
    VV_TRY(displace(draft, vv_index_of(draft, column->id, index.options.metric), column, err));
    draft->indexes[draft->n_indexes++] = index;
    return VARVE_OK;
}

varve_status vv_index_new_column(vv_schema *draft, const vv_column *column,
                                 const varve_column_def *def, varve_error *err)
{
    const vv_index_change change = { .options = def->index, .n_options = def->n_index };
    if (column->type.id != VARVE_VECTOR && def->n_index > 0)
        return vv_fail(err, VARVE_INVALID, "column \"%s\" is no vector, so it can have no index",
                       column->name);
    /* A column that is at fault is left for vv_schema_build to refuse. */
    if (column->type.id != VARVE_VECTOR || vv_schema_column(draft, column->name) != column ||
        column->metric > VARVE_DOT)
        return VARVE_OK;
    const varve_status st = add(draft, column, &change, def->n_index == 0, err);
    return st == VARVE_OK ? st : vv_fail_in(err, st, "the index of \"%s\"", column->name);
}

void vv_index_rename_column(vv_schema *draft, const vv_column *column, const char *name)
{
    const vv_index *index = NULL;
    if (name && vv_index_find(draft, name, &index, NULL) != VARVE_OK &&
        vv_index_find(draft, column->name, &index, NULL) == VARVE_OK &&
        index->column_id == column->id)
        draft->indexes[index - draft->indexes].name = name;
}

static varve_status set(vv_schema *draft, vv_index *index, const vv_index_change *change,
                        varve_error *err)
{
    const varve_metric metric = index->options.metric;
    VV_TRY(read_options(change->options, change->n_options,
                        vv_schema_column_by_id(draft, index->column_id), &index->options, err));
    if (index->options.metric != metric)
        return vv_fail(err, VARVE_INVALID,
                       "the metric of index \"%s\" cannot change; add another index", index->name);
    index->automatic = false;
    return VARVE_OK;
}

varve_status vv_index_apply(vv_schema *draft, const vv_index_change *change, varve_error *err)
{
    if (change->verb == VV_INDEX_ADD) {
        const vv_column *column = NULL;
        VV_TRY(vv_schema_find_vector(draft, change->column, &column, err));
        return add(draft, column, change, false, err);
    }
    const vv_index *index = NULL;
    VV_TRY(vv_index_find(draft, change->name, &index, err));
    if (change->verb == VV_INDEX_SET)
        return set(draft, &draft->indexes[index - draft->indexes], change, err);
    drop(draft, index);
    return VARVE_OK;
}
