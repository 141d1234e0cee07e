#include "host/sqlite/condition.h"

#include <math.h>

#include "host/sqlite/domain.h"

enum { LEFT_OUT = -1 };         /* beside SQLite's codes: the filter cannot say this term */
enum { MOST_VALUES = 1000000 }; /* of a filter's parameters */

typedef struct builder {
    ext_table *table;
    ext_condition *out;
    sqlite3_str *text;
    bool has_k;
    const ext_term *term; /* being added */
    const ext_column *column;
} builder;

/* ---- Text and parameters ------------------------------------------------------------------ */

static int bind(builder *b, varve_value value)
{
    ext_condition *c = b->out;
    if (c->n_parameters == MOST_VALUES)
        return LEFT_OUT;
    if (c->n_parameters == c->capacity) {
        const size_t capacity = 2 * c->capacity + 8;
        varve_value *grown = sqlite3_realloc64(c->parameters, capacity * sizeof *grown);
        if (!grown)
            return SQLITE_NOMEM;
        c->parameters = grown;
        c->capacity = capacity;
    }
    if (value.type == VARVE_STRING) {
        char *copy = ext_alloc(value.length, 1);
        if (!copy)
            return SQLITE_NOMEM;
        value.as.text = memcpy(copy, value.as.text, value.length);
    }
    c->parameters[c->n_parameters++] = value;
    return SQLITE_OK;
}

static void unbind(ext_condition *c, size_t n_kept)
{
    for (; c->n_parameters > n_kept; c->n_parameters--)
        if (c->parameters[c->n_parameters - 1].type == VARVE_STRING)
            sqlite3_free((void *)c->parameters[c->n_parameters - 1].as.text);
}

/* In `form`, @ is the column and # a parameter, each as the term's collation sees it. */
static int say(builder *b, const char *form)
{
    static const char *const folds[] = { [EXT_NOCASE] = "lower(", [EXT_RTRIM] = "rtrim(", NULL };
    const char *fold = b->column->type == VARVE_STRING ? folds[b->term->collation] : NULL;
    for (; *form; form++) {
        const bool is_folded = fold && (*form == '@' || *form == '#');
        if (is_folded)
            sqlite3_str_appendall(b->text, fold);
        if (*form == '@')
            sqlite3_str_appendf(b->text, "\"%w\"", b->column->name);
        else
            sqlite3_str_appendchar(b->text, 1, (char)(*form == '#' ? '?' : *form));
        if (is_folded)
            sqlite3_str_appendchar(b->text, 1, ')');
    }
    return SQLITE_OK;
}

static varve_value text_value(const char *text, size_t length)
{
    return (varve_value){ VARVE_STRING, .as.text = text, .length = length };
}

/* ---- Operands ----------------------------------------------------------------------------- */

static bool is_text(const ext_column *column)
{
    return column->type == VARVE_STRING || column->type == VARVE_TIMESTAMP;
}

/* Reads a value as SQLite does beside the column. Beside a number, text that spells one is one. How
 * a number compares with text depends on the expression that gave it, which we are not told. */
static int read_operand(builder *b, sqlite3_value *value, ext_cell *out)
{
    if (!ext_cell_read(value, out))
        return SQLITE_NOMEM;
    if (is_text(b->column))
        return out->type == SQLITE_NULL ||
                       (out->type == SQLITE_TEXT && out->n_bytes <= VARVE_MAX_STRING_BYTES)
                   ? SQLITE_OK
                   : LEFT_OUT;
    if (out->type == SQLITE_TEXT) {
        sqlite3_value *copy = sqlite3_value_dup(value); /* others may read the original */
        if (!copy)
            return SQLITE_NOMEM;
        if (sqlite3_value_numeric_type(copy) != SQLITE_TEXT)
            ext_cell_read(copy, out);
        sqlite3_value_free(copy);
    }
    if (b->column->type == VARVE_UINT64 && out->type == SQLITE_FLOAT && out->real >= 0x1p63)
        return ext_fail(&b->table->base,
                        "beside column \"%s\", write a number of 2^63 or more as a blob of 20 "
                        "digits, such as CAST('09223372036854775808' AS BLOB)",
                        b->column->name);
    return SQLITE_OK;
}

/* Binds the column's value that equals the operand, if there is one. */
static int bind_equal(builder *b, sqlite3_value *value)
{
    ext_cell cell;
    EXT_TRY(read_operand(b, value, &cell));
    if (cell.type == SQLITE_NULL)
        return SQLITE_OK;
    if (b->column->type == VARVE_STRING)
        return bind(b, text_value(cell.bytes, cell.n_bytes));
    const ext_range equal = ext_domain_find(b->column, &cell);
    return equal.begin < equal.end ? bind(b, ext_domain_value(b->column, equal.begin)) : SQLITE_OK;
}

static int bind_list(builder *b, sqlite3_value *list)
{
    sqlite3_value *item = NULL;
    int rc = sqlite3_vtab_in_first(list, &item);
    for (; rc == SQLITE_OK && item; rc = sqlite3_vtab_in_next(list, &item))
        EXT_TRY(bind_equal(b, item));
    return rc == SQLITE_DONE ? SQLITE_OK : rc;
}

/* ---- Terms. Each binds all its values before it says anything. ---------------------------- */

/* NaN is shown as NULL, and is the one float above infinity. */
static int add_presence(builder *b, bool is_present)
{
    if (b->column->type != VARVE_FLOAT32 && b->column->type != VARVE_FLOAT64)
        return say(b, is_present ? "@ IS NOT NULL" : "@ IS NULL");
    EXT_TRY(bind(b, ext_domain_value(b->column, ext_domain_size(b->column) - 1)));
    return say(b, is_present ? "@ <= ?" : "(@ IS NULL OR @ > ?)");
}

static int add_equality(builder *b, sqlite3_value *value)
{
    const size_t before = b->out->n_parameters;
    EXT_TRY(b->term->is_list ? bind_list(b, value) : bind_equal(b, value));
    const size_t n = b->out->n_parameters - before;
    if (n <= 1)
        return say(b, n ? "@ = #" : "FALSE");
    for (size_t i = 0; i < n; i++)
        say(b, i ? ", #" : "@ IN (#");
    return say(b, ")");
}

/* For != and IS NOT, with an operand that is not NULL. */
static int add_inequality(builder *b, sqlite3_value *value)
{
    const size_t before = b->out->n_parameters;
    EXT_TRY(bind_equal(b, value));
    const bool has_equal = b->out->n_parameters > before;
    if (b->term->op == SQLITE_INDEX_CONSTRAINT_ISNOT)
        return say(b, has_equal ? "(@ != # OR @ IS NULL)" : "TRUE");
    say(b, has_equal ? "@ != # AND " : "");
    const int rc = add_presence(b, true);
    return rc == LEFT_OUT ? SQLITE_TOOBIG : rc;
}

static int add_range(builder *b, const ext_cell *cell)
{
    const ext_range equal = ext_domain_find(b->column, cell);
    ext_range range = { 0, ext_domain_size(b->column) };
    switch (b->term->op) {
    case SQLITE_INDEX_CONSTRAINT_LT: range.end = equal.begin; break;
    case SQLITE_INDEX_CONSTRAINT_LE: range.end = equal.end; break;
    case SQLITE_INDEX_CONSTRAINT_GE: range.begin = equal.begin; break;
    default: range.begin = equal.end;
    }
    if (range.begin == range.end)
        return say(b, "FALSE");
    EXT_TRY(bind(b, ext_domain_value(b->column, range.begin)));
    EXT_TRY(bind(b, ext_domain_value(b->column, range.end - 1)));
    return say(b, "@ BETWEEN ? AND ?");
}

static bool is_upper_bound(const ext_term *term)
{
    return term->op == SQLITE_INDEX_CONSTRAINT_LT || term->op == SQLITE_INDEX_CONSTRAINT_LE;
}

static int add_bound(builder *b, sqlite3_value *value)
{
    ext_cell cell;
    EXT_TRY(read_operand(b, value, &cell));
    if (b->column->type != VARVE_STRING)
        return add_range(b, &cell);

    /* If the operand comes from a numeric column, strings that spell numbers are less than it,
     * whatever it is. They all sort before a colon. */
    if (!b->has_k && is_upper_bound(b->term) && (unsigned char)cell.bytes[0] < ':')
        return LEFT_OUT;
    EXT_TRY(bind(b, text_value(cell.bytes, cell.n_bytes)));
    say(b, "@ ");
    say(b, ext_term_operator(b->term));
    return say(b, " #");
}

/* A pragma can make LIKE heed case, and an extension can make it ignore more than ASCII's. */
static int add_like(builder *b, sqlite3_value *value)
{
    enum { HEEDS_CASE, IGNORES_ASCII_CASE };
    ext_cell cell;
    int kind = 0;
    if (b->column->type != VARVE_STRING)
        return LEFT_OUT;
    EXT_TRY(read_operand(b, value, &cell));
    EXT_TRY(
        ext_ask(b->table->host, "SELECT ('a' LIKE 'A') + 2 * (char(233) LIKE char(201))", &kind));
    if (kind != HEEDS_CASE && kind != IGNORES_ASCII_CASE)
        return LEFT_OUT;
    EXT_TRY(bind(b, text_value(cell.bytes, strlen(cell.bytes))));
    return say(b, kind == HEEDS_CASE ? "@ LIKE ? ESCAPE ''" : "@ ILIKE ? ESCAPE ''");
}

static int add_within(builder *b, sqlite3_value *value)
{
    ext_cell cell;
    if (b->term->column != EXT_DISTANCE || !is_upper_bound(b->term))
        return LEFT_OUT;
    EXT_TRY(read_operand(b, value, &cell));
    if (cell.type == SQLITE_INTEGER || cell.type == SQLITE_FLOAT)
        b->out->within =
            fmin(b->out->within, cell.type == SQLITE_FLOAT ? cell.real : (double)cell.integer);
    return say(b, "TRUE");
}

static int add_comparison(builder *b, sqlite3_value *value)
{
    const ext_collation collation = b->term->collation;
    if (b->column->type == VARVE_VECTOR ||
        (b->column->type == VARVE_STRING && collation == EXT_UNKNOWN) ||
        (b->column->type == VARVE_TIMESTAMP && collation != EXT_BINARY))
        return LEFT_OUT;
    switch (b->term->op) {
    case SQLITE_INDEX_CONSTRAINT_EQ:
    case SQLITE_INDEX_CONSTRAINT_IS: return add_equality(b, value);
    case SQLITE_INDEX_CONSTRAINT_NE:
    case SQLITE_INDEX_CONSTRAINT_ISNOT: return add_inequality(b, value);
    case SQLITE_INDEX_CONSTRAINT_LT:
    case SQLITE_INDEX_CONSTRAINT_LE:
    case SQLITE_INDEX_CONSTRAINT_GT:
    case SQLITE_INDEX_CONSTRAINT_GE: return add_bound(b, value);
    case SQLITE_INDEX_CONSTRAINT_LIKE: return add_like(b, value);
    default: return LEFT_OUT;
    }
}

static int add_term(builder *b, sqlite3_value *value)
{
    const int op = b->term->op;
    if (b->term->column < EXT_OWN)
        return add_within(b, value);
    if (op == SQLITE_INDEX_CONSTRAINT_ISNULL || op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL)
        return add_presence(b, op == SQLITE_INDEX_CONSTRAINT_ISNOTNULL);
    if (b->term->is_list || sqlite3_value_type(value) != SQLITE_NULL)
        return add_comparison(b, value);
    if (op == SQLITE_INDEX_CONSTRAINT_IS || op == SQLITE_INDEX_CONSTRAINT_ISNOT)
        return add_presence(b, op == SQLITE_INDEX_CONSTRAINT_ISNOT);
    return say(b, "FALSE");
}

static int add_terms(builder *b, const ext_plan *plan, sqlite3_value **values)
{
    sqlite3_str_appendall(b->text, "TRUE");
    for (int i = 0; i < plan->n_terms; i++) {
        b->term = &plan->terms[i];
        if (ext_term_steers(b->term))
            continue;
        b->column = &b->table->columns[b->term->column];
        const size_t before = b->out->n_parameters;
        say(b, " AND ");
        const int rc = add_term(b, values[i]);
        if (rc != LEFT_OUT) {
            EXT_TRY(rc);
            continue;
        }
        unbind(b->out, before);
        say(b, "TRUE");
        b->out->left_out = b->term;
    }
    return sqlite3_str_errcode(b->text);
}

int ext_condition_make(ext_table *table, const ext_plan *plan, sqlite3_value **values, bool has_k,
                       ext_condition *out)
{
    *out = (ext_condition){ .within = INFINITY };
    builder b = { table, out, sqlite3_str_new(table->host), .has_k = has_k };
    int rc = add_terms(&b, plan, values);
    char *text = sqlite3_str_finish(b.text);
    if (rc == SQLITE_OK && (plan->way != EXT_LOOKUP || out->left_out)) {
        varve_error err;
        const varve_status st = varve_filter_prepare(table->table, text, &out->filter, &err);
        rc = ext_outcome(&table->base, st, &err);
    }
    sqlite3_free(text);
    return rc;
}

void ext_condition_free(ext_condition *condition)
{
    unbind(condition, 0);
    sqlite3_free(condition->parameters);
    varve_filter_free(condition->filter);
    *condition = (ext_condition){ 0 };
}
