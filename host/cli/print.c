#include "host/cli/print.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "host/cli/terminal.h"
#include "host/cli/text.h"

enum {
    /* No value but a string has a longer text: a float takes at most 17 bytes and a comma. */
    VALUE_TEXT_BYTES = 24 * VARVE_MAX_DIMS,
    TABLE_VECTOR_DIMS = 4, /* a longer vector is shortened */
    TABLE_TEXT_CELLS = 512 /* and so is wider text, or one cell would pad every row */
};

typedef cli_printer printer;

static const varve_array *column_at(const printer *p, size_t column)
{
    return varve_result_column(p->result, column);
}

static bool is_float(varve_type type)
{
    return type == VARVE_FLOAT32 || type == VARVE_FLOAT64;
}

static const char *spell(const printer *p, const varve_value *value)
{
    varve_value_format(value, p->scratch, VALUE_TEXT_BYTES);
    return p->scratch;
}

/* ---- Tables ------------------------------------------------------------------------------- */

static const char *spell_for_table(const printer *p, varve_value value)
{
    if (value.type == VARVE_NULL)
        return "NULL";
    if (value.type != VARVE_VECTOR || value.length <= TABLE_VECTOR_DIMS)
        return spell(p, &value);
    const unsigned long long dims = value.length;
    value.length = TABLE_VECTOR_DIMS - 1;
    const size_t open = strlen(spell(p, &value)) - strlen("]");
    snprintf(p->scratch + open, VALUE_TEXT_BYTES - open, ",...] (%llu)", dims);
    return p->scratch;
}

/* Row SIZE_MAX is the header. */
static varve_value table_text(const printer *p, size_t row, size_t column)
{
    const varve_array *array = column_at(p, column);
    const char *text = array->name;
    if (row != SIZE_MAX) {
        const varve_value value = varve_array_value(array, row);
        if (value.type == VARVE_STRING)
            return value;
        text = spell_for_table(p, value);
    }
    return (varve_value){ .type = VARVE_STRING, .as.text = text, .length = strlen(text) };
}

static size_t show(const printer *p, FILE *out, varve_value text)
{
    const bool is_lone_cell = p->n_columns == 1 && p->n_rows + p->n_printed <= 1;
    return cli_show_text(out, text.as.text, text.length,
                         is_lone_cell ? SIZE_MAX : TABLE_TEXT_CELLS);
}

/* Padding is held back until text follows it, so that no line ends in spaces. */
static void print_table_row(const printer *p, size_t row)
{
    size_t padding = 0;
    for (size_t column = 0; column < p->n_columns; column++) {
        const varve_type type = column_at(p, column)->type;
        const bool to_the_right = type >= VARVE_INT8 && type <= VARVE_FLOAT64;
        const varve_value text = table_text(p, row, column);
        const size_t spare = p->layout[column] - show(p, NULL, text);
        padding += to_the_right ? spare : 0;
        if (text.length > 0) {
            fprintf(p->out, "%*s", (int)padding, "");
            show(p, p->out, text);
            padding = 0;
        }
        padding += (to_the_right ? 0 : spare) + 2;
    }
    fputc('\n', p->out);
}

static void print_table(const printer *p)
{
    for (size_t column = 0; column < p->n_columns; column++) {
        if (p->is_first)
            p->layout[column] = show(p, NULL, table_text(p, SIZE_MAX, column));
        for (size_t row = 0; row < p->n_rows; row++) {
            const size_t cells = show(p, NULL, table_text(p, row, column));
            p->layout[column] = cells > p->layout[column] ? cells : p->layout[column];
        }
    }
    if (p->is_first)
        print_table_row(p, SIZE_MAX);
    for (size_t column = 0; p->is_first && column < p->n_columns; column++) {
        for (size_t i = 0; i < p->layout[column] && i < TABLE_TEXT_CELLS; i++)
            fputc('-', p->out);
        fputs(column + 1 < p->n_columns ? "  " : "\n", p->out);
    }
    for (size_t row = 0; row < p->n_rows && !ferror(p->out); row++)
        print_table_row(p, row);
}

/* ---- CSV ---------------------------------------------------------------------------------- */

static void print_csv(const printer *p)
{
    const bool to_terminal = isatty(fileno(p->out));
    for (size_t column = 0; p->is_first && column < p->n_columns; column++) {
        const char *name = column_at(p, column)->name;
        cli_write_csv_text(p->out, name, strlen(name), to_terminal);
        fputc(column + 1 < p->n_columns ? ',' : '\n', p->out);
    }
    for (size_t row = 0; row < p->n_rows && !ferror(p->out); row++) {
        for (size_t column = 0; column < p->n_columns; column++) {
            const varve_value value = varve_array_value(column_at(p, column), row);
            if (value.type == VARVE_STRING)
                cli_write_csv_text(p->out, value.as.text, value.length, to_terminal);
            else if (value.type == VARVE_VECTOR)
                fprintf(p->out, "\"%s\"", spell(p, &value));
            else
                fputs(spell(p, &value), p->out);
            fputc(column + 1 < p->n_columns ? ',' : '\n', p->out);
        }
    }
}

/* ---- JSON --------------------------------------------------------------------------------- */

enum { KEY_BYTES = VARVE_MAX_NAME_BYTES + 24 };

static void json_key(const printer *p, size_t column, char key[KEY_BYTES])
{
    const char *name = column_at(p, column)->name;
    if (p->layout[column] > 1)
        snprintf(key, KEY_BYTES, "%s_%zu", name, p->layout[column]);
    else
        snprintf(key, KEY_BYTES, "%s", name);
}

static bool key_is_taken(const printer *p, size_t column)
{
    char key[KEY_BYTES], other[KEY_BYTES];
    json_key(p, column, key);
    for (size_t i = 0; i < p->n_columns; i++) {
        /* A later column keeps its own name from one that is made up. */
        if (i < column || (i > column && p->layout[column] > 1)) {
            json_key(p, i, other);
            if (strcmp(key, other) == 0)
                return true;
        }
    }
    return false;
}

/* JSON has no numbers for NaN and infinity. These strings are what float parsers take for them. */
static void print_json_value(const printer *p, varve_value value)
{
    if (value.type == VARVE_NULL)
        fputs("null", p->out);
    else if (value.type == VARVE_STRING)
        cli_write_json_text(p->out, value.as.text, value.length);
    else if (value.type == VARVE_TIMESTAMP)
        fprintf(p->out, "\"%s\"", spell(p, &value));
    else if (is_float(value.type) && isnan(value.as.f))
        fputs("\"NaN\"", p->out);
    else if (is_float(value.type) && isinf(value.as.f))
        fputs(value.as.f < 0 ? "\"-Infinity\"" : "\"Infinity\"", p->out);
    else if (value.type == VARVE_VECTOR && strchr(spell(p, &value), 'n')) /* nan or inf */
        fprintf(p->out, "\"%s\"", p->scratch);
    else
        fputs(value.type == VARVE_VECTOR ? p->scratch : spell(p, &value), p->out);
}

static void print_json(const printer *p)
{
    for (size_t column = 0; p->is_first && column < p->n_columns; column++)
        for (p->layout[column] = 1; key_is_taken(p, column);)
            p->layout[column]++;
    fputs(p->is_first ? "[" : "", p->out);
    for (size_t row = 0; row < p->n_rows && !ferror(p->out); row++) {
        fputs(row + p->n_printed ? ",\n{" : "\n{", p->out);
        for (size_t column = 0; column < p->n_columns; column++) {
            char key[KEY_BYTES];
            json_key(p, column, key);
            cli_write_json_text(p->out, key, strlen(key));
            fputc(':', p->out);
            print_json_value(p, varve_array_value(column_at(p, column), row));
            fputc(column + 1 < p->n_columns ? ',' : '}', p->out);
        }
    }
}

int cli_printer_add(cli_printer *p, const varve_result *result, size_t n_columns)
{
    static void (*const by_format[])(const printer *) = {
        [CLI_TABLE] = print_table, [CLI_CSV] = print_csv, [CLI_JSON] = print_json
    };
    p->is_first = p->n_columns == 0;
    if (p->is_first) {
        p->scratch = malloc(VALUE_TEXT_BYTES);
        p->layout = calloc(n_columns, sizeof *p->layout);
    }
    if (!p->scratch || !p->layout)
        return cli_fail("out of memory");
    p->result = result;
    p->n_rows = varve_result_rows(result);
    p->n_columns = n_columns;
    by_format[p->format](p);
    p->n_printed += p->n_rows;
    return CLI_OK;
}

void cli_printer_end(cli_printer *p, bool is_whole)
{
    if (p->format == CLI_JSON && p->n_columns > 0)
        fputs(!is_whole ? "\n" : p->n_printed ? "\n]\n" : "]\n", p->out);
    free(p->scratch);
    free(p->layout);
}

int cli_print_columns(FILE *out, const varve_result *result, size_t n_columns, cli_format format)
{
    cli_printer p = { .out = out, .format = format };
    const int status = cli_printer_add(&p, result, n_columns);
    cli_printer_end(&p, true);
    return status;
}

int cli_print(FILE *out, const varve_result *result, cli_format format)
{
    return cli_print_columns(out, result, varve_result_columns(result), format);
}

int cli_report(varve_status st, varve_result *result, const varve_error *err, cli_format format)
{
    const int status = st == VARVE_OK ? cli_print(stdout, result, format) : cli_outcome(st, err);
    varve_result_free(result);
    return status;
}
