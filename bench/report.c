#include "bench/report.h"

#include <math.h>
#include <string.h>

bool vv_report_parse_format(const char *name, vv_report_format *out)
{
    static const char *const names[] = { "table", "csv", "json" };
    for (vv_report_format format = VV_REPORT_TABLE; format <= VV_REPORT_JSON; format++) {
        if (strcmp(name, names[format]) == 0) {
            *out = format;
            return true;
        }
    }
    return false;
}

static const vv_report_column *current_column(const vv_report *report)
{
    return &report->columns[report->n_cells % report->n_columns];
}

static bool in_last_column(const vv_report *report)
{
    return report->n_cells % report->n_columns == report->n_columns - 1;
}

/* Zero outside a table, so that nothing is padded there. */
static int cell_width(const vv_report *report)
{
    const vv_report_column *column = current_column(report);
    const int name_width = (int)strlen(column->name);
    if (report->format != VV_REPORT_TABLE)
        return 0;
    return column->width > name_width ? column->width : name_width;
}

static void open_cell(const vv_report *report)
{
    const bool starts_row = report->n_cells % report->n_columns == 0;
    if (report->format == VV_REPORT_JSON) {
        const char *row_start = report->n_cells ? ",\n  {" : "\n  {";
        fprintf(report->out, "%s\"%s\": ", starts_row ? row_start : ", ",
                current_column(report)->name);
    } else if (!starts_row) {
        fputs(report->format == VV_REPORT_CSV ? "," : "  ", report->out);
    }
}

static void close_cell(vv_report *report)
{
    if (in_last_column(report)) {
        fputc(report->format == VV_REPORT_JSON ? '}' : '\n', report->out);
        fflush(report->out);
    }
    report->n_cells++;
}

static void print_text(const vv_report *report, const char *text)
{
    const bool is_json = report->format == VV_REPORT_JSON;
    const bool quoted = is_json || (report->format == VV_REPORT_CSV && strpbrk(text, ",\""));
    fputs(quoted ? "\"" : "", report->out);
    for (const char *at = text; *at; at++) {
        if (quoted && (*at == '"' || (is_json && *at == '\\')))
            fputc(is_json ? '\\' : '"', report->out);
        fputc((unsigned char)*at < ' ' ? ' ' : *at, report->out);
    }
    fputs(quoted ? "\"" : "", report->out);
}

void vv_report_text(vv_report *report, const char *text)
{
    const int spare = cell_width(report) - (int)strlen(text);
    const int padding = spare > 0 ? spare : 0;
    const bool pads_left = current_column(report)->decimals != VV_REPORT_TEXT;
    open_cell(report);
    fprintf(report->out, "%*s", pads_left ? padding : 0, "");
    print_text(report, text);
    fprintf(report->out, "%*s", pads_left || in_last_column(report) ? 0 : padding, "");
    close_cell(report);
}

void vv_report_number(vv_report *report, double value)
{
    static const char *const missing[] = { "-", "", "null" };
    open_cell(report);
    if (isfinite(value))
        fprintf(report->out, "%*.*f", cell_width(report), current_column(report)->decimals, value);
    else
        fprintf(report->out, "%*s", cell_width(report), missing[report->format]);
    close_cell(report);
}

vv_report vv_report_begin(FILE *out, vv_report_format format, const vv_report_column *columns,
                          size_t n_columns)
{
    vv_report report = { .out = out, .format = format, .columns = columns, .n_columns = n_columns };
    if (format == VV_REPORT_JSON)
        fputc('[', out);
    else
        for (size_t i = 0; i < n_columns; i++)
            vv_report_text(&report, columns[i].name);
    return report;
}

void vv_report_end(vv_report *report)
{
    if (report->format == VV_REPORT_JSON)
        fputs("\n]\n", report->out);
    fflush(report->out);
}
