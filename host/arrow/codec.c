#include "host/arrow/codec.h"

#include <stdatomic.h>

#include "host/arrow/stream.h"

static _Atomic(const varve_arrow_codec *) lent;

void vv_arrow_codec_set(const varve_arrow_codec *codec)
{
    lent = codec;
}

static varve_status find(const char *path, varve_file_format format, const varve_arrow_codec **out,
                         varve_error *err)
{
    *out = lent;
    if (*out && (*out)->read && (*out)->write)
        return VARVE_OK;
    return vv_fail(err, VARVE_UNSUPPORTED,
                   "%s is %s, which needs the varve command that comes with the Python package: "
                   "pip install 'varvedb[arrow]'",
                   path,
                   format == VARVE_PARQUET      ? "a Parquet file"
                   : format == VARVE_ARROW_FILE ? "an Arrow file"
                                                : "an Arrow stream");
}

varve_status vv_arrow_codec_require(const char *path, varve_file_format format, varve_error *err)
{
    const varve_arrow_codec *codec;
    return find(path, format, &codec, err);
}

varve_status vv_arrow_codec_read(const char *path, const varve_arrow_file *file,
                                 struct ArrowArrayStream *out, uint64_t *n_rows, varve_error *err)
{
    const varve_arrow_codec *codec;
    VV_TRY(find(path, file->format, &codec, err));
    varve_error theirs = { "" };
    *n_rows = VV_UNCOUNTED;
    const varve_status st = codec->read(codec->context, file, out, n_rows, &theirs);
    return st == VARVE_OK ? st : vv_fail(err, st, "%s: %s", path, theirs.message);
}

/* Watches the source, since a failure comes back from the codec in other words, or not at all. */
typedef struct watch {
    varve_result_source source;
    varve_status failure;
    varve_error err;
    bool has_ended;
} watch;

static varve_status watch_next(void *context, varve_result **out, varve_error *err)
{
    watch *w = context;
    w->failure = w->source.next(w->source.context, out, err);
    w->has_ended = w->failure == VARVE_OK && !*out;
    if (w->failure != VARVE_OK)
        w->err = *err;
    return w->failure;
}

varve_status vv_arrow_codec_write(const char *path, const varve_arrow_file *file,
                                  varve_result_source source, varve_error *err)
{
    const varve_arrow_codec *codec;
    VV_TRY(find(path, file->format, &codec, err));
    watch w = { .source = source };
    struct ArrowArrayStream rows;
    VV_TRY(vv_arrow_give_stream((varve_result_source){ watch_next, NULL, &w }, &rows, err));
    varve_error theirs = { "" };
    const varve_status st = codec->write(codec->context, file, &rows, &theirs);
    if (rows.release)
        rows.release(&rows);
    if (w.failure != VARVE_OK)
        return vv_fail(err, w.failure, "%s", w.err.message);
    if (st != VARVE_OK)
        return vv_fail(err, st, "%s: %s", path, theirs.message);
    return w.has_ended ? VARVE_OK
                       : vv_fail(err, VARVE_IO, "%s: the codec stopped before the last row", path);
}
