/* A statement, by its first word; and those that are neither queries nor definitions. */
#include <stdio.h>

#include "base/bits.h"
#include "host/sql/parse/grammar.h"

/* ---- Variables and options ---------------------------------------------------------------- */

varve_status vv_parse_option_name(vv_parser *p, vv_sql_name *out)
{
    if (p->token.kind == VV_TOKEN_STRING)
        p->token.kind = VV_TOKEN_NAME;
    VV_TRY(vv_parse_name(p, "a name", out));
    if (!vv_parser_take(p, "."))
        return VARVE_OK;
    vv_sql_name rest;
    VV_TRY(vv_parse_name(p, "a name", &rest));
    const size_t bytes = strlen(out->text) + strlen(rest.text) + sizeof ".";
    char *whole = vv_arena_alloc(p->arena, bytes, 1);
    if (!whole)
        return vv_no_memory(p->err);
    snprintf(whole, bytes, "%s.%s", out->text, rest.text);
    out->text = whole;
    return VARVE_OK;
}

varve_status vv_parse_option_value(vv_parser *p, const char **out)
{
    *out = NULL;
    if (vv_parser_take(p, "DEFAULT") || vv_parser_take(p, "NULL"))
        return VARVE_OK;
    const bool negative = vv_parser_take(p, "-");
    const vv_token_kind kind = p->token.kind;
    if (kind < VV_TOKEN_WORD || kind > VV_TOKEN_DECIMAL)
        return vv_parser_fail(p, "a string, a number or a word");
    varve_value text;
    VV_TRY(vv_parser_text(p, negative ? "-" : "", &text));
    *out = text.as.text;
    vv_parser_advance(p);
    return VARVE_OK;
}

static varve_status parse_reset(vv_parser *p, vv_sql_syntax *out)
{
    out->kind = VV_SQL_SET;
    return vv_parser_take(p, "ALL") ? VARVE_OK : vv_parse_option_name(p, &out->name);
}

static varve_status parse_set(vv_parser *p, vv_sql_syntax *out)
{
    out->kind = VV_SQL_SET;
    VV_TRY(vv_parse_option_name(p, &out->name));
    if (!vv_parser_take(p, "TO"))
        VV_TRY(vv_parser_expect(p, "=", "= or TO"));
    return vv_parse_option_value(p, &out->value);
}

/* ---- Calls -------------------------------------------------------------------------------- */

varve_status vv_parse_show(vv_parser *p, vv_sql_source *out)
{
    enum { NOTHING, TABLE, VARIABLE };
    static const struct {
        const char *words, *function;
        int operand;
    } forms[] = {
        { "SHOW TABLES", "varve_tables", NOTHING },
        { "SHOW FUNCTIONS", "varve_functions", NOTHING },
        { "SHOW ALL", "varve_variables", NOTHING },
        { "SHOW CREATE TABLE", "varve_definition", TABLE },
        { "SHOW COLUMNS FROM", "varve_columns", TABLE },
        { "SHOW INDEX FROM", "varve_indexes", TABLE },
        { "SHOW INDEXES FROM", "varve_indexes", TABLE },
        { "SHOW", "varve_variables", VARIABLE },
        { "DESCRIBE TABLE", "varve_columns", TABLE },
        { "DESCRIBE", "varve_columns", TABLE },
        { "DESC TABLE", "varve_columns", TABLE },
        { "DESC", "varve_columns", TABLE },
    };
    const uint32_t position = p->token.position;
    size_t i = 0;
    while (i < VV_COUNT(forms) && !vv_parser_take(p, forms[i].words))
        i++;
    if (i == VV_COUNT(forms))
        return vv_parser_fail(p, "a query, such as SELECT");

    vv_expr *call = NULL;
    vv_sql_name name;
    VV_TRY(vv_parser_call(p, forms[i].function, position, &call));
    *out = (vv_sql_source){ .kind = VV_SOURCE_CALL, .call = call };
    if (forms[i].operand == NOTHING)
        return VARVE_OK;
    VV_TRY(forms[i].operand == TABLE ? vv_parse_table_name(p, &name)
                                     : vv_parse_option_name(p, &name));
    call->position = name.position;
    return vv_parser_attach_value(p, call, vv_string(name.text));
}

static varve_status parse_call(vv_parser *p, vv_sql_syntax *out)
{
    vv_expr *call = NULL;
    out->kind = VV_SQL_QUERY;
    out->query.position = p->token.position;
    VV_TRY(vv_parse_expr(p, &call));
    if (call->op != VV_OP_CALL)
        return vv_fail_at(p->err, out->query.position, "expected a call, such as flush_table('t')");
    return vv_select_all(p, (vv_sql_source){ .kind = VV_SOURCE_CALL, .call = call }, &out->query);
}

/* ---- Writing ------------------------------------------------------------------------------ */

static varve_status parse_insert(vv_parser *p, vv_sql_syntax *out)
{
    out->kind = VV_SQL_INSERT;
    VV_TRY(vv_parser_expect(p, "INTO", "INTO"));
    VV_TRY(vv_parse_table_name(p, &out->name));
    vv_parser ahead = *p;
    if (vv_parser_take(&ahead, "(") && !vv_parser_at_query(&ahead))
        VV_TRY(vv_parse_names(p, &out->names));
    if (!vv_parser_at_query(p) && !vv_parser_at(p, "VALUES") && !vv_parser_at(p, "("))
        return vv_parser_fail(p, "VALUES or SELECT");
    VV_TRY(vv_parse_query(p, &out->query));
    if (vv_parser_at(p, "ON CONFLICT"))
        return vv_parser_refuse(p, "ON CONFLICT is not supported: INSERT always replaces the row "
                                   "that has the same key");
    return VARVE_OK;
}

static varve_status parse_where(vv_parser *p, vv_sql_query *query)
{
    vv_expr *where = NULL;
    if (vv_parser_at(p, "FROM") || vv_parser_at(p, "USING"))
        return vv_parser_refuse(p, "joins are not supported: a statement changes one table");
    if (vv_parser_take(p, "WHERE"))
        VV_TRY(vv_parse_expr(p, &where));
    query->where = where;
    return VARVE_OK;
}

static varve_status parse_update(vv_parser *p, vv_sql_syntax *out)
{
    vv_sql_query *query = &out->query;
    out->kind = VV_SQL_UPDATE;
    VV_TRY(vv_parse_table(p, &query->source));
    out->name = query->source.name;
    VV_TRY(vv_parser_expect(p, "SET", "SET"));
    do {
        vv_sql_item item;
        vv_expr *value = NULL;
        VV_TRY(vv_parse_name(p, "a column", &item.name));
        VV_TRY(vv_parser_expect(p, "=", "="));
        VV_TRY(vv_parse_expr(p, &value));
        item.expr = value;
        VV_TRY(vv_parser_push(p, query->items, query->n_items, item));
    } while (vv_parser_take(p, ","));
    return parse_where(p, query);
}

static varve_status parse_truncate(vv_parser *p, vv_sql_syntax *out)
{
    out->kind = VV_SQL_DELETE;
    (void)vv_parser_take(p, "TABLE");
    VV_TRY(vv_parse_table_name(p, &out->name));
    out->query.source = (vv_sql_source){ .kind = VV_SOURCE_TABLE, .name = out->name };
    return VARVE_OK;
}

static varve_status parse_delete(vv_parser *p, vv_sql_syntax *out)
{
    out->kind = VV_SQL_DELETE;
    VV_TRY(vv_parser_expect(p, "FROM", "FROM"));
    VV_TRY(vv_parse_table(p, &out->query.source));
    out->name = out->query.source.name;
    return parse_where(p, &out->query);
}

/* ---- Any statement ------------------------------------------------------------------------ */

static varve_status parse_body(vv_parser *p, vv_sql_syntax *out)
{
    static const struct {
        const char *word;
        varve_status (*parse)(vv_parser *, vv_sql_syntax *);
    } verbs[] = {
        { "INSERT", parse_insert },     { "UPDATE", parse_update },    { "DELETE", parse_delete },
        { "TRUNCATE", parse_truncate }, { "CREATE", vv_parse_create }, { "DROP", vv_parse_drop },
        { "ALTER", vv_parse_alter },    { "SET", parse_set },          { "RESET", parse_reset },
        { "ADMIN", parse_call },        { "CALL", parse_call },
    };
    static const char *const queries[] = { "SELECT", "WITH",     "VALUES", "SHOW",
                                           "DESC",   "DESCRIBE", "(" };
    static const char *const transactions[] = { "BEGIN", "START", "COMMIT", "ROLLBACK" };
    for (size_t i = 0; i < VV_COUNT(verbs); i++)
        if (vv_parser_take(p, verbs[i].word))
            return verbs[i].parse(p, out);
    if (vv_parser_at_any(p, transactions, VV_COUNT(transactions)))
        return vv_parser_refuse(p, "transactions are not supported: each statement is atomic");
    if (!vv_parser_at_any(p, queries, VV_COUNT(queries)))
        return vv_parser_fail(p, "a statement, such as SELECT, INSERT or CREATE TABLE");
    out->kind = VV_SQL_QUERY;
    return vv_parse_query(p, &out->query);
}

static varve_status parse_explained(vv_parser *p, vv_sql_syntax *out)
{
    const bool runs = vv_parser_take(p, "ANALYZE") || vv_parser_take(p, "( ANALYZE )");
    (void)vv_parser_take(p, "VERBOSE");
    const uint32_t position = p->token.position;
    out->explain = runs ? VV_EXPLAIN_ANALYZE : VV_EXPLAIN_PLAN;
    VV_TRY(parse_body(p, out));
    return out->kind == VV_SQL_QUERY ? VARVE_OK
                                     : vv_fail_at(p->err, position, "EXPLAIN takes a query");
}

varve_status vv_parse_statement(const char *text, vv_arena *arena, vv_sql_syntax *out,
                                varve_error *err)
{
    vv_parser parser;
    vv_parser *p = &parser;
    *out = (vv_sql_syntax){ .kind = VV_SQL_NOTHING };
    VV_TRY(vv_parser_start(p, text, arena, err));
    p->in_statement = true;
    if (vv_parser_take(p, "EXPLAIN"))
        VV_TRY(parse_explained(p, out));
    else if (p->token.kind != VV_TOKEN_END && !vv_parser_at(p, ";"))
        VV_TRY(parse_body(p, out));
    out->n_parameters = p->n_parameters;
    if (vv_parser_at(p, "RETURNING"))
        return vv_parser_refuse(p, "RETURNING is not supported");
    const bool has_ended = vv_parser_take(p, ";");
    if (p->token.kind == VV_TOKEN_END)
        return VARVE_OK;
    return vv_parser_fail(p, has_ended ? "one statement alone" : "the end of the statement");
}
