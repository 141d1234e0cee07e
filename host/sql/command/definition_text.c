/* SHOW CREATE TABLE. Every name is quoted, so that none can be taken for a keyword. */
#include <math.h>

#include "base/name.h"
#include "host/sql/command/command.h"
#include "store/graph/engine.h"
#include "store/schema_wire.h"

static void put_quoted(vv_writer *w, char quote, const char *text, size_t length)
{
    vv_put(w, &quote, 1);
    for (size_t i = 0; i < length; i++) {
        vv_put(w, &text[i], 1);
        vv_put(w, &quote, text[i] == quote);
    }
    vv_put(w, &quote, 1);
}

static void put_name(vv_writer *w, const char *before, const char *name)
{
    vv_put_text(w, before);
    put_quoted(w, '"', name, strlen(name));
}

static void put_names(vv_writer *w, const char *before, const vv_column *const *columns, size_t n)
{
    for (size_t i = 0; i < n; i++)
        put_name(w, i ? ", " : before, columns[i]->name);
    vv_put_text(w, n ? ")" : "");
}

static void put_literal(vv_writer *w, const char *before, varve_value value)
{
    /* These floats would be no literal, or be read as an integer that is another number. */
    const bool is_odd = vv_is_float(value.type) &&
                        !(fabs(value.as.f) < 1e15 && (value.as.f != 0 || !signbit(value.as.f)));
    vv_put_text(w, before);
    if (value.type == VARVE_STRING) {
        put_quoted(w, '\'', value.as.text, value.length);
        return;
    }
    const size_t is_quoted = is_odd || value.type == VARVE_TIMESTAMP || value.type == VARVE_VECTOR;
    vv_put(w, "'", is_quoted);
    vv_put_formatted(w, &value);
    vv_put(w, "'", is_quoted);
}

/* Whether the index that a vector column starts with is there, or would give way to one that is. */
static bool accounts_for_automatic_index(const vv_schema *schema, const vv_column *column)
{
    for (const vv_index *index = schema->indexes; index < schema->indexes + schema->n_indexes;
         index++)
        if (index->column_id == column->id &&
            (index->options.metric == column->metric || vv_name_equal(index->name, column->name)))
            return true;
    return false;
}

static void put_column(vv_writer *w, const char *before, const vv_schema *schema,
                       const vv_column *column)
{
    put_name(w, before, column->name);
    vv_put_text(w, " ");
    vv_put_text(w, column->default_rule == VARVE_DEFAULT_SERIAL ? "BIGSERIAL"
                                                                : vv_type_spell(column->type).text);
    vv_put_text(w, column->not_null ? " NOT NULL" : "");
    if (column->default_rule == VARVE_DEFAULT_NOW)
        vv_put_text(w, " DEFAULT now()");
    else if (column->default_value.type != VARVE_NULL)
        put_literal(w, " DEFAULT ", column->default_value);
    if (column->type.id != VARVE_VECTOR)
        return;
    put_literal(w, " METRIC ", vv_string(vv_metric_name(column->metric)));
    vv_put_text(w, accounts_for_automatic_index(schema, column) ? "" : " NO INDEX");
}

static void put_index(vv_writer *w, const vv_schema *schema, const vv_index *index)
{
    const vv_index_options *o = &index->options;
    put_name(w, ", VECTOR INDEX ", index->name);
    put_name(w, " ON ", vv_schema_column_by_id(schema, index->column_id)->name);
    put_literal(w, " WITH (metric = ", vv_string(vv_metric_name(o->metric)));
    put_literal(w, ", engine = ", vv_string(vv_engines[o->engine].name));
    put_literal(w, ", m = ", vv_uint(o->m));
    put_literal(w, ", ef_construct = ", vv_uint(o->ef_construct));
    if (o->ef_search)
        put_literal(w, ", ef_search = ", vv_uint(o->ef_search));
    put_literal(w, ", min_rows = ", vv_uint(o->min_rows));
    vv_put_text(w, ")");
}

varve_status vv_write_definition(const vv_schema *schema, vv_buffer *text, varve_error *err)
{
    vv_writer w = { .buffer = *text };
    put_name(&w, "CREATE TABLE ", schema->name);
    for (size_t i = 0, n_shown = 0; i < schema->n_columns; i++)
        if (!schema->columns[i].hidden)
            put_column(&w, n_shown++ ? ", " : " (", schema, &schema->columns[i]);
    put_names(&w, ", PRIMARY KEY (", schema->key, schema->key[0]->hidden ? 0 : schema->n_key);
    put_names(&w, ", TIME INDEX (", &schema->time, schema->time != NULL);
    for (size_t i = 0; i < schema->n_indexes; i++)
        if (!schema->indexes[i].automatic)
            put_index(&w, schema, &schema->indexes[i]);
    vv_put_text(&w, ")");
    put_names(&w, " SORT BY (", schema->order, schema->n_sort);
    for (size_t i = 0; i < schema->n_given; i++) {
        vv_put_text(&w, i ? ", " : " WITH (");
        vv_put_text(&w, schema->given[i].name);
        put_literal(&w, " = ", vv_string(schema->given[i].value));
    }
    vv_put_text(&w, schema->n_given ? ")" : "");
    *text = w.buffer;
    return vv_writer_status(&w, err);
}
