#include "tests/host/arrow/producer.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "kernels/half.h"
#include "store/array.h"

static void **blocks;
static size_t n_blocks, n_held, peak_held;
static uint64_t *awkward;

void produce_awkwardly(uint64_t *random)
{
    awkward = random;
}

static size_t chance(size_t below)
{
    return awkward ? vv_random_below(awkward, below) : 0;
}

void *keep(size_t bytes)
{
    void **grown = (void **)realloc((void *)blocks, (n_blocks + 1) * sizeof *blocks);
    assert_non_null(grown);
    blocks = grown;
    return blocks[n_blocks++] = calloc(vv_max(bytes, 1), 1);
}

int producer_reset(void **state __attribute__((unused)))
{
    const size_t n_leaked = n_held;
    while (n_blocks > 0)
        free(blocks[--n_blocks]);
    n_held = peak_held = 0;
    awkward = NULL;
    return n_leaked != 0;
}

/* ---- Arrays ------------------------------------------------------------------------------- */

static void release_schema(struct ArrowSchema *schema)
{
    schema->release = NULL;
}

static void release_array(struct ArrowArray *array)
{
    array->release = NULL;
}

static node *new_node(const char *name, const char *format, size_t n, int n_buffers)
{
    node *d = keep(sizeof *d);
    d->schema = (struct ArrowSchema){ .name = name,
                                      .format = memcpy(keep(32), format, strcspn(format, " ")),
                                      .children = d->schemas,
                                      .release = release_schema };
    d->array = (struct ArrowArray){ .length = (int64_t)n,
                                    .offset = (int64_t)chance(12),
                                    .n_buffers = n_buffers,
                                    .buffers = d->buffers,
                                    .children = d->arrays,
                                    .release = release_array };
    return d;
}

static void adopt(node *parent, node *child)
{
    parent->schemas[parent->schema.n_children++] = &child->schema;
    parent->arrays[parent->array.n_children++] = &child->array;
}

static uint8_t *new_buffer(node *d, size_t index, size_t bytes)
{
    const size_t skew = chance(4) == 3;
    uint8_t *buffer = (uint8_t *)keep(bytes + skew) + skew;
    d->buffers[index] = buffer;
    return buffer;
}

static size_t n_slots(const node *d)
{
    return (size_t)(d->array.offset + d->array.length);
}

/* The slots before the offset are NULL, and in no list or string. */
static varve_value slot_value(const node *d, const varve_value *values, size_t slot)
{
    return slot < (size_t)d->array.offset ? vv_null() : values[slot - (size_t)d->array.offset];
}

static void add_validity(node *d, const varve_value *values)
{
    uint8_t *bits = new_buffer(d, 0, vv_div_up(n_slots(d), 8));
    for (size_t i = (size_t)d->array.offset; i < n_slots(d); i++) {
        const bool is_null = slot_value(d, values, i).type == VARVE_NULL;
        bits[i / 8] |= (uint8_t)(!is_null << i % 8);
        d->array.null_count += is_null;
    }
    if (d->array.null_count == 0 && chance(2) == 0)
        d->buffers[0] = NULL;
    if (chance(2))
        d->array.null_count = -1;
}

static size_t cell_bytes(const char *format)
{
    if (strcmp(format, "tdD") == 0)
        return 4;
    return strchr("cC", *format) ? 1 : strchr("sSe", *format) ? 2 : strchr("iIf", *format) ? 4 : 8;
}

static void put(uint8_t *buffer, size_t bytes, size_t i, uint64_t bits)
{
    memcpy(buffer + i * bytes, &bits, bytes);
}

static void add_cells(node *d, const varve_value *values)
{
    const char kind = *d->schema.format;
    const size_t bytes = cell_bytes(d->schema.format);
    uint8_t *cells = new_buffer(d, 1, kind == 'b' ? vv_div_up(n_slots(d), 8) : n_slots(d) * bytes);
    for (size_t i = 0; i < n_slots(d); i++) {
        const varve_value v = slot_value(d, values, i);
        if (kind == 'b')
            cells[i / 8] |= (uint8_t)(v.as.u << i % 8);
        else if (kind == 'e')
            put(cells, bytes, i, vv_half_within((float)v.as.f, VV_HALF_MAX));
        else
            put(cells, bytes, i, kind == 'f' ? vv_float_bits((float)v.as.f) : v.as.u);
    }
}

static size_t total_length(const node *d, const varve_value *values)
{
    size_t total = 0;
    for (int64_t i = 0; i < d->array.length; i++)
        total += values[i].length;
    return total;
}

static void add_text(node *d, const varve_value *values)
{
    const size_t bytes = *d->schema.format == 'u' ? 4 : 8;
    size_t at = chance(3);
    uint8_t *offsets = new_buffer(d, 1, (n_slots(d) + 1) * bytes);
    uint8_t *text = new_buffer(d, 2, at + total_length(d, values));
    for (size_t i = 0; i < n_slots(d); i++) {
        const varve_value v = slot_value(d, values, i);
        put(offsets, bytes, i, at);
        memcpy(text + at, v.length ? v.as.text : "", v.length);
        at += v.length;
    }
    put(offsets, bytes, n_slots(d), at);
}

static void add_views(node *d, const varve_value *values)
{
    uint8_t *views = new_buffer(d, 1, n_slots(d) * 16);
    uint8_t *text = new_buffer(d, 2, total_length(d, values));
    size_t at = 0;
    for (size_t i = 0; i < n_slots(d); i++) {
        const varve_value v = slot_value(d, values, i);
        put(views, 4, 4 * i, v.length);
        memcpy(views + 16 * i + 4, v.length ? v.as.text : "", v.length > 12 ? 4 : v.length);
        if (v.length > 12) {
            put(views, 4, 4 * i + 3, at);
            memcpy(text + at, v.as.text, v.length);
            at += v.length;
        }
    }
    put(new_buffer(d, 3, 8), 8, 0, at);
}

/* In a fixed-size list, a NULL has elements too, which are NULL. */
static void add_lists(node *d, const char *element, const varve_value *values)
{
    const char *format = d->schema.format;
    const size_t size = format[1] == 'w' ? strtoul(format + 3, NULL, 10) : 0;
    const size_t bytes = strchr(format, 'L') ? 8 : 4;
    const bool is_view = format[1] == 'v';
    d->array.n_buffers = size ? 1 : 2 + is_view;
    uint8_t *offsets = new_buffer(d, 1, (n_slots(d) + 1) * bytes);
    uint8_t *sizes = new_buffer(d, 2, n_slots(d) * bytes);
    varve_value *numbers = keep((n_slots(d) * size + total_length(d, values)) * sizeof *numbers);
    size_t at = 0;
    for (size_t i = 0; i < n_slots(d); i++) {
        const varve_value v = slot_value(d, values, i);
        for (size_t j = 0; j < v.length; j++)
            numbers[at + j] = strchr("efg", *element) ? vv_double(v.as.vector[j])
                                                      : vv_int((int64_t)v.as.vector[j]);
        at += size ? size : v.length;
        put(offsets, bytes, i + 1, at);
        put(sizes, bytes, i, v.length);
    }
    node *child = new_node("item", element, at, 2);
    add_validity(child, numbers);
    add_cells(child, numbers);
    adopt(d, child);
}

node *column_of(const char *name, const char *format, const varve_value *values, size_t n)
{
    if (*format == 'n')
        return new_node(name, format, n, 0);
    node *d = new_node(name, format, n, *format == 'v' ? 4 : strchr("uU", *format) ? 3 : 2);
    add_validity(d, values);
    if (*format == '+')
        add_lists(d, strchr(format, ' ') + 1, values);
    else if (*format == 'v')
        add_views(d, values);
    else if (strchr("uU", *format))
        add_text(d, values);
    else
        add_cells(d, values);
    return d;
}

node *coded(const char *format, const int *indexes, size_t n, node *values)
{
    varve_value *picks = keep(n * sizeof *picks);
    for (size_t i = 0; i < n; i++)
        picks[i] = indexes[i] < 0 ? vv_null() : vv_int(indexes[i]);
    node *d = column_of(values->schema.name, format, picks, n);
    d->schema.dictionary = &values->schema;
    d->array.dictionary = &values->array;
    return d;
}

node *batch_of(node *const *columns, size_t n_columns)
{
    node *d = new_node("", "+s", (size_t)columns[0]->array.length, 1);
    d->array.offset = 0;
    for (size_t i = 0; i < n_columns; i++)
        adopt(d, columns[i]);
    return d;
}

node *slice(node *of, size_t first, size_t n)
{
    node *d = memcpy(keep(sizeof *d), of, sizeof *d);
    d->array.offset += (int64_t)first;
    d->array.length = (int64_t)n;
    d->array.null_count = -1;
    return d;
}

node *id_column(size_t first, size_t n)
{
    varve_value *ids = keep(n * sizeof *ids);
    for (size_t i = 0; i < n; i++)
        ids[i] = vv_uint(first + i);
    return column_of("id", "l", ids, n);
}

node *line_column(const char *format, size_t first, size_t n)
{
    varve_value *vectors = keep(n * sizeof *vectors);
    float *floats = keep(2 * n * sizeof *floats);
    for (size_t i = 0; i < n; i++) {
        floats[2 * i] = (float)(first + i);
        floats[2 * i + 1] = 0 - floats[2 * i];
        vectors[i] = vv_vector(floats + 2 * i, 2);
    }
    return column_of("v", format, vectors, n);
}

/* ---- Streams ------------------------------------------------------------------------------ */

typedef struct queue {
    size_t n, n_given;
    node *batches[];
} queue;

static int get_schema(struct ArrowArrayStream *self, struct ArrowSchema *out)
{
    *out = ((queue *)self->private_data)->batches[0]->schema;
    return 0;
}

static void release_held(struct ArrowArray *array)
{
    array->release = NULL;
    n_held--;
}

static int get_next(struct ArrowArrayStream *self, struct ArrowArray *out)
{
    queue *q = self->private_data;
    out->release = NULL;
    if (q->n_given == q->n)
        return 0;
    if (!q->batches[q->n_given])
        return EIO;
    *out = q->batches[q->n_given++]->array;
    out->release = release_held;
    n_held++;
    peak_held = vv_max(peak_held, n_held);
    return 0;
}

static const char *get_last_error(struct ArrowArrayStream *self __attribute__((unused)))
{
    return "the line went dead";
}

static void release_stream(struct ArrowArrayStream *self)
{
    self->release = NULL;
}

struct ArrowArrayStream stream_of(node *const *batches, size_t n_batches)
{
    queue *q = keep(sizeof *q + n_batches * sizeof(node *));
    q->n = n_batches;
    memcpy((void *)q->batches, (const void *)batches, n_batches * sizeof(node *));
    return (struct ArrowArrayStream){ get_schema, get_next, get_last_error, release_stream, q };
}

size_t most_held(void)
{
    return peak_held;
}

const char *rows_text(const varve_array *arrays, size_t n_arrays, size_t n_rows)
{
    static char text[1024];
    char *at = text;
    *at = '\0';
    for (size_t i = 0; i < n_rows * n_arrays; i++) {
        const varve_value v = vv_array_value(&arrays[i % n_arrays], i / n_arrays);
        char cell[64] = "NULL";
        if (v.type != VARVE_NULL)
            vv_value_format(&v, cell, sizeof cell);
        assert_true(at + sizeof cell < text + sizeof text);
        at = stpcpy(stpcpy(at, i == 0 ? "" : i % n_arrays ? "|" : " "), cell);
    }
    return text;
}
