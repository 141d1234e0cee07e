#include "host/sql/parse_filter.h"

#include "host/query/filter/condition.h"
#include "host/sql/parse/grammar.h"

static varve_status parse(const char *text, vv_arena *arena, vv_schema *schema, vv_filter **out,
                          varve_error *err)
{
    if (!text)
        return vv_fail(err, VARVE_INVALID, "expected text, found a NULL pointer");
    vv_parser parser;
    vv_expr *tree = NULL;
    VV_TRY(vv_parser_start(&parser, text, arena, err));
    VV_TRY(vv_parse_expr(&parser, &tree));
    if (parser.token.kind != VV_TOKEN_END)
        return vv_parser_fail(&parser, "an operator, AND, OR or the end");
    return vv_filter_create(tree, parser.n_parameters, arena, schema, out, err);
}

varve_status vv_parse_filter(const char *text, vv_schema *schema, vv_filter **out, varve_error *err)
{
    *out = NULL;
    vv_arena arena = { 0 };
    const varve_status status = parse(text, &arena, schema, out, err);
    vv_arena_free(&arena);
    return vv_blame_filter(status, err);
}
