/* SELECT, WITH, UNION and VALUES.
 *
 * A name from WITH is replaced by its query here, and each use counts towards the limits on size
 * and nesting as the query's own text would. So what is parsed bounds what is planned. */
#include "base/bits.h"
#include "base/name.h"
#include "host/query/filter/coerce.h"
#include "host/sql/parse/grammar.h"

enum {
    QUERY_DEPTH = 4,  /* what a query counts for, in levels of an expression */
    QUERY_NODES = 16, /* and in nodes */
    MAX_NAMED_QUERIES = 1024,
    SHOWN_BYTES = 60 /* of an expression that names its own column */
};

typedef struct vv_named_query {
    const char *name;
    vv_sql_source source;
    uint32_t n_nodes;
    size_t n_older;
    const struct vv_named_query *older;
} named_query;

/* ---- Sources ------------------------------------------------------------------------------ */

static bool at_join(const vv_parser *p)
{
    static const char *const words[] = { "JOIN", "INNER", "LEFT",   "RIGHT",
                                         "FULL", "CROSS", "NATURAL" };
    return vv_parser_at_any(p, words, VV_COUNT(words));
}

/* Without AS, an alias is any name that cannot start what may follow. */
static varve_status parse_alias(vv_parser *p, vv_sql_name *out)
{
    static const char *const followers[] = { "OFFSET", "FETCH", "SET",       "INTERSECT", "EXCEPT",
                                             "ON",     "USING", "RETURNING", "FOR" };
    const bool is_bare = p->token.kind == VV_TOKEN_WORD && !vv_parser_at_clause(p) && !at_join(p) &&
                         !vv_parser_at_any(p, followers, VV_COUNT(followers));
    if (is_bare || p->token.kind == VV_TOKEN_NAME || vv_parser_take(p, "AS"))
        return vv_parse_name(p, "a name after AS", out);
    return VARVE_OK;
}

static varve_status parse_source_alias(vv_parser *p, vv_sql_source *source)
{
    vv_sql_name alias = { source->name.text, 0 };
    VV_TRY(parse_alias(p, &alias));
    source->alias = alias.text;
    return VARVE_OK;
}

varve_status vv_parse_table_name(vv_parser *p, vv_sql_name *out)
{
    (void)vv_parser_take(p, "PUBLIC .");
    return vv_parser_at_clause(p) ? vv_parser_fail(p, "a table") : vv_parse_name(p, "a table", out);
}

varve_status vv_parse_table(vv_parser *p, vv_sql_source *out)
{
    out->kind = VV_SOURCE_TABLE;
    VV_TRY(vv_parse_table_name(p, &out->name));
    return parse_source_alias(p, out);
}

/* Takes a query and a ")". */
static varve_status parse_inner(vv_parser *p, vv_sql_source *out)
{
    vv_sql_query query = { 0 };
    VV_TRY(vv_parse_query(p, &query));
    *out = (vv_sql_source){ .kind = VV_SOURCE_QUERIES };
    VV_TRY(vv_parser_push(p, out->queries, out->n_queries, query));
    return vv_parser_expect(p, ")", "the ) that ends the query");
}

static varve_status parse_named_source(vv_parser *p, vv_sql_source *out)
{
    const named_query *in_scope = vv_parser_at(p, "PUBLIC .") ? NULL : p->named;
    vv_sql_name name;
    VV_TRY(vv_parse_table_name(p, &name));
    *out = (vv_sql_source){ .kind = VV_SOURCE_TABLE, .name = name };
    if (vv_parser_take(p, "(")) {
        vv_expr *call = NULL;
        VV_TRY(vv_parser_call(p, name.text, name.position, &call));
        out->kind = VV_SOURCE_CALL;
        out->call = call;
        return vv_parser_take(p, ")") ? VARVE_OK : vv_parse_list(p, call);
    }
    for (const named_query *named = in_scope; named; named = named->older) {
        if (vv_name_equal(named->name, name.text)) {
            *out = named->source;
            out->name = name;
            return vv_parser_count(p, named->n_nodes, name.position);
        }
    }
    return VARVE_OK;
}

static varve_status parse_source(vv_parser *p, vv_sql_source *out)
{
    VV_TRY(vv_parser_take(p, "(") ? parse_inner(p, out) : parse_named_source(p, out));
    VV_TRY(parse_source_alias(p, out));
    if (out->kind != VV_SOURCE_TABLE && vv_parser_at(p, "("))
        VV_TRY(vv_parse_names(p, &out->columns));
    if (at_join(p) || vv_parser_at(p, ","))
        return vv_parser_refuse(p, "joins are not supported: a query reads one table or subquery");
    return VARVE_OK;
}

static varve_status parse_values(vv_parser *p, vv_sql_source *out)
{
    vv_expr *rows = NULL;
    VV_TRY(vv_parser_node(p, VV_OP_CALL, p->token.position, &rows));
    *out = (vv_sql_source){ .kind = VV_SOURCE_VALUES, .call = rows };
    do {
        vv_expr *row = NULL;
        VV_TRY(vv_parser_node(p, VV_OP_CALL, p->token.position, &row));
        VV_TRY(vv_parser_expect(p, "(", "a row in parentheses"));
        VV_TRY(vv_parse_list(p, row));
        VV_TRY(vv_parser_attach(p, rows, row));
        if (row->n_args != rows->args[0]->n_args)
            return vv_fail_at(p->err, row->position, "the first row has %u values, and this has %u",
                              rows->args[0]->n_args, row->n_args);
    } while (vv_parser_take(p, ","));
    return VARVE_OK;
}

/* ---- One SELECT --------------------------------------------------------------------------- */

static varve_status name_by_text(vv_parser *p, const char *start, const char **out)
{
    size_t length = (size_t)(p->taken_end - start);
    const bool is_cut = length > SHOWN_BYTES;
    if (is_cut)
        for (length = SHOWN_BYTES; length > 0 && ((unsigned char)start[length] & 0xC0U) == 0x80U;)
            length--;
    char *name = vv_arena_alloc_zeroed(p->arena, length + sizeof "...", 1);
    if (!name)
        return vv_no_memory(p->err);
    memcpy(name, start, length);
    memset(name + length, '.', is_cut ? strlen("...") : 0);
    *out = name;
    return VARVE_OK;
}

static varve_status parse_item(vv_parser *p, vv_sql_item *out)
{
    *out = (vv_sql_item){ .name.position = p->token.position };
    vv_parser ahead = *p;
    vv_parser_advance(&ahead);
    if (vv_parser_take(&ahead, ". *")) {
        VV_TRY(vv_parse_name(p, "a table", &out->name));
        vv_parser_advance(p);
    }
    if (vv_parser_take(p, "*"))
        return vv_parser_count(p, 1, out->name.position);

    const char *start = p->token.text;
    vv_expr *expr = NULL;
    VV_TRY(vv_parse_expr(p, &expr));
    out->expr = expr;
    out->name.text = expr->name;
    if (expr->op != VV_OP_COLUMN)
        VV_TRY(name_by_text(p, start, &out->name.text));
    return parse_alias(p, &out->name);
}

static varve_status parse_clause(vv_parser *p, const char *words, const vv_expr **out)
{
    vv_expr *expr = NULL;
    if (!vv_parser_take(p, words))
        return VARVE_OK;
    VV_TRY(vv_parse_expr(p, &expr));
    *out = expr;
    return VARVE_OK;
}

static varve_status parse_select(vv_parser *p, vv_sql_query *out)
{
    if (vv_parser_take(p, "DISTINCT ON"))
        return vv_parser_refuse(p, "DISTINCT ON is not supported");
    out->distinct = !vv_parser_take(p, "ALL") && vv_parser_take(p, "DISTINCT");
    do {
        vv_sql_item item;
        VV_TRY(parse_item(p, &item));
        VV_TRY(vv_parser_push(p, out->items, out->n_items, item));
    } while (vv_parser_take(p, ","));
    if (vv_parser_take(p, "FROM"))
        VV_TRY(parse_source(p, &out->source));
    VV_TRY(parse_clause(p, "WHERE", &out->where));
    if (vv_parser_take(p, "GROUP")) {
        vv_expr *groups = NULL;
        VV_TRY(vv_parser_expect(p, "BY", "BY after GROUP"));
        VV_TRY(vv_parser_node(p, VV_OP_CALL, p->token.position, &groups));
        VV_TRY(vv_parse_items(p, groups));
        out->groups = groups;
    }
    return parse_clause(p, "HAVING", &out->having);
}

static varve_status parse_orders(vv_parser *p, vv_sql_query *out)
{
    VV_TRY(vv_parser_expect(p, "BY", "BY after ORDER"));
    do {
        vv_expr *expr = NULL;
        VV_TRY(vv_parse_expr(p, &expr));
        vv_sql_order order = { .expr = expr };
        order.descending = !vv_parser_take(p, "ASC") && vv_parser_take(p, "DESC");
        order.nulls = vv_parser_take(p, "NULLS FIRST")  ? VV_NULLS_FIRST
                      : vv_parser_take(p, "NULLS LAST") ? VV_NULLS_LAST
                                                        : VV_NULLS_DEFAULT;
        VV_TRY(vv_parser_push(p, out->orders, out->n_orders, order));
    } while (vv_parser_take(p, ","));
    return VARVE_OK;
}

static bool take_rows(vv_parser *p)
{
    return vv_parser_take(p, "ROWS") || vv_parser_take(p, "ROW");
}

static varve_status parse_offset(vv_parser *p, vv_sql_query *out)
{
    VV_TRY(parse_clause(p, "OFFSET", &out->offset));
    if (out->offset)
        (void)take_rows(p);
    return VARVE_OK;
}

/* What follows FETCH FIRST, where the count is 1 if it is left out. */
static varve_status parse_fetch(vv_parser *p, vv_sql_query *out)
{
    vv_expr *count = NULL;
    if (vv_parser_at(p, "ROW") || vv_parser_at(p, "ROWS")) {
        VV_TRY(vv_parser_node(p, VV_OP_LITERAL, p->token.position, &count));
        vv_expr_set_literal(count, vv_int(1));
    } else {
        VV_TRY(vv_parse_expr(p, &count));
    }
    out->limit = count;
    return take_rows(p) ? vv_parser_expect(p, "ONLY", "ONLY") : vv_parser_fail(p, "ROWS ONLY");
}

static varve_status parse_limits(vv_parser *p, vv_sql_query *out)
{
    VV_TRY(parse_offset(p, out));
    if (vv_parser_take(p, "FETCH FIRST") || vv_parser_take(p, "FETCH NEXT"))
        VV_TRY(parse_fetch(p, out));
    else if (!vv_parser_take(p, "LIMIT ALL"))
        VV_TRY(parse_clause(p, "LIMIT", &out->limit));
    return out->offset ? VARVE_OK : parse_offset(p, out);
}

/* ---- Whole queries ------------------------------------------------------------------------ */

static uint32_t deeper(uint32_t depth, const vv_expr *expr)
{
    return expr && expr->depth > depth ? expr->depth : depth;
}

/* A column of a subquery is computed as the outer query reads it, so their depths add up. */
static varve_status measure(vv_parser *p, vv_sql_query *query)
{
    uint32_t own = deeper(deeper(deeper(0, query->where), query->having), query->groups);
    own = deeper(deeper(deeper(own, query->limit), query->offset), query->source.call);
    for (size_t i = 0; i < query->n_items; i++)
        own = deeper(own, query->items[i].expr);
    for (size_t i = 0; i < query->n_orders; i++)
        own = deeper(own, query->orders[i].expr);
    size_t inner = 0;
    for (size_t i = 0; i < query->source.n_queries; i++)
        inner = vv_max(inner, query->source.queries[i].depth);
    query->depth = (uint32_t)(QUERY_DEPTH + own + inner);
    return vv_parser_check_depth(p, query->depth, query->position);
}

varve_status vv_select_all(vv_parser *p, vv_sql_source source, vv_sql_query *out)
{
    const vv_sql_item star = { .name.position = out->position };
    *out = (vv_sql_query){ .position = out->position, .source = source };
    VV_TRY(vv_parser_push(p, out->items, out->n_items, star));
    return measure(p, out);
}

static varve_status parse_term(vv_parser *p, vv_sql_query *out)
{
    *out = (vv_sql_query){ .position = p->token.position };
    VV_TRY(vv_parser_count(p, QUERY_NODES, out->position));
    if (vv_parser_take(p, "SELECT")) {
        VV_TRY(parse_select(p, out));
        return measure(p, out);
    }
    vv_sql_source source = { 0 };
    if (vv_parser_take(p, "("))
        VV_TRY(parse_inner(p, &source));
    else if (vv_parser_take(p, "VALUES"))
        VV_TRY(parse_values(p, &source));
    else
        VV_TRY(vv_parse_show(p, &source));
    return vv_select_all(p, source, out);
}

/* `*query` is the first term, and becomes the union. A run of one operator is one level. */
static varve_status parse_union(vv_parser *p, vv_sql_query *query)
{
    while (vv_parser_at(p, "UNION")) {
        const bool keeps_all = vv_parser_at(p, "UNION ALL");
        vv_sql_source source = { .kind = VV_SOURCE_QUERIES };
        VV_TRY(vv_parser_push(p, source.queries, source.n_queries, *query));
        while (vv_parser_at(p, "UNION") && vv_parser_at(p, "UNION ALL") == keeps_all) {
            vv_sql_query term;
            vv_parser_advance(p);
            (void)vv_parser_take(p, keeps_all ? "ALL" : "DISTINCT");
            VV_TRY(parse_term(p, &term));
            VV_TRY(vv_parser_push(p, source.queries, source.n_queries, term));
        }
        VV_TRY(vv_select_all(p, source, query));
        query->distinct = !keeps_all;
    }
    if (vv_parser_at(p, "INTERSECT") || vv_parser_at(p, "EXCEPT"))
        return vv_parser_refuse(p, "INTERSECT and EXCEPT are not supported; use IN (SELECT ...)");
    return VARVE_OK;
}

static varve_status parse_named_query(vv_parser *p)
{
    named_query *named = vv_arena_alloc_zeroed(p->arena, 1, sizeof *named);
    if (!named)
        return vv_no_memory(p->err);
    named->n_older = p->named ? p->named->n_older + 1 : 0;
    if (named->n_older == MAX_NAMED_QUERIES)
        return vv_fail_at(p->err, p->token.position, "WITH may name %d queries", MAX_NAMED_QUERIES);
    vv_sql_name name;
    vv_sql_names columns = { 0 };
    VV_TRY(vv_parse_name(p, "a name for the query", &name));
    if (vv_parser_at(p, "("))
        VV_TRY(vv_parse_names(p, &columns));
    VV_TRY(vv_parser_expect(p, "AS", "AS"));
    if (!vv_parser_take(p, "MATERIALIZED"))
        (void)vv_parser_take(p, "NOT MATERIALIZED");
    VV_TRY(vv_parser_expect(p, "(", "a query in parentheses"));
    const uint32_t nodes_before = p->n_nodes;
    VV_TRY(parse_inner(p, &named->source));
    named->source.columns = columns;
    named->name = name.text;
    named->n_nodes = p->n_nodes - nodes_before;
    named->older = p->named;
    p->named = named;
    return VARVE_OK;
}

bool vv_parser_at_query(const vv_parser *p)
{
    return vv_parser_at(p, "SELECT") || vv_parser_at(p, "WITH") || vv_parser_at(p, "VALUES (");
}

varve_status vv_parse_query(vv_parser *p, vv_sql_query *out)
{
    const named_query *outer = p->named;
    VV_TRY(vv_parser_check_depth(p, p->nesting += QUERY_DEPTH, p->token.position));
    if (vv_parser_at(p, "WITH RECURSIVE"))
        return vv_parser_refuse(p, "WITH RECURSIVE is not supported");
    for (bool more = vv_parser_take(p, "WITH"); more; more = vv_parser_take(p, ","))
        VV_TRY(parse_named_query(p));
    VV_TRY(parse_term(p, out));
    VV_TRY(parse_union(p, out));
    if (vv_parser_take(p, "ORDER"))
        VV_TRY(parse_orders(p, out));
    VV_TRY(parse_limits(p, out));
    p->named = outer;
    p->nesting -= QUERY_DEPTH;
    return measure(p, out);
}

varve_status vv_parse_subquery(vv_parser *p, vv_expr *node)
{
    vv_sql_source inner;
    VV_TRY(parse_inner(p, &inner));
    node->query = inner.queries;
    node->depth = (uint16_t)vv_max(node->depth, node->query->depth);
    return VARVE_OK;
}
