#include "host/sqlite/table.h"

#include "host/sqlite/arguments.h"
#include "host/sqlite/cell.h"

static const struct {
    const char *name;
    varve_type type;
} search_columns[EXT_OWN] = {
    [EXT_QUERY] = { "query", VARVE_VECTOR },   [EXT_K] = { "k", VARVE_INT64 },
    [EXT_MODE] = { "mode", VARVE_STRING },     [EXT_RECALL] = { "recall", VARVE_FLOAT64 },
    [EXT_METRIC] = { "metric", VARVE_STRING }, [EXT_DISTANCE] = { "distance", VARVE_FLOAT64 },
    [EXT_TIER] = { "tier", VARVE_STRING },     [EXT_IS_EXACT] = { "is_exact", VARVE_BOOL },
};

int ext_key_position(const ext_table *table, int column)
{
    for (int i = 0; i < table->n_key; i++)
        if (table->key[i] == column)
            return i;
    return -1;
}

static varve_value fact(const varve_result *facts, const char *name, int column)
{
    return varve_array_value(varve_result_find(facts, name), (size_t)(column - EXT_OWN));
}

static int name_own_columns(ext_table *t, const varve_result *facts)
{
    for (int c = EXT_OWN; c < t->n_columns; c++) {
        const varve_value name = fact(facts, "column", c);
        const varve_value place = fact(facts, "key", c);
        t->columns[c].name = sqlite3_mprintf("%.*s", (int)name.length, name.as.text);
        if (!t->columns[c].name)
            return SQLITE_NOMEM;
        if (place.type != VARVE_NULL) {
            t->key[place.as.i - 1] = c;
            t->n_key++;
        }
    }
    return SQLITE_OK;
}

/* A result has the types of its columns, even with no rows. */
static varve_status read_no_rows(const ext_table *t, const char **names, varve_result **out,
                                 varve_error *err)
{
    varve_filter *filter = NULL;
    varve_cursor *cursor = NULL;
    varve_status st = varve_filter_prepare(t->table, "FALSE", &filter, err);
    const varve_scan_options options = { sizeof options, .filter = filter, .select = names,
                                         .n_select = (uint32_t)(t->n_columns - EXT_OWN) };
    if (st == VARVE_OK)
        st = varve_scan(t->table, &options, &cursor, err);
    if (st == VARVE_OK)
        st = varve_cursor_next(cursor, out, err);
    varve_cursor_close(cursor);
    varve_filter_free(filter);
    return st;
}

static int type_own_columns(ext_table *t)
{
    const char **names = ext_alloc((size_t)t->n_columns, sizeof *names);
    if (!names)
        return SQLITE_NOMEM;
    for (int c = EXT_OWN; c < t->n_columns; c++)
        names[c - EXT_OWN] = t->columns[c].name;
    varve_error err;
    varve_result *rows = NULL;
    const varve_status st = read_no_rows(t, names, &rows, &err);
    for (int c = EXT_OWN; c < t->n_columns && st == VARVE_OK; c++) {
        const varve_array *array = varve_result_column(rows, (size_t)(c - EXT_OWN));
        t->columns[c] = (ext_column){ t->columns[c].name, array->type, array->unit, array->dims };
    }
    varve_result_free(rows);
    sqlite3_free(names);
    return ext_outcome(&t->base, st, &err);
}

static bool is_own_name(const ext_table *t, const char *name)
{
    for (int c = EXT_OWN; c < t->n_columns; c++)
        if (sqlite3_stricmp(t->columns[c].name, name) == 0)
            return true;
    return false;
}

static int add_search_columns(ext_table *t)
{
    for (int c = 0; c < EXT_OWN; c++) {
        char *name = sqlite3_mprintf("%s", search_columns[c].name);
        while (name && is_own_name(t, name))
            name = sqlite3_mprintf("_%z", name);
        if (!name)
            return SQLITE_NOMEM;
        t->columns[c] = (ext_column){ .name = name, .type = search_columns[c].type };
    }
    return SQLITE_OK;
}

static int declare(ext_table *t, const varve_result *facts)
{
    sqlite3_str *sql = sqlite3_str_new(t->host);
    sqlite3_str_appendall(sql, "CREATE TABLE x (");
    for (int c = 0; c < t->n_columns; c++)
        sqlite3_str_appendf(sql, "\"%w\" %s%s, ", t->columns[c].name,
                            ext_declared_type(t->columns[c].type),
                            c < EXT_OWN || fact(facts, "hidden", c).as.i ? " HIDDEN" : "");
    for (int i = 0; i < t->n_key; i++)
        sqlite3_str_appendf(sql, "%s\"%w\"", i ? ", " : "PRIMARY KEY (",
                            t->columns[t->key[i]].name);
    sqlite3_str_appendall(sql, ")) WITHOUT ROWID");
    char *text = sqlite3_str_finish(sql);
    const int rc = text ? sqlite3_declare_vtab(t->host, text) : SQLITE_NOMEM;
    sqlite3_free(text);
    return rc == SQLITE_ERROR ? ext_fail(&t->base, "%s", sqlite3_errmsg(t->host)) : rc;
}

static int take_columns(ext_table *t, const varve_result *facts)
{
    const size_t n = EXT_OWN + varve_result_rows(facts);
    t->columns = ext_alloc(n, sizeof *t->columns);
    if (!t->columns)
        return SQLITE_NOMEM;
    t->n_columns = (int)n;
    EXT_TRY(name_own_columns(t, facts));
    EXT_TRY(type_own_columns(t));
    EXT_TRY(add_search_columns(t));
    return declare(t, facts);
}

static int open_table(ext_table *t, const ext_arguments *arguments)
{
    int char_bytes = 0;
    EXT_TRY(ext_ask(t->host, "SELECT length(CAST('a' AS BLOB))", &char_bytes));
    if (char_bytes != 1) /* which sorts text in another order */
        return ext_fail(&t->base, "expected a SQLite database in UTF-8, found one in UTF-16");
    EXT_TRY(sqlite3_vtab_config(t->host, SQLITE_VTAB_DIRECTONLY));

    varve_error err;
    varve_result *facts = NULL;
    varve_status st = varve_open(arguments->path, &arguments->options, &t->db, &err);
    if (st == VARVE_OK)
        st = varve_table_open(t->db, arguments->table, &t->table, &err);
    if (st == VARVE_OK)
        st = varve_table_columns(t->table, &facts, &err);
    const int rc = st == VARVE_OK ? take_columns(t, facts) : ext_outcome(&t->base, st, &err);
    varve_result_free(facts);
    return rc;
}

int ext_table_connect(sqlite3 *host, void *context, int argc, const char *const *argv,
                      sqlite3_vtab **out, char **message)
{
    (void)context;
    ext_table *t = ext_alloc(1, sizeof *t);
    if (!t)
        return SQLITE_NOMEM;
    t->host = host;
    ext_arguments arguments;
    int rc = ext_arguments_read(&t->base, argc, argv, &arguments);
    if (rc == SQLITE_OK)
        rc = open_table(t, &arguments);
    sqlite3_free(arguments.path);
    sqlite3_free(arguments.table);
    if (rc == SQLITE_OK) {
        *out = &t->base;
        return rc;
    }
    *message = t->base.zErrMsg;
    t->base.zErrMsg = NULL;
    ext_table_disconnect(&t->base);
    return rc;
}

int ext_table_disconnect(sqlite3_vtab *vtab)
{
    ext_table *t = (ext_table *)vtab;
    for (int c = 0; c < t->n_columns; c++)
        sqlite3_free(t->columns[c].name);
    sqlite3_free(t->columns);
    varve_table_close(t->table);
    varve_close(t->db);
    sqlite3_free(t->base.zErrMsg);
    sqlite3_free(t);
    return SQLITE_OK;
}
