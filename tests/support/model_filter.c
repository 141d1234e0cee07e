/* The model's filters, with SQL's three-valued logic written out plainly. */
#include <stdio.h>

#include "tests/support/model.h"

enum { EQUAL, UNEQUAL, LESS, AT_MOST, GREATER, AT_LEAST, BETWEEN, IN, IS_NULL, LIKE, AND, OR, NOT };

typedef enum truth { NO, UNKNOWN, YES } truth;

static void say(model_filter *filter, const char *text)
{
    const size_t length = strlen(filter->text);
    snprintf(filter->text + length, sizeof filter->text - length, "%s", text);
}

static void draw_leaf(model *m, model_filter *filter, struct model_term *term)
{
    static const char *const forms[] = {
        " = ?",          " <> ?",    " < ?",       " <= ?", " > ?", " >= ?", " BETWEEN ? AND ?",
        " IN (?, ?, ?)", " IS NULL", " LIKE '%1_'"
    };
    term->column = model_below(m, m->n_columns);
    const varve_column_def *column = &m->columns[term->column];
    term->op = (unsigned)model_below(m, column->type == VARVE_STRING ? LIKE + 1 : LIKE);
    if (column->type == VARVE_VECTOR)
        term->op = IS_NULL;
    say(filter, column->name);
    say(filter, forms[term->op]);
    const size_t n = term->op >= IS_NULL ? 0 : term->op == IN ? 3 : term->op == BETWEEN ? 2 : 1;
    for (size_t i = 0; i < n; i++)
        filter->parameters[filter->n_parameters++] = term->operands[i] =
            model_value(m, term->column);
}

static void draw_term(model *m, model_filter *filter, size_t i)
{
    struct model_term *term = &filter->terms[i];
    if (2 * i + 2 >= MODEL_TERMS || model_below(m, 2)) {
        draw_leaf(m, filter, term);
        return;
    }
    term->op = AND + (unsigned)model_below(m, 3);
    say(filter, term->op == NOT ? "(NOT " : "(");
    draw_term(m, filter, 2 * i + 1);
    if (term->op != NOT) {
        say(filter, term->op == AND ? " AND " : " OR ");
        draw_term(m, filter, 2 * i + 2);
    }
    say(filter, ")");
}

void model_filter_draw(model *m, model_filter *out)
{
    *out = (model_filter){ .n_parameters = 0 };
    draw_term(m, out, 0);
}

static truth both(truth a, truth b)
{
    return a < b ? a : b;
}

static truth either(truth a, truth b)
{
    return a > b ? a : b;
}

static truth compare(const varve_value *a, unsigned op, const varve_value *b)
{
    if (a->type == VARVE_NULL || b->type == VARVE_NULL)
        return UNKNOWN;
    const int order = vv_value_compare(a, b);
    const bool holds[] = { order == 0, order != 0, order<0, order <= 0, order> 0, order >= 0 };
    return holds[op] ? YES : NO;
}

static truth evaluate(const model_filter *filter, size_t i, const model_row *row)
{
    const struct model_term *term = &filter->terms[i];
    const varve_value *value = &row->values[term->column];
    const varve_value *x = term->operands;
    switch (term->op) {
    case AND: return both(evaluate(filter, 2 * i + 1, row), evaluate(filter, 2 * i + 2, row));
    case OR: return either(evaluate(filter, 2 * i + 1, row), evaluate(filter, 2 * i + 2, row));
    case NOT: return YES - evaluate(filter, 2 * i + 1, row);
    case IS_NULL: return value->type == VARVE_NULL ? YES : NO;
    case BETWEEN: return both(compare(value, AT_LEAST, &x[0]), compare(value, AT_MOST, &x[1]));
    case IN:
        return either(compare(value, EQUAL, &x[0]),
                      either(compare(value, EQUAL, &x[1]), compare(value, EQUAL, &x[2])));
    case LIKE:
        if (value->type == VARVE_NULL)
            return UNKNOWN;
        return value->length >= 2 && value->as.text[value->length - 2] == '1' ? YES : NO;
    default: return compare(value, term->op, &x[0]);
    }
}

bool model_filter_passes(const model_filter *filter, const model_row *row)
{
    return evaluate(filter, 0, row) == YES;
}
