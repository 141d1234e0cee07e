/* CSV by RFC 4180, with LF for line ends. Text is always quoted, which tells it from a number and
 * the empty string from NULL. */
#include "codecs/formula.h"
#include "host/export/format.h"

static void put_quoted(vv_writer *w, const char *text, size_t length)
{
    vv_put_text(w, vv_needs_formula_guard(text, length) ? "\"'" : "\"");
    size_t start = 0;
    for (size_t i = 0; i < length; i++) {
        if (text[i] == '"') { /* it ends one piece and starts the next, and so is doubled */
            vv_put(w, text + start, i + 1 - start);
            start = i;
        }
    }
    if (start < length)
        vv_put(w, text + start, length - start);
    vv_put_u8(w, '"');
}

static void put_header(vv_writer *w, vv_projection columns, uint64_t n_rows)
{
    (void)n_rows;
    for (size_t i = 0; i < columns.n; i++) {
        const char *name = columns.columns[i]->name;
        if (strpbrk(name, ",;|\t\"\r\n") || vv_needs_formula_guard(name, strlen(name)))
            put_quoted(w, name, strlen(name));
        else
            vv_put_text(w, name);
        vv_put_u8(w, i + 1 < columns.n ? ',' : '\n');
    }
}

/* Import passes over a row of bare commas. "" in a column that is not text is NULL too, and keeps
 * the row. `*marked` is that column, or SIZE_MAX if the row needs none. */
static varve_status mark_null_row(vv_projection columns, const varve_value *row, size_t *marked,
                                  varve_error *err)
{
    *marked = SIZE_MAX;
    for (size_t i = 0; i < columns.n; i++)
        if (row[i].type != VARVE_NULL)
            return VARVE_OK;
    for (*marked = 0; *marked < columns.n; ++*marked)
        if (columns.columns[*marked]->type.id != VARVE_STRING)
            return VARVE_OK;
    return vv_fail(err, VARVE_INVALID,
                   "it is all NULL text, which CSV cannot tell from a blank line; select the key "
                   "too, or use JSON Lines");
}

static varve_status put_row(vv_writer *w, vv_projection columns, const varve_value *row,
                            varve_error *err)
{
    size_t marked;
    VV_TRY(mark_null_row(columns, row, &marked, err));
    for (size_t i = 0; i < columns.n; i++) {
        if (row[i].type == VARVE_STRING) {
            put_quoted(w, row[i].as.text, row[i].length);
        } else if (row[i].type == VARVE_NULL) {
            vv_put_text(w, i == marked ? "\"\"" : "");
        } else {
            vv_put(w, "\"", row[i].type == VARVE_VECTOR);
            vv_put_spelling(w, &row[i]);
            vv_put(w, "\"", row[i].type == VARVE_VECTOR);
        }
        vv_put_u8(w, i + 1 < columns.n ? ',' : '\n');
    }
    return VARVE_OK;
}

const vv_export_format vv_export_csv = { put_header, put_row };
