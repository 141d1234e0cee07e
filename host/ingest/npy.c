/* NumPy's .npy: a magic, a version, the header's length (two bytes in version 1, four in 2 and 3)
 * and a Python literal such as {'descr': '<f4', 'fortran_order': False, 'shape': (125, 384), }. */
#include "codecs/number.h"
#include "host/ingest/matrix.h"

/* NumPy's own reader stops at 10,000. */
enum { MAX_HEADER_BYTES = 16 << 10 };

static bool take(const char **at, const char *token)
{
    *at += strspn(*at, " \t\r\n");
    const bool found = strncmp(*at, token, strlen(token)) == 0;
    *at += found ? strlen(token) : 0;
    return found;
}

static bool take_string(const char **at, char *out, size_t capacity)
{
    if (!take(at, "'") && !take(at, "\""))
        return false;
    const char *end = strchr(*at, (*at)[-1]);
    if (!end || (size_t)(end - *at) >= capacity)
        return false;
    memcpy(out, *at, (size_t)(end - *at));
    out[end - *at] = '\0';
    *at = end + 1;
    return true;
}

typedef struct header {
    char descr[32];
    bool fortran_order, has_order, has_shape;
    uint64_t shape[2];
    size_t n_axes;
} header;

static bool take_shape(const char **at, header *h)
{
    if (!take(at, "("))
        return false;
    for (h->n_axes = 0; !take(at, ")"); h->n_axes++) {
        const size_t n_digits = strspn(*at, "0123456789");
        if (!vv_parse_uint(*at, n_digits, &h->shape[h->n_axes % 2]))
            return false;
        *at += n_digits;
        take(at, "L"); /* from Python 2 */
        if (!take(at, ",") && **at != ')')
            return false;
    }
    return h->has_shape = true;
}

static bool take_entry(const char **at, header *h)
{
    char key[16];
    if (!take_string(at, key, sizeof key) || !take(at, ":"))
        return false;
    if (strcmp(key, "descr") == 0)
        return take_string(at, h->descr, sizeof h->descr);
    if (strcmp(key, "shape") == 0)
        return take_shape(at, h);
    h->has_order = strcmp(key, "fortran_order") == 0;
    h->fortran_order = take(at, "True");
    return h->has_order && (h->fortran_order || take(at, "False"));
}

static varve_status parse_header(const char *text, header *h, varve_error *err)
{
    const char *at = text;
    bool ok = take(&at, "{");
    while (ok && !take(&at, "}"))
        ok = take_entry(&at, h) && (take(&at, ",") || *at == '}');
    if (ok && h->descr[0] && h->has_order && h->has_shape)
        return VARVE_OK;
    if (*at == '[')
        return vv_fail(err, VARVE_INVALID, "expected an array of numbers, found one of records");
    return vv_fail(err, VARVE_INVALID, "the .npy header is malformed at its byte %td",
                   at - text + 1);
}

static varve_status lay_out(const header *h, vv_matrix_layout *l, varve_error *err)
{
    const char *d = h->descr;
    const bool is_number = strlen(d) == 3 && strchr("<>|=", d[0]) && strchr("fiu", d[1]) &&
                           strchr(d[1] == 'f' ? "248" : "1248", d[2]);
    if (!is_number)
        return vv_fail(
            err, VARVE_INVALID,
            "expected an array of float16, float32, float64 or integers, found dtype '%s'%s", d,
            d[1] == 'O' ? "; save it with numpy.stack(rows)" : "");
    if (h->n_axes != 1 && h->n_axes != 2)
        return vv_fail(err, VARVE_INVALID,
                       "expected an array of shape (rows, dimensions), found one with %zu axes",
                       h->n_axes);
    l->n_rows = h->n_axes == 1 ? 1 : h->shape[0];
    l->dims = h->shape[h->n_axes - 1];
    l->kind = d[1] == 'f' ? VV_FLOATS : d[1] == 'i' ? VV_SIGNED : VV_UNSIGNED;
    l->element_bytes = (size_t)(d[2] - '0');
    l->big_endian = d[0] == '>';
    l->column_major = h->fortran_order;
    return VARVE_OK;
}

static varve_status read_header_length(vv_ingest_reader *reader, uint32_t *bytes, varve_error *err)
{
    const char *path = reader->input->path;
    uint8_t start[8];
    VV_TRY(vv_matrix_read_header(reader, start, sizeof start, err));
    if (memcmp(start, "\x93NUMPY", 6) != 0)
        return vv_fail(err, VARVE_INVALID,
                       "%s: expected what numpy.save writes, found another kind of file", path);
    if (start[6] < 1 || start[6] > 3)
        return vv_fail(err, VARVE_INVALID, "%s: expected .npy version 1 to 3, found %d", path,
                       start[6]);
    *bytes = 0;
    VV_TRY(vv_matrix_read_header(reader, bytes, start[6] == 1 ? 2 : 4, err));
    if (*bytes > MAX_HEADER_BYTES)
        return vv_fail(err, VARVE_INVALID, "%s: expected a header of at most %d bytes, found %u",
                       path, MAX_HEADER_BYTES, *bytes);
    return VARVE_OK;
}

static varve_status open_npy(vv_ingest_reader *reader, varve_error *err)
{
    uint32_t bytes;
    char text[MAX_HEADER_BYTES + 1];
    VV_TRY(read_header_length(reader, &bytes, err));
    VV_TRY(vv_matrix_read_header(reader, text, bytes, err));
    text[bytes] = '\0';

    header h = { 0 };
    vv_matrix_layout layout = { .start = reader->source.position };
    if (parse_header(text, &h, err) != VARVE_OK || lay_out(&h, &layout, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_INVALID, "%s", reader->input->path);
    return vv_matrix_open(reader, &layout, err);
}

const vv_format vv_format_npy = VV_MATRIX_FORMAT(open_npy);
