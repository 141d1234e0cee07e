#include "tests/host/query/filter/oracle.h"

#include <float.h>
#include <math.h>

_Static_assert(LDBL_MANT_DIG >= 64, "the oracle compares 64-bit integers as long doubles");

__extension__ typedef __int128 wide;

#define say(o, ...) assert_ok(vv_buffer_printf(&(o)->text, ERR, __VA_ARGS__))

static size_t below(oracle *o, size_t n)
{
    return sample_below(o->sample, n);
}

static size_t n_rows(const oracle *o)
{
    return o->sample->batch.n_rows;
}

static varve_value cell(const oracle *o, size_t row, size_t column)
{
    return o->sample->rows[row].values[column];
}

static const vv_column *column_at(const oracle *o, size_t column)
{
    return &o->sample->schema->columns[column];
}

/* ---- What things mean --------------------------------------------------------------------- */

static long double number(varve_value v)
{
    if (vv_is_float(v.type))
        return v.as.f;
    return vv_is_unsigned(v.type) ? (long double)v.as.u : (long double)v.as.i;
}

static wide nanoseconds(varve_value v)
{
    static const int64_t per_unit[] = { [VARVE_SECONDS] = 1000000000,
                                        [VARVE_MILLISECONDS] = 1000000,
                                        [VARVE_MICROSECONDS] = 1000,
                                        [VARVE_NANOSECONDS] = 1 };
    return (wide)v.as.i * per_unit[v.unit];
}

static int order_of(varve_value a, varve_value b)
{
    if (a.type == VARVE_TIMESTAMP)
        return (nanoseconds(a) > nanoseconds(b)) - (nanoseconds(a) < nanoseconds(b));
    if (a.type == VARVE_STRING)
        return strcmp(a.as.text, b.as.text);
    if (isnan(number(a)) || isnan(number(b)))
        return !isnan(number(b)) - !isnan(number(a));
    return (number(a) > number(b)) - (number(a) < number(b));
}

/* Whether it is true of less, equal and greater. */
typedef struct comparison {
    const char *spelling;
    bool holds[3];
} comparison;

static const comparison comparisons[] = {
    { "=", { 0, 1, 0 } },  { "<=", { 1, 1, 0 } }, { "<", { 1, 0, 0 } },  { ">", { 0, 0, 1 } },
    { ">=", { 0, 1, 1 } }, { "==", { 0, 1, 0 } }, { "<>", { 1, 0, 1 } }, { "!=", { 1, 0, 1 } },
};
static const comparison *const equal = &comparisons[0];
static const comparison *const at_most = &comparisons[1];

static truth compare(varve_value a, const comparison *how, varve_value b)
{
    if (a.type == VARVE_NULL || b.type == VARVE_NULL)
        return UNKNOWN;
    const int order = order_of(a, b);
    return how->holds[1 + (order > 0) - (order < 0)] ? YES : NO;
}

static truth both(truth a, truth b)
{
    return a < b ? a : b;
}

static truth either(truth a, truth b)
{
    return a > b ? a : b;
}

static truth negated_if(bool negated, truth a)
{
    return negated ? (truth)(YES - a) : a;
}

static bool like(const char *text, const char *pattern, char escape, bool any_case)
{
    const size_t step = (unsigned char)*text >= 0xC0 ? 2 : 1;
    if (*pattern == '%')
        return like(text, pattern + 1, escape, any_case) ||
               (*text && like(text + step, pattern, escape, any_case));
    if (!*text || !*pattern)
        return *text == *pattern;
    if (*pattern == '_')
        return like(text + step, pattern + 1, escape, any_case);
    pattern += *pattern == escape;
    const bool same = *text == *pattern ||
                      (any_case && *text + *pattern == 'a' + 'A' && (*text == 'a' || *text == 'A'));
    return same && like(text + 1, pattern + 1, escape, any_case);
}

/* ---- Constants ---------------------------------------------------------------------------- */

/* Another column whose values compare with this one's; perhaps itself. */
static size_t relative(oracle *o, size_t column)
{
    if (column <= F64)
        return below(o, F64 + 1);
    return column == B ? B : (column <= SEEN ? TS : S) + below(o, 2);
}

/* Often a value that the column holds, or a neighbour that its type cannot hold. */
static varve_value pick(oracle *o, size_t column)
{
    const varve_value v = cell(o, below(o, n_rows(o)), column);
    if (o->stored_only)
        return v;
    if (below(o, 25) == 0)
        return vv_null();
    if (v.type == VARVE_NULL || below(o, 4) == 0)
        return sample_awkward(o->sample, column_at(o, relative(o, column))->type);
    if (below(o, 3))
        return v;
    if (vv_is_number(v.type))
        return vv_double((double)number(v) + 0.5 * (double)below(o, 5) - 1);
    if (v.type == VARVE_TIMESTAMP && fabsl(number(v)) < 1e9)
        return vv_time((int64_t)nanoseconds(v) + (int64_t)below(o, 3) - 1, VARVE_NANOSECONDS);
    return v;
}

static void say_string(oracle *o, const char *text)
{
    say(o, "'");
    for (; *text; text++)
        say(o, *text == '\'' ? "'%c" : "%c", *text);
    say(o, "'");
}

static void say_value(oracle *o, varve_value v, vv_type beside)
{
    const bool is_time = v.type == VARVE_TIMESTAMP;
    char text[64];
    vv_value_format(&v, text, sizeof text);
    if (below(o, 4) == 0 || (vv_is_float(v.type) && !isfinite(v.as.f))) {
        assert_ok(vv_buffer_append(&o->parameters, &v, sizeof v, ERR));
        say(o, "?");
    } else if (v.type == VARVE_STRING) {
        say_string(o, v.as.text);
    } else if (vv_is_float(v.type)) {
        say(o, "%.40e", v.as.f); /* enough for a tie between two floats to stay one */
    } else if (is_time && v.unit == beside.unit && below(o, 2)) {
        say(o, "%lld", (long long)v.as.i);
    } else if (is_time) {
        say(o, "%s'%s'", below(o, 2) ? "TIMESTAMP " : "", text);
    } else {
        say(o, "%s", v.type == VARVE_NULL ? "NULL" : text);
    }
}

/* Writes a constant, and returns what it means beside the column. */
static varve_value constant(oracle *o, size_t column)
{
    const varve_value v = pick(o, column);
    say_value(o, v, column_at(o, column)->type);
    const float rounded = column == F32 && v.type != VARVE_NULL ? (float)number(v) : 0;
    return rounded == 0 || isinf(rounded) ? v : vv_double(rounded);
}

/* ---- Tests of a column -------------------------------------------------------------------- */

static bool say_subject(oracle *o, size_t column, const char *keyword)
{
    const bool negated = below(o, 3) == 0;
    say(o, "%s %s%s ", column_at(o, column)->name, negated ? "NOT " : "", keyword);
    return negated;
}

static void against_constant(oracle *o, size_t c, truth *answers)
{
    const comparison *how = &comparisons[below(o, VV_COUNT(comparisons))];
    const bool column_first = below(o, 3);
    if (column_first)
        say(o, "%s %s ", column_at(o, c)->name, how->spelling);
    const varve_value v = constant(o, c);
    if (!column_first)
        say(o, " %s \"%s\"", how->spelling, column_at(o, c)->name);
    for (size_t r = 0; r < n_rows(o); r++)
        answers[r] = column_first ? compare(cell(o, r, c), how, v) : compare(v, how, cell(o, r, c));
}

static void against_column(oracle *o, size_t c, truth *answers)
{
    const comparison *how = &comparisons[below(o, VV_COUNT(comparisons))];
    const size_t other = relative(o, c);
    say(o, "%s %s %s", column_at(o, c)->name, how->spelling, column_at(o, other)->name);
    for (size_t r = 0; r < n_rows(o); r++)
        answers[r] = compare(cell(o, r, c), how, cell(o, r, other));
}

static void between(oracle *o, size_t c, truth *answers)
{
    const bool negated = say_subject(o, c, "BETWEEN");
    const varve_value low = constant(o, c);
    say(o, " AND ");
    const varve_value high = constant(o, c);
    for (size_t r = 0; r < n_rows(o); r++)
        answers[r] = negated_if(negated, both(compare(low, at_most, cell(o, r, c)),
                                              compare(cell(o, r, c), at_most, high)));
}

static void in_list(oracle *o, size_t c, truth *answers)
{
    const bool negated = say_subject(o, c, "IN (");
    const size_t n_items = 1 + below(o, o->order_only || below(o, 2) ? 4 : 100);
    o->stored_only = n_items > 40; /* close together, so that they become a table */
    for (size_t i = 0; i < n_items; i++) {
        const size_t other = relative(o, c);
        const bool is_column = !o->order_only && below(o, 8 * n_items) == 0;
        say(o, "%s%s", i ? ", " : "", is_column ? column_at(o, other)->name : "");
        const varve_value v = is_column ? vv_null() : constant(o, c);
        for (size_t r = 0; r < n_rows(o); r++)
            answers[r] = either(i ? answers[r] : NO,
                                compare(cell(o, r, c), equal, is_column ? cell(o, r, other) : v));
    }
    say(o, ")");
    o->stored_only = false;
    for (size_t r = 0; r < n_rows(o); r++)
        answers[r] = negated_if(negated, answers[r]);
}

static void null_test(oracle *o, size_t c, truth *answers)
{
    const bool negated = below(o, 2);
    say(o, "%s IS %sNULL", column_at(o, c)->name, negated ? "NOT " : "");
    for (size_t r = 0; r < n_rows(o); r++)
        answers[r] = (cell(o, r, c).type == VARVE_NULL) != negated ? YES : NO;
}

static void pattern_test(oracle *o, size_t c, truth *answers)
{
    static const char *const pieces[] = { "a", "b", "A", "é", "'", "%", "_", "%", "_" };
    const bool any_case = !o->order_only && below(o, 4) == 0;
    const char escape = below(o, 2) ? '\\' : '!';
    char pattern[32];
    size_t length = 0;
    for (size_t n = below(o, 5); n > 0; n--) {
        const char *piece = pieces[below(o, VV_COUNT(pieces))];
        if (o->order_only || below(o, 4) == 0)
            pattern[length++] = escape;
        while (*piece)
            pattern[length++] = *piece++;
    }
    pattern[length] = below(o, 2) ? '%' : '\0';
    pattern[length + 1] = '\0';

    const bool negated = say_subject(o, c, any_case ? "ILIKE" : "like");
    say_string(o, pattern);
    say(o, "%s", escape == '!' ? " ESCAPE '!'" : "");
    for (size_t r = 0; r < n_rows(o); r++)
        answers[r] =
            cell(o, r, c).type == VARVE_NULL
                ? UNKNOWN
                : negated_if(negated,
                             like(cell(o, r, c).as.text, pattern, escape, any_case) ? YES : NO);
}

static void bare_bool(oracle *o, size_t c, truth *answers)
{
    say(o, "b");
    for (size_t r = 0; r < n_rows(o); r++)
        answers[r] = compare(cell(o, r, c), equal, vv_bool(true));
}

static void remainder_test(oracle *o, size_t c, truth *answers)
{
    say(o, "%s %% 7 * 2 - 1 IN (5, -3, 1)", column_at(o, c)->name);
    for (size_t r = 0; r < n_rows(o); r++) {
        const long double rest = fmodl(number(cell(o, r, c)), 7);
        const bool listed = rest == 3 || rest == -1 || rest == 1;
        answers[r] = cell(o, r, c).type == VARVE_NULL ? UNKNOWN : listed ? YES : NO;
    }
}

static void leaf(oracle *o, truth *answers)
{
    const vv_schema *schema = o->sample->schema;
    const size_t c = o->order_only || below(o, 3) == 0
                         ? vv_column_index(schema, schema->order[below(o, schema->n_order)])
                         : below(o, N_COLUMNS);
    const size_t kind = below(o, o->order_only ? 10 : 12);
    if (c == V || kind == 0)
        null_test(o, c, answers);
    else if ((c == S || c == T) && below(o, 2))
        pattern_test(o, c, answers);
    else if (c == B && below(o, 2))
        bare_bool(o, c, answers);
    else if (kind < 6)
        against_constant(o, c, answers);
    else if (kind < 10)
        (kind < 8 ? in_list : between)(o, c, answers);
    else
        (kind == 10 && c <= U64 ? remainder_test : against_column)(o, c, answers);
}

/* ---- Logic -------------------------------------------------------------------------------- */

static void chain(oracle *o, int depth, truth *answers)
{
    const bool is_and = below(o, 2);
    truth *more = test_malloc(n_rows(o) * sizeof *more);
    oracle_condition(o, depth, answers);
    for (size_t n = 1 + below(o, 2); n > 0; n--) {
        say(o, is_and ? " AND " : " or ");
        oracle_condition(o, depth, more);
        for (size_t r = 0; r < n_rows(o); r++)
            answers[r] = (is_and ? both : either)(answers[r], more[r]);
    }
    test_free(more);
}

static void unary(oracle *o, int depth, truth *answers)
{
    static const struct {
        const char *before, *after;
        truth gives[3];
    } forms[] = {
        { "NOT ", "", { YES, UNKNOWN, NO } }, { "NOT ", "", { YES, UNKNOWN, NO } },
        { "", " IS TRUE", { NO, NO, YES } },  { "", " IS NOT TRUE", { YES, YES, NO } },
        { "", " IS FALSE", { YES, NO, NO } }, { "", " IS NOT FALSE", { NO, YES, YES } },
        { "", " IS NULL", { NO, YES, NO } },  { "", " = TRUE", { NO, UNKNOWN, YES } },
    };
    /* The last two are not sets, so they take whatever is inside them to the row evaluator. */
    const size_t form = below(o, VV_COUNT(forms) - (o->order_only ? 2 : 0));
    say(o, "%s", forms[form].before);
    oracle_condition(o, depth, answers);
    say(o, "%s", forms[form].after);
    for (size_t r = 0; r < n_rows(o); r++)
        answers[r] = forms[form].gives[answers[r]];
}

void oracle_condition(oracle *o, int depth, truth *answers)
{
    say(o, "(");
    if (depth == 0 || below(o, 4) == 0)
        leaf(o, answers);
    else
        (below(o, 3) ? chain : unary)(o, depth - 1, answers);
    say(o, ")");
}
