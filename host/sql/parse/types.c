/* The names of types, in GreptimeDB's spellings and in PostgreSQL's. */
#include "base/bits.h"
#include "base/name.h"
#include "codecs/number.h"
#include "host/query/filter/interval.h"
#include "host/sql/parse/grammar.h"

typedef enum trait { PLAIN, SERIAL, DATE, DECIMAL } trait;

typedef struct spelling {
    const char *words;
    varve_type id;
    varve_time_unit unit;
    trait trait;
} spelling;

/* A phrase comes before any that it starts with. INT8 counts bytes, as in PostgreSQL. */
static const spelling spellings[] = {
    { "BOOLEAN", .id = VARVE_BOOL },
    { "BOOL", .id = VARVE_BOOL },
    { "TINYINT", .id = VARVE_INT8 },
    { "SMALLINT", .id = VARVE_INT16 },
    { "INT2", .id = VARVE_INT16 },
    { "INT16", .id = VARVE_INT16 },
    { "INT", .id = VARVE_INT32 },
    { "INTEGER", .id = VARVE_INT32 },
    { "INT4", .id = VARVE_INT32 },
    { "INT32", .id = VARVE_INT32 },
    { "BIGINT", .id = VARVE_INT64 },
    { "INT8", .id = VARVE_INT64 },
    { "INT64", .id = VARVE_INT64 },
    { "UINT8", .id = VARVE_UINT8 },
    { "UINT16", .id = VARVE_UINT16 },
    { "UINT32", .id = VARVE_UINT32 },
    { "UINT64", .id = VARVE_UINT64 },
    { "SERIAL", VARVE_INT64, .trait = SERIAL },
    { "BIGSERIAL", VARVE_INT64, .trait = SERIAL },
    { "FLOAT", .id = VARVE_FLOAT32 },
    { "REAL", .id = VARVE_FLOAT32 },
    { "FLOAT4", .id = VARVE_FLOAT32 },
    { "FLOAT32", .id = VARVE_FLOAT32 },
    { "DOUBLE PRECISION", .id = VARVE_FLOAT64 },
    { "DOUBLE", .id = VARVE_FLOAT64 },
    { "FLOAT8", .id = VARVE_FLOAT64 },
    { "FLOAT64", .id = VARVE_FLOAT64 },
    { "NUMERIC", VARVE_FLOAT64, .trait = DECIMAL },
    { "DECIMAL", VARVE_FLOAT64, .trait = DECIMAL },
    { "STRING", .id = VARVE_STRING },
    { "TEXT", .id = VARVE_STRING },
    { "VARCHAR", .id = VARVE_STRING },
    { "CHARACTER VARYING", .id = VARVE_STRING },
    { "CHARACTER", .id = VARVE_STRING },
    { "CHAR", .id = VARVE_STRING },
    { "UUID", .id = VARVE_STRING },
    { "JSON", .id = VARVE_STRING },
    { "JSONB", .id = VARVE_STRING },
    { "TIMESTAMP", .id = VARVE_TIMESTAMP },
    { "TIMESTAMPTZ", VARVE_TIMESTAMP, .unit = VARVE_MICROSECONDS },
    { "DATETIME", VARVE_TIMESTAMP, .unit = VARVE_MICROSECONDS },
    { "TIMESTAMP_S", VARVE_TIMESTAMP, .unit = VARVE_SECONDS },
    { "TIMESTAMP_MS", VARVE_TIMESTAMP, .unit = VARVE_MILLISECONDS },
    { "TIMESTAMP_US", VARVE_TIMESTAMP, .unit = VARVE_MICROSECONDS },
    { "TIMESTAMP_NS", VARVE_TIMESTAMP, .unit = VARVE_NANOSECONDS },
    { "DATE", VARVE_TIMESTAMP, VARVE_SECONDS, DATE },
    { "INTERVAL", VV_INTERVAL, .unit = VARVE_NANOSECONDS },
    { "VECTOR", .id = VARVE_VECTOR },
};

typedef struct written_type {
    vv_type type;
    trait trait;
    uint64_t sizes[2]; /* in parentheses */
    size_t n_sizes;
} written_type;

static varve_status parse_name(vv_parser *p, written_type *out)
{
    for (const spelling *s = spellings; s < spellings + VV_COUNT(spellings); s++) {
        if (vv_parser_take(p, s->words)) {
            *out = (written_type){ { s->id, s->unit, 0 }, .trait = s->trait };
            return VARVE_OK;
        }
    }
    vv_sql_name name;
    VV_TRY(vv_parse_name(p, "a type", &name));
    vv_suggestion suggestion = { .wanted = name.text };
    for (size_t i = 0; i < VV_COUNT(spellings); i++)
        vv_suggestion_offer(&suggestion, spellings[i].words);
    vv_suggestion_explain(&suggestion, "type", p->err);
    return vv_failed_at(p->err, name.position);
}

static varve_status parse_sizes(vv_parser *p, written_type *t)
{
    do {
        if (p->token.kind != VV_TOKEN_INTEGER ||
            !vv_parse_uint(p->token.text, p->token.length, &t->sizes[t->n_sizes++]))
            return vv_parser_fail(p, "a size");
        vv_parser_advance(p);
    } while (t->trait == DECIMAL && t->n_sizes < VV_COUNT(t->sizes) && vv_parser_take(p, ","));
    return vv_parser_expect(p, ")", ")");
}

/* Sizes of strings and integers set no limit. */
static varve_status apply_size(vv_parser *p, uint32_t position, written_type *t)
{
    static const varve_time_unit units[] = { VARVE_SECONDS, VARVE_MILLISECONDS, VARVE_MICROSECONDS,
                                             VARVE_NANOSECONDS };
    const uint64_t size = t->sizes[0];
    if (t->type.id == VARVE_VECTOR && (size < 1 || size > VARVE_MAX_DIMS))
        return vv_fail_at(p->err, position, "a vector has 1 to %d dimensions", VARVE_MAX_DIMS);
    if (t->type.id == VARVE_TIMESTAMP && size > 9)
        return vv_fail_at(p->err, position, "a timestamp has 0 to 9 decimals");
    if (t->type.id == VARVE_VECTOR)
        t->type.dims = (uint32_t)size;
    else if (t->type.id == VARVE_TIMESTAMP)
        t->type.unit = units[vv_div_up(size, 3)];
    else if (t->type.id == VARVE_FLOAT32 && size > 24)
        t->type.id = VARVE_FLOAT64;
    return VARVE_OK;
}

static varve_status parse_type(vv_parser *p, written_type *t)
{
    const uint32_t position = p->token.position;
    VV_TRY(parse_name(p, t));
    if (vv_parser_take(p, "(")) {
        VV_TRY(parse_sizes(p, t));
        VV_TRY(apply_size(p, position, t));
    }
    if (vv_is_signed(t->type.id) && vv_parser_take(p, "UNSIGNED"))
        t->type.id += VARVE_UINT8 - VARVE_INT8;
    else if (vv_is_float(t->type.id) && vv_parser_take(p, "[ ]"))
        *t = (written_type){ .type.id = VARVE_VECTOR };
    else if (t->type.id == VARVE_TIMESTAMP && vv_parser_take(p, "WITH TIME ZONE"))
        t->type.unit = t->n_sizes ? t->type.unit : VARVE_MICROSECONDS;
    else if (t->type.id == VARVE_TIMESTAMP)
        (void)vv_parser_take(p, "WITHOUT TIME ZONE");
    return VARVE_OK;
}

varve_status vv_parse_cast(vv_parser *p, uint32_t position, vv_expr **expr)
{
    written_type t;
    VV_TRY(parse_type(p, &t));
    VV_TRY(vv_parser_wrap(p, VV_OP_CAST, position, expr));
    (*expr)->type = t.type;
    const vv_expr *cast = *expr;
    if (t.trait == DATE) {
        VV_TRY(vv_parser_call(p, "date_trunc", position, expr));
        VV_TRY(vv_parser_attach_value(p, *expr, vv_string("day")));
        return vv_parser_attach(p, *expr, cast);
    }
    if (t.trait != DECIMAL || t.n_sizes == 0)
        return VARVE_OK;
    VV_TRY(vv_parser_call(p, "round", position, expr));
    VV_TRY(vv_parser_attach(p, *expr, cast));
    return vv_parser_attach_value(p, *expr, vv_uint(t.sizes[1]));
}

varve_status vv_parse_column_type(vv_parser *p, varve_column_def *out)
{
    const uint32_t position = p->token.position;
    written_type t;
    VV_TRY(parse_type(p, &t));
    if (t.trait == DECIMAL || t.type.id == VV_INTERVAL)
        return vv_fail_at(p->err, position, "no column holds %s; use DOUBLE or BIGINT",
                          t.trait == DECIMAL ? "exact decimals" : "intervals");
    if (t.type.id == VARVE_VECTOR && t.type.dims == 0)
        return vv_fail_at(p->err, position, "a vector column needs its length, as in VECTOR(384)");
    out->type = t.type.id;
    out->unit = t.type.unit;
    out->dims = t.type.dims;
    out->default_rule = t.trait == SERIAL ? VARVE_DEFAULT_SERIAL : VARVE_DEFAULT_VALUE;
    return VARVE_OK;
}
