#include "store/embed.h"

#include <inttypes.h>
#include <math.h>

#include "base/bits.h"
#include "base/task.h"

/* Between two chances to cancel. A guess: a second or so for a small model. */
enum { TEXTS_AT_ONCE = 256 };

static _Atomic(const varve_embedder *) lent;

void vv_set_embedder(const varve_embedder *embedder)
{
    lent = embedder;
}

static varve_status measure(const varve_embedder *embedder, const char *model, uint32_t *dims,
                            varve_error *err)
{
    if (!embedder)
        return vv_fail(err, VARVE_UNSUPPORTED,
                       "this program cannot run the text model \"%.200s\"; Python and its varve "
                       "command can, after: pip install 'varvedb[text]'",
                       model);
    varve_error said = { "the embedder failed" };
    const varve_status st = embedder->measure(embedder->context, model, dims, &said);
    return st == VARVE_OK ? st : vv_fail(err, st, "%s", said.message);
}

varve_status vv_model_dims(const char *model, uint32_t *dims, varve_error *err)
{
    return measure(lent, model, dims, err);
}

static varve_status check_finite(const char *model, const float *values, size_t n, varve_error *err)
{
    for (size_t i = 0; i < n; i++)
        if (!isfinite(values[i]))
            return vv_fail(err, VARVE_INVALID, "model \"%s\" gave a vector that is not finite",
                           model);
    return VARVE_OK;
}

varve_status vv_embed(const vv_schema *schema, varve_text_role role, const varve_value *texts,
                      size_t n, const varve_task *task, float *vectors, varve_error *err)
{
    const varve_embedder *embedder = lent;
    const char *model = schema->text.model;
    const vv_column *column = schema->text.vector;
    uint32_t dims = column->type.dims;
    if (n > 0)
        VV_TRY(measure(embedder, model, &dims, err));
    if (dims != column->type.dims)
        return vv_fail(err, VARVE_INVALID,
                       "column \"%s\" holds %" PRIu32
                       " dimensions, and model \"%s\" gives %" PRIu32,
                       column->name, column->type.dims, model, dims);
    for (size_t done = 0; done < n; done += TEXTS_AT_ONCE) {
        VV_TRY(vv_task_report(task, "embedding", done, n, err));
        varve_error said = { "the embedder failed" };
        const varve_status st =
            embedder->embed(embedder->context, model, role, texts + done,
                            vv_min(n - done, TEXTS_AT_ONCE), dims, vectors + done * dims, &said);
        if (st != VARVE_OK)
            return vv_fail(err, st, "%s", said.message);
    }
    return check_finite(model, vectors, n * dims, err);
}
