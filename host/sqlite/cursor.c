#include "host/sqlite/cursor.h"

#include "host/sqlite/cell.h"
#include "host/sqlite/search.h"

enum { SCAN_BATCH_ROWS = 256 }; /* a guess: few enough that a LIMIT wastes little */

typedef struct cursor {
    sqlite3_vtab_cursor base;
    ext_table *table;
    ext_way way;
    ext_condition condition;
    const char **select;
    size_t n_select;
    int *places; /* for each column of the table, its place in the results; or -1 */

    ext_search search;
    varve_cursor *scan;
    size_t next_key;     /* a look-up's place among the condition's parameters */
    varve_result *batch; /* of a scan or look-up */

    const varve_result *rows; /* NULL at the end */
    size_t row;
} cursor;

static void stop(cursor *c)
{
    ext_search_free(&c->search);
    varve_result_free(c->batch);
    varve_cursor_close(c->scan);
    ext_condition_free(&c->condition);
    *c = (cursor){ c->base, c->table, .select = c->select, .places = c->places };
}

int ext_cursor_close(sqlite3_vtab_cursor *base)
{
    cursor *c = (cursor *)base;
    stop(c);
    sqlite3_free(c->select);
    sqlite3_free(c->places);
    sqlite3_free(c);
    return SQLITE_OK;
}

int ext_cursor_open(sqlite3_vtab *vtab, sqlite3_vtab_cursor **out)
{
    cursor *c = ext_alloc(1, sizeof *c);
    if (!c)
        return SQLITE_NOMEM;
    c->table = (ext_table *)vtab;
    c->select = ext_alloc((size_t)c->table->n_columns, sizeof *c->select);
    c->places = ext_alloc((size_t)c->table->n_columns, sizeof *c->places);
    if (!c->select || !c->places) {
        ext_cursor_close(&c->base);
        return SQLITE_NOMEM;
    }
    *out = &c->base;
    return SQLITE_OK;
}

/* ---- Columns ------------------------------------------------------------------------------ */

/* SQLite may read the key to tell rows apart, without counting it as used. */
static void choose_columns(cursor *c, const ext_plan *plan)
{
    const ext_table *t = c->table;
    const bool is_search = plan->way == EXT_SEARCH;
    int n_places = 0;
    for (int column = 0; column < EXT_OWN; column++)
        c->places[column] = -1;
    if (is_search) {
        n_places = 1 + t->n_key;
        for (int column = EXT_DISTANCE; column < EXT_OWN; column++)
            c->places[column] = n_places++;
    }
    for (int column = EXT_OWN; column < t->n_columns; column++) {
        const int key_position = ext_key_position(t, column);
        const bool is_used = plan->columns_used >> (column < 63 ? column : 63) & 1;
        if (is_search && key_position >= 0) {
            c->places[column] = 1 + key_position;
        } else if (is_used || key_position >= 0) {
            c->places[column] = n_places++;
            c->select[c->n_select++] = t->columns[column].name;
        } else {
            c->places[column] = -1;
        }
    }
}

/* A column may have been dropped, and another given its name. */
static int check_columns(cursor *c, const varve_result *rows)
{
    for (int i = EXT_OWN; i < c->table->n_columns; i++) {
        if (c->places[i] < 0)
            continue;
        const ext_column *column = &c->table->columns[i];
        const varve_array *array = varve_result_column(rows, (size_t)c->places[i]);
        if (array->type != column->type || array->unit != column->unit ||
            array->dims != column->dims)
            return ext_fail(&c->table->base,
                            "column \"%s\" has changed its type; create the virtual table again",
                            column->name);
    }
    return SQLITE_OK;
}

int ext_cursor_column(sqlite3_vtab_cursor *base, sqlite3_context *context, int column)
{
    cursor *c = (cursor *)base;
    const char *name = c->table->columns[column].name;
    if (column < EXT_ARGUMENTS) {
        if (c->search.arguments[column])
            sqlite3_result_value(context, c->search.arguments[column]);
        return SQLITE_OK;
    }
    if (c->places[column] < 0)
        return ext_fail(&c->table->base, "\"%s\" needs a search: VECTOR_COLUMN MATCH ?", name);

    const varve_array *array = varve_result_column(c->rows, (size_t)c->places[column]);
    const varve_value value = varve_array_value(array, c->row);
    ext_cell cell;
    if (!ext_cell_show(&value, &cell))
        return ext_fail(&c->table->base,
                        "column \"%s\" has a time outside SQLite's years, 0000 to 9999", name);
    ext_cell_return(&cell, context);
    return SQLITE_OK;
}

/* ---- Rows --------------------------------------------------------------------------------- */

static int next_hit(cursor *c)
{
    ext_hit hit;
    const size_t n_rounds = c->search.n_rounds;
    EXT_TRY(ext_search_next(&c->search, &hit));
    c->rows = hit.round;
    c->row = hit.row;
    return c->search.n_rounds == n_rounds
               ? SQLITE_OK
               : check_columns(c, c->search.rounds[c->search.n_rounds - 1]);
}

static varve_status look_up_next(cursor *c, varve_error *err)
{
    const size_t n_key = (size_t)c->table->n_key;
    varve_status st = VARVE_OK;
    while (st == VARVE_OK && varve_result_rows(c->batch) == 0 &&
           c->next_key + n_key <= c->condition.n_parameters) {
        varve_result_free(c->batch);
        st = varve_get(c->table->table, c->condition.parameters + c->next_key, n_key, c->select,
                       c->n_select, &c->batch, err);
        c->next_key += n_key;
    }
    return st;
}

static int next_batch(cursor *c)
{
    varve_error err;
    varve_result_free(c->batch);
    c->rows = c->batch = NULL;
    c->row = 0;
    const varve_status st =
        c->scan ? varve_cursor_next(c->scan, &c->batch, &err) : look_up_next(c, &err);
    EXT_TRY(ext_outcome(&c->table->base, st, &err));
    if (varve_result_rows(c->batch) > 0)
        c->rows = c->batch;
    return c->batch ? check_columns(c, c->batch) : SQLITE_OK;
}

int ext_cursor_next(sqlite3_vtab_cursor *base)
{
    cursor *c = (cursor *)base;
    if (c->way == EXT_SEARCH)
        return next_hit(c);
    return ++c->row < varve_result_rows(c->rows) ? SQLITE_OK : next_batch(c);
}

int ext_cursor_is_done(sqlite3_vtab_cursor *base)
{
    return !((cursor *)base)->rows;
}

static int start_search(cursor *c, const ext_plan *plan, sqlite3_value **values)
{
    EXT_TRY(ext_search_read(c->table, plan, values, &c->search));
    EXT_TRY(ext_condition_make(c->table, plan, values, !c->search.widens, &c->condition));
    EXT_TRY(ext_search_start(&c->search, &c->condition, c->select, c->n_select));
    if (c->search.n_rounds > 0)
        EXT_TRY(check_columns(c, c->search.rounds[0]));
    return next_hit(c);
}

static int start_reading(cursor *c, const ext_plan *plan, sqlite3_value **values)
{
    EXT_TRY(ext_condition_make(c->table, plan, values, false, &c->condition));
    if (c->condition.filter) {
        varve_error err;
        const varve_scan_options options = { .struct_size = sizeof options,
                                             .batch_rows = SCAN_BATCH_ROWS,
                                             .filter = c->condition.filter,
                                             .parameters = c->condition.parameters,
                                             .n_parameters = (uint32_t)c->condition.n_parameters,
                                             .select = c->select,
                                             .n_select = (uint32_t)c->n_select };
        const varve_status st = varve_scan(c->table->table, &options, &c->scan, &err);
        EXT_TRY(ext_outcome(&c->table->base, st, &err));
    }
    return next_batch(c);
}

int ext_cursor_start(sqlite3_vtab_cursor *base, int plan_number, const char *plan_text, int argc,
                     sqlite3_value **argv)
{
    (void)argc;
    cursor *c = (cursor *)base;
    const ext_plan *plan = ext_plan_of(plan_number, plan_text);
    stop(c);
    c->way = plan->way;
    choose_columns(c, plan);
    return plan->way == EXT_SEARCH ? start_search(c, plan, argv) : start_reading(c, plan, argv);
}
