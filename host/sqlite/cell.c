#include "host/sqlite/cell.h"

#include <math.h>

/* Where the years 0000 and 10000 begin. */
static const int64_t first_second = -62167219200, end_second = 253402300800;

static const struct {
    int64_t per_second;
    int decimals;
} units[] = {
    [VARVE_SECONDS] = { 1, 0 },
    [VARVE_MILLISECONDS] = { 1000, 3 },
    [VARVE_MICROSECONDS] = { 1000000, 6 },
    [VARVE_NANOSECONDS] = { 1000000000, 9 },
};

const char *ext_declared_type(varve_type type)
{
    switch (type) {
    case VARVE_FLOAT32:
    case VARVE_FLOAT64: return "REAL";
    case VARVE_STRING:
    case VARVE_TIMESTAMP: return "TEXT";
    case VARVE_VECTOR: return "BLOB";
    default: return "INTEGER";
    }
}

static void put_digits(char *text, int n_digits, uint64_t number)
{
    for (; n_digits > 0; number /= 10)
        text[--n_digits] = (char)('0' + number % 10);
}

static void set_bytes(ext_cell *cell, int type, const void *bytes, size_t n_bytes)
{
    cell->type = type;
    cell->bytes = n_bytes ? bytes : "";
    cell->n_bytes = n_bytes;
}

static int64_t days_before_year(int64_t year)
{
    return 365 * year + (year + 3) / 4 - (year + 99) / 100 + (year + 399) / 400;
}

/* `day` counts from 0000-01-01. A bisection spells fifty, so varve_value_format is too slow. */
static void put_date(char *text, int64_t day)
{
    int64_t year = day * 400 / days_before_year(400) + 1;
    while (days_before_year(year) > day)
        year--;
    const int64_t february = days_before_year(year + 1) - days_before_year(year) - 337;
    const int64_t lengths[] = { 31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31 };
    size_t month = 0;
    for (day -= days_before_year(year); month < 11 && day >= lengths[month]; month++)
        day -= lengths[month];
    put_digits(text, 4, (uint64_t)year);
    put_digits(text + 5, 2, month + 1);
    put_digits(text + 8, 2, (uint64_t)day + 1);
}

/* As datetime() spells it, and then all the unit's decimals unless they are zero. */
static bool show_time(const varve_value *time, ext_cell *out)
{
    static const char form[] = "YYYY-MM-DD hh:mm:ss.";
    const int64_t per_second = units[time->unit].per_second;
    const int64_t rest = time->as.i % per_second;
    const int64_t since_1970 = time->as.i / per_second - (rest < 0);
    if (since_1970 < first_second || since_1970 >= end_second)
        return false;
    const uint64_t second = (uint64_t)(since_1970 - first_second);
    const int decimals = units[time->unit].decimals;
    memcpy(out->room, form, sizeof form);
    put_date(out->room, (int64_t)(second / 86400));
    put_digits(out->room + 11, 2, second / 3600 % 24);
    put_digits(out->room + 14, 2, second / 60 % 60);
    put_digits(out->room + 17, 2, second % 60);
    put_digits(out->room + 20, decimals, (uint64_t)(rest < 0 ? rest + per_second : rest));
    set_bytes(out, SQLITE_TEXT, out->room, rest ? 20 + (size_t)decimals : 19);
    return true;
}

/* A REAL would lose digits, and so would text, once compared. A blob sorts above every number. */
static void show_huge(uint64_t number, ext_cell *out)
{
    enum { DIGITS = 20 };
    put_digits(out->room, DIGITS, number);
    set_bytes(out, SQLITE_BLOB, out->room, DIGITS);
}

bool ext_cell_show(const varve_value *value, ext_cell *out)
{
    switch (value->type) {
    case VARVE_NULL: out->type = SQLITE_NULL; break;
    case VARVE_TIMESTAMP: return show_time(value, out);
    case VARVE_STRING: set_bytes(out, SQLITE_TEXT, value->as.text, value->length); break;
    case VARVE_VECTOR:
        set_bytes(out, SQLITE_BLOB, value->as.vector, value->length * sizeof(float));
        break;
    case VARVE_FLOAT32:
    case VARVE_FLOAT64:
        out->type = isnan(value->as.f) ? SQLITE_NULL : SQLITE_FLOAT;
        out->real = value->as.f;
        break;
    default:
        out->type = SQLITE_INTEGER;
        out->integer = value->as.i;
        if (value->type == VARVE_UINT64 && value->as.u > INT64_MAX)
            show_huge(value->as.u, out);
    }
    return true;
}

bool ext_cell_read(sqlite3_value *value, ext_cell *out)
{
    const int type = out->type = sqlite3_value_type(value);
    if (type == SQLITE_INTEGER)
        out->integer = sqlite3_value_int64(value);
    if (type == SQLITE_FLOAT)
        out->real = sqlite3_value_double(value);
    if (type != SQLITE_TEXT && type != SQLITE_BLOB)
        return true;
    const void *bytes = type == SQLITE_TEXT ? sqlite3_value_text(value) : sqlite3_value_blob(value);
    set_bytes(out, type, bytes, (size_t)sqlite3_value_bytes(value));
    return out->bytes != NULL;
}

/* On x86-64 and AArch64, a long double holds every integer of 64 bits. */
static long double number_of(const ext_cell *cell)
{
    return cell->type == SQLITE_INTEGER ? (long double)cell->integer : cell->real;
}

static int class_of(const ext_cell *cell)
{
    return cell->type == SQLITE_BLOB ? 2 : cell->type == SQLITE_TEXT;
}

int ext_cell_compare(const ext_cell *a, const ext_cell *b)
{
    if (class_of(a) != class_of(b))
        return class_of(a) - class_of(b);
    if (class_of(a) == 0)
        return (number_of(a) > number_of(b)) - (number_of(a) < number_of(b));
    const int order = memcmp(a->bytes, b->bytes, a->n_bytes < b->n_bytes ? a->n_bytes : b->n_bytes);
    return order ? order : (a->n_bytes > b->n_bytes) - (a->n_bytes < b->n_bytes);
}

void ext_cell_return(const ext_cell *cell, sqlite3_context *context)
{
    if (cell->type == SQLITE_INTEGER)
        sqlite3_result_int64(context, cell->integer);
    else if (cell->type == SQLITE_FLOAT)
        sqlite3_result_double(context, cell->real);
    else if (cell->type == SQLITE_TEXT)
        sqlite3_result_text(context, cell->bytes, (int)cell->n_bytes, SQLITE_TRANSIENT);
    else if (cell->type == SQLITE_BLOB)
        sqlite3_result_blob(context, cell->bytes, (int)cell->n_bytes, SQLITE_TRANSIENT);
}
