#include "host/arrow/stream.h"

#include <errno.h>

#include "base/memory.h"
#include "host/arrow/give.h"

typedef struct stream {
    varve_result_source source;
    varve_result *model; /* the first result, or one with no columns */
    bool has_given_model, has_ended;
    varve_status failure; /* which lasts, since the source has lost its place */
    varve_error err;
} stream;

static int code_of(varve_status status)
{
    switch (status) {
    case VARVE_OK: return 0;
    case VARVE_NOMEM: return ENOMEM;
    case VARVE_CANCELLED: return ECANCELED;
    case VARVE_IO:
    case VARVE_CORRUPT: return EIO;
    default: return EINVAL;
    }
}

static varve_status check_types(const varve_result *model, const varve_result *later,
                                varve_error *err)
{
    if (later->n_columns != model->n_columns)
        return vv_fail(err, VARVE_INVALID, "expected %zu columns, as in the first rows, found %zu",
                       model->n_columns, later->n_columns);
    for (size_t i = 0; i < model->n_columns; i++)
        if (!vv_type_equal(model->arrays[i].type, later->arrays[i].type))
            return vv_fail(err, VARVE_INVALID,
                           "column \"%s\": expected %s, as in the first rows, found %s",
                           model->views[i].name, vv_type_spell(model->arrays[i].type).text,
                           vv_type_spell(later->arrays[i].type).text);
    return VARVE_OK;
}

static varve_status fetch(stream *s, varve_result **out)
{
    *out = NULL;
    VV_TRY(s->source.next(s->source.context, out, &s->err));
    s->has_ended = !*out;
    return VARVE_OK;
}

/* Results with no rows are passed over. */
static varve_status give_next(stream *s, struct ArrowArray *out)
{
    varve_status st = VARVE_OK;
    if (!s->has_given_model && s->model->n_rows > 0)
        st = vv_arrow_give_array(s->model, out, &s->err);
    s->has_given_model = true;
    while (st == VARVE_OK && !out->release && !s->has_ended) {
        varve_result *rows;
        VV_TRY(fetch(s, &rows));
        if (rows && rows->n_rows > 0 && (st = check_types(s->model, rows, &s->err)) == VARVE_OK)
            st = vv_arrow_give_array(rows, out, &s->err);
        vv_result_free(rows);
    }
    return st;
}

static int get_schema(struct ArrowArrayStream *self, struct ArrowSchema *out)
{
    stream *s = self->private_data;
    return code_of(vv_arrow_give_schema(s->model, out, &s->err));
}

static int get_next(struct ArrowArrayStream *self, struct ArrowArray *out)
{
    stream *s = self->private_data;
    *out = (struct ArrowArray){ 0 };
    if (s->failure == VARVE_OK)
        s->failure = give_next(s, out);
    return code_of(s->failure);
}

static const char *get_last_error(struct ArrowArrayStream *self)
{
    const stream *s = self->private_data;
    return s->err.message[0] ? s->err.message : NULL;
}

static void end_stream(varve_result_source source, stream *s)
{
    if (s)
        vv_result_free(s->model);
    vv_free(s);
    if (source.close)
        source.close(source.context);
}

static void release(struct ArrowArrayStream *self)
{
    stream *s = self->private_data;
    self->release = NULL;
    end_stream(s->source, s);
}

static varve_status begin_stream(stream *s, varve_error *err)
{
    const varve_status st = fetch(s, &s->model);
    if (st != VARVE_OK)
        return vv_fail(err, st, "%s", s->err.message);
    return s->model ? VARVE_OK : vv_result_create(NULL, 0, &s->model, err);
}

varve_status vv_arrow_give_stream(varve_result_source source, struct ArrowArrayStream *out,
                                  varve_error *err)
{
    *out = (struct ArrowArrayStream){ 0 };
    stream *s = vv_alloc(1, sizeof *s);
    if (s)
        *s = (stream){ .source = source };
    const varve_status st = s ? begin_stream(s, err) : vv_no_memory(err);
    if (st == VARVE_OK)
        *out = (struct ArrowArrayStream){ get_schema, get_next, get_last_error, release, s };
    else
        end_stream(source, s);
    return st;
}
