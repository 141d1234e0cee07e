/* Reading a search's arguments from the terms that give them. */
#include "host/sqlite/cell.h"
#include "host/sqlite/search.h"

static int refuse(const ext_search *s, int argument, const char *expected)
{
    sqlite3_value *value = s->arguments[argument];
    const char *found = sqlite3_value_type(value) == SQLITE_BLOB
                            ? "a blob"
                            : (const char *)sqlite3_value_text(value);
    return ext_fail(&s->table->base, "expected %s for %s, found %.40s", expected,
                    s->table->columns[argument].name, found ? found : "NULL");
}

/* A copy, since a blob need not be aligned. */
static int keep_query(ext_search *s, const void *floats, size_t dims)
{
    s->query = ext_alloc(dims, sizeof *s->query);
    s->dims = dims;
    if (s->query)
        memcpy(s->query, floats, dims * sizeof *s->query);
    return s->query ? SQLITE_OK : SQLITE_NOMEM;
}

static int parse_query(ext_search *s, const char *text)
{
    varve_error err;
    varve_result *parsed = NULL;
    EXT_TRY(ext_outcome(&s->table->base, varve_parse_vector(text, &parsed, &err), &err));
    const varve_array *vector = varve_result_column(parsed, 0);
    const int rc = keep_query(s, vector->values, vector->dims);
    varve_result_free(parsed);
    return rc;
}

static int read_query(ext_search *s)
{
    ext_cell cell;
    if (!s->arguments[EXT_QUERY])
        return ext_fail(&s->table->base, "a search needs a query: VECTOR_COLUMN MATCH ?");
    if (!ext_cell_read(s->arguments[EXT_QUERY], &cell))
        return SQLITE_NOMEM;
    if (cell.type == SQLITE_NULL)
        return SQLITE_OK;
    if (cell.type == SQLITE_TEXT && strlen(cell.bytes) == cell.n_bytes)
        return parse_query(s, cell.bytes);
    if (cell.type == SQLITE_BLOB && cell.n_bytes % sizeof(float) == 0)
        return keep_query(s, cell.bytes, cell.n_bytes / sizeof(float));
    return refuse(s, EXT_QUERY, "a blob of 4-byte floats or text such as '[1, 0.5]'");
}

/* Modes and metrics are numbered from 1. */
static int read_word(ext_search *s, int argument, const char *const words[3], const char *expected,
                     uint32_t *out)
{
    if (!s->arguments[argument])
        return SQLITE_OK;
    const char *text = (const char *)sqlite3_value_text(s->arguments[argument]);
    for (*out = 1; text && *out <= 3; ++*out)
        if (sqlite3_stricmp(text, words[*out - 1]) == 0)
            return SQLITE_OK;
    return refuse(s, argument, expected);
}

static int read_numbers(ext_search *s)
{
    sqlite3_value *k = s->arguments[EXT_K];
    sqlite3_value *recall = s->arguments[EXT_RECALL];
    if (k && (sqlite3_value_numeric_type(k) != SQLITE_INTEGER || sqlite3_value_int64(k) < 0))
        return refuse(s, EXT_K, "an integer from 0");
    if (k)
        s->k = (uint64_t)sqlite3_value_int64(k);
    s->widens = !k;
    s->options.recall = recall ? sqlite3_value_double(recall) : 0;
    if (recall && !(s->options.recall > 0 && s->options.recall <= 1))
        return refuse(s, EXT_RECALL, "a number above 0 and up to 1");
    return SQLITE_OK;
}

/* Leaves in `k` how many rows SQLite says that it wants, or 0. */
static int keep_arguments(ext_search *s, const ext_plan *plan, sqlite3_value **values)
{
    int64_t limit = 0, offset = 0;
    for (int i = 0; i < plan->n_terms; i++) {
        const ext_term *term = &plan->terms[i];
        if (term->op == SQLITE_INDEX_CONSTRAINT_LIMIT) {
            limit = sqlite3_value_int64(values[i]);
        } else if (term->op == SQLITE_INDEX_CONSTRAINT_OFFSET) {
            offset = sqlite3_value_int64(values[i]);
        } else if (ext_term_steers(term)) {
            const bool is_own = term->column >= EXT_OWN;
            if (is_own)
                s->options.vector = s->table->columns[term->column].name;
            if (!(s->arguments[is_own ? EXT_QUERY : term->column] = sqlite3_value_dup(values[i])))
                return SQLITE_NOMEM;
        }
    }
    s->k = limit > 0 ? (uint64_t)limit + (uint64_t)(offset > 0 ? offset : 0) : 0;
    return SQLITE_OK;
}

int ext_search_read(ext_table *table, const ext_plan *plan, sqlite3_value **values, ext_search *out)
{
    static const char *const modes[] = { "exact", "balanced", "fast" };
    static const char *const metrics[] = { "cosine", "l2sq", "dot" };
    *out = (ext_search){ table, .options = VARVE_INIT(varve_search_options) };
    EXT_TRY(keep_arguments(out, plan, values));
    EXT_TRY(read_query(out));
    EXT_TRY(read_word(out, EXT_MODE, modes, "exact, balanced or fast", &out->options.mode));
    EXT_TRY(read_word(out, EXT_METRIC, metrics, "cosine, l2sq or dot", &out->options.metric));
    return read_numbers(out);
}
