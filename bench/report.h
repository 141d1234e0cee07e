/* Prints a benchmark's rows as they come: an aligned table, CSV, or a JSON array of objects.
 *
 * Cells are given in column order, and the last one of a row ends it. */
#ifndef VV_BENCH_REPORT_H
#define VV_BENCH_REPORT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

typedef enum vv_report_format { VV_REPORT_TABLE, VV_REPORT_CSV, VV_REPORT_JSON } vv_report_format;

/* The `decimals` of a column of text. */
enum { VV_REPORT_TEXT = -1 };

typedef struct vv_report_column {
    const char *name;
    int width;    /* in a table, the least; it widens to fit the name */
    int decimals; /* or VV_REPORT_TEXT */
} vv_report_column;

typedef struct vv_report {
    FILE *out;
    vv_report_format format;
    const vv_report_column *columns; /* borrowed until the report ends */
    size_t n_columns;
    size_t n_cells; /* printed so far */
} vv_report;

/* Reads "table", "csv" or "json". */
bool vv_report_parse_format(const char *name, vv_report_format *out);

vv_report vv_report_begin(FILE *out, vv_report_format format, const vv_report_column *columns,
                          size_t n_columns);

/* For the benchmark's own words: control characters become spaces. */
void vv_report_text(vv_report *report, const char *text);

/* NaN or an infinity is a missing value. */
void vv_report_number(vv_report *report, double value);

void vv_report_end(vv_report *report);

#endif
