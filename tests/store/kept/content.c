#include "tests/store/kept/content.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define COLUMN(...)                                          \
    {                                                        \
        .struct_size = sizeof(varve_column_def), __VA_ARGS__ \
    }

static const varve_setting small_graph[] = { { "min_rows", "200" }, { "m", "4" } };

static const varve_column_def types[] = {
    COLUMN(.name = "id", .type = VARVE_INT64),
    COLUMN(.name = "tenant", .type = VARVE_INT64),
    COLUMN(.name = "ts", .type = VARVE_TIMESTAMP),
    COLUMN(.name = "flag", .type = VARVE_BOOL),
    COLUMN(.name = "i8", .type = VARVE_INT8),
    COLUMN(.name = "i16", .type = VARVE_INT16),
    COLUMN(.name = "i32", .type = VARVE_INT32),
    COLUMN(.name = "i64", .type = VARVE_INT64),
    COLUMN(.name = "u8", .type = VARVE_UINT8, .not_null = true),
    COLUMN(.name = "u16", .type = VARVE_UINT16),
    COLUMN(.name = "u32", .type = VARVE_UINT32),
    COLUMN(.name = "u64", .type = VARVE_UINT64),
    COLUMN(.name = "f32", .type = VARVE_FLOAT32),
    COLUMN(.name = "f64", .type = VARVE_FLOAT64),
    COLUMN(.name = "word", .type = VARVE_STRING),
    COLUMN(.name = "text", .type = VARVE_STRING),
    COLUMN(.name = "s", .type = VARVE_TIMESTAMP, .unit = VARVE_SECONDS),
    COLUMN(.name = "us", .type = VARVE_TIMESTAMP, .unit = VARVE_MICROSECONDS),
    COLUMN(.name = "ns", .type = VARVE_TIMESTAMP, .unit = VARVE_NANOSECONDS),
    COLUMN(.name = "v", .type = VARVE_VECTOR, .dims = 3, .metric = VARVE_DOT),
    COLUMN(.name = "wide", .type = VARVE_VECTOR, .dims = 32, .index = small_graph,
           .n_index = VV_COUNT(small_graph)),
    COLUMN(.name = "unset", .type = VARVE_INT32, .default_value = { VARVE_INT32, .as.i = -5 }),
    COLUMN(.name = "added", .type = VARVE_INT16, .default_value = { VARVE_INT16, .as.i = 7 }),
};

static const varve_column_def signals[] = {
    COLUMN(.name = "id", .type = VARVE_INT64),
    COLUMN(.name = "tenant", .type = VARVE_INT64),
    COLUMN(.name = "v", .type = VARVE_VECTOR, .dims = 64, .metric = VARVE_L2SQ),
};

static const varve_column_def sparse[] = {
    COLUMN(.name = "rowid", .type = VARVE_INT64),
    COLUMN(.name = "tenant", .type = VARVE_INT64),
    COLUMN(.name = "v", .type = VARVE_VECTOR, .dims = 32, .metric = VARVE_L2SQ),
};

static const varve_setting smaller_graphs[] = { { "min_rows", "64" }, { "m", "4" } };

static const varve_column_def coarse[] = {
    COLUMN(.name = "id", .type = VARVE_INT64),
    COLUMN(.name = "tenant", .type = VARVE_INT64),
    COLUMN(.name = "v", .type = VARVE_VECTOR, .dims = 32, .metric = VARVE_L2SQ,
           .index = smaller_graphs, .n_index = VV_COUNT(smaller_graphs)),
};

static const varve_column_def fine[] = {
    COLUMN(.name = "id", .type = VARVE_INT64),
    COLUMN(.name = "tenant", .type = VARVE_INT64),
    COLUMN(.name = "v", .type = VARVE_VECTOR, .dims = 32, .metric = VARVE_L2SQ),
};

const kept_table kept_tables[KEPT_TABLES] = {
    { "types", types, VV_COUNT(types), KEPT_ARCHIVED + 10 },
    { "signals", signals, VV_COUNT(signals), 4 * (int64_t)KEPT_TENANT_ROWS },
    { "sparse", sparse, VV_COUNT(sparse), 4 * (int64_t)KEPT_TENANT_ROWS },
    { "coarse", coarse, VV_COUNT(coarse), 4 * (int64_t)KEPT_TENANT_ROWS },
    { "fine", fine, VV_COUNT(fine), 4 * (int64_t)KEPT_TENANT_ROWS },
};

bool kept_is_revised(size_t table, int64_t number)
{
    return table == KEPT_TYPES && (number / 10 == 5 || number >= KEPT_ARCHIVED);
}

bool kept_is_deleted(size_t table, int64_t number)
{
    return table == KEPT_TYPES && number % 10 == 3;
}

bool kept_is_lossy(size_t table, int64_t number)
{
    return table == KEPT_SIGNALS && number / KEPT_TENANT_ROWS == 3;
}

/* The type's least and greatest come first, and then all manner of bits. */
static uint64_t integer_of(varve_type type, int64_t n)
{
    static const unsigned widths[] = { 8, 16, 32, 64 };
    const bool is_signed = type <= VARVE_INT64 || type == VARVE_TIMESTAMP;
    const unsigned width = type == VARVE_TIMESTAMP ? 32 : widths[(type - VARVE_INT8) % 4];
    const uint64_t mixed = (uint64_t)n * UINT64_C(0x9E3779B97F4A7C15);
    const uint64_t bits = (n == 1 ? UINT64_MAX : mixed) >> (64 - width);
    return is_signed ? bits - (UINT64_C(1) << (width - 1)) : bits;
}

static double float_of(int64_t n)
{
    static const double odd[] = { -0.0, INFINITY, -INFINITY, 0, 0x1p-140, NAN };
    return n < (int64_t)VV_COUNT(odd) ? odd[n] : (double)(n - 100) / 8;
}

static void fill_vector(size_t table, int64_t n, size_t dims, float *vector)
{
    const int64_t high = n / 16 + 1;
    for (size_t i = 0; i < dims; i++)
        vector[i] = table == KEPT_SPARSE ? 0 : (float)(n % 16 - 8) + (float)high * (float)i / 64;
    if (table == KEPT_SPARSE) {
        vector[n % 16] = 1 + (float)high / 16;
        vector[15 + high] = -1;
    }
}

static void fill_text(const char *column, int64_t n, kept_room *room)
{
    static const char *const words[] = { "", "alder", "bj\xC3\xB6rk", "a,\"b\"\n" };
    if (strcmp(column, "word") == 0)
        (void)snprintf(room->text, sizeof room->text, "%s", words[n % 4]);
    else
        (void)snprintf(room->text, sizeof room->text, "row %" PRId64, n);
}

varve_value kept_value(size_t table, size_t column, int64_t number, bool revised, kept_room *room)
{
    const varve_column_def *def = &kept_tables[table].columns[column];
    const int64_t n = revised ? number + 1000 : number;
    varve_value value = { .type = def->type, .unit = def->unit };
    if (def->default_value.type != VARVE_NULL && !revised)
        return def->default_value;
    if (column > 2 && !def->not_null && n % 7 == 6)
        return vv_null();
    if (column < 2) {
        value.as.i = column == 0 ? number : n / KEPT_TENANT_ROWS;
    } else if (strcmp(def->name, "ts") == 0) {
        value.as.i = KEPT_BIRTH_NS / 1000000 - 10 * n;
    } else if (def->type == VARVE_BOOL) {
        value.as.i = n % 3 == 0;
    } else if (def->type == VARVE_FLOAT32 || def->type == VARVE_FLOAT64) {
        value.as.f = float_of(n);
    } else if (def->type == VARVE_STRING) {
        fill_text(def->name, n, room);
        value = vv_string(room->text);
    } else if (def->type == VARVE_VECTOR) {
        fill_vector(table, n, def->dims, room->vector);
        value = vv_vector(room->vector, def->dims);
    } else {
        value.as.u = integer_of(def->type, n);
    }
    return value;
}
