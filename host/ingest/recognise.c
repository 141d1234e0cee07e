#include "host/ingest/recognise.h"

#include "base/bits.h"
#include "base/name.h"
#include "codecs/find.h"
#include "host/ingest/window.h"

/* A guess: some rows of the usual embeddings, and the preamble of a pg_dump. */
enum { HEAD_BYTES = 64 << 10 };

static const vv_format *const by_option[] = {
    [VARVE_CSV] = &vv_format_csv,          [VARVE_JSON_LINES] = &vv_format_json,
    [VARVE_NPY] = &vv_format_npy,          [VARVE_COPY_TEXT] = &vv_format_copy,
    [VARVE_WORDS] = &vv_format_words,      [VARVE_FVECS] = &vv_format_fvecs,
    [VARVE_BVECS] = &vv_format_bvecs,      [VARVE_FBIN] = &vv_format_fbin,
    [VARVE_U8BIN] = &vv_format_u8bin,      [VARVE_PARQUET] = &vv_format_arrow,
    [VARVE_ARROW_FILE] = &vv_format_arrow, [VARVE_ARROW_STREAM] = &vv_format_arrow,
};

/* ---- Names -------------------------------------------------------------------------------- */

/* Cuts the ending off the length, if it is there. */
static bool take_ending(const char *path, size_t *length, const char *ending)
{
    char tail[16] = "";
    const size_t n = strlen(ending);
    if (*length < n)
        return false;
    memcpy(tail, path + *length - n, n);
    const bool found = vv_name_equal(tail, ending);
    *length -= found ? n : 0;
    return found;
}

/* .csv, .tsv and .txt are put on all kinds of text, and so say nothing. */
static varve_file_format format_by_name(const char *path, size_t length)
{
    static const struct {
        const char *ending;
        varve_file_format format;
    } names[] = {
        { ".json", VARVE_JSON_LINES },
        { ".jsonl", VARVE_JSON_LINES },
        { ".ndjson", VARVE_JSON_LINES },
        { ".copy", VARVE_COPY_TEXT },
        { ".npy", VARVE_NPY },
        { ".fvecs", VARVE_FVECS },
        { ".bvecs", VARVE_BVECS },
        { ".fbin", VARVE_FBIN },
        { ".u8bin", VARVE_U8BIN },
        { ".parquet", VARVE_PARQUET },
        { ".arrow", VARVE_ARROW_FILE },
        { ".feather", VARVE_ARROW_FILE },
        { ".arrows", VARVE_ARROW_STREAM },
    };
    for (size_t i = 0; i < VV_COUNT(names); i++)
        if (take_ending(path, &length, names[i].ending))
            return names[i].format;
    return VARVE_FORMAT_AUTO;
}

/* These start with a count, which may be any bytes. */
static bool lacks_magic(varve_file_format format)
{
    return format >= VARVE_FVECS && format <= VARVE_U8BIN;
}

/* ---- First bytes -------------------------------------------------------------------------- */

#define MAGIC(bytes) bytes, sizeof(bytes) - 1

static const char to_text[] = "export its rows as CSV or JSON Lines";

static const struct {
    const char *magic;
    size_t bytes;
    const char *what, *advice;
} strangers[] = {
    { MAGIC("FEA1"), "a Feather file of version 1", "save it as version 2" },
    { MAGIC("SQLite format 3"), "an SQLite database", to_text },
    { MAGIC("\x89HDF"), "an HDF5 file", "save its vectors with numpy.save" },
    { MAGIC("\x80\x04\x95"), "a Python pickle", "save its vectors with numpy.save" },
    { MAGIC("\x80\x05\x95"), "a Python pickle", "save its vectors with numpy.save" },
    { MAGIC("PGCOPY\n"), "PostgreSQL's binary COPY", "use FORMAT text or FORMAT csv" },
    { MAGIC("PGDMP"), "a PostgreSQL archive", "pipe in the output of pg_restore -t TABLE -f -" },
    { MAGIC("PK\3\4"), "a zip archive, such as a .npz or a workbook",
      "unzip a .npz, and save a workbook as CSV" },
    { MAGIC("\x28\xB5\x2F\xFD"), "compressed by zstd", "pipe in the output of zstdcat, as -" },
    { MAGIC("\xFD\x37zXZ"), "compressed by xz", "pipe in the output of xzcat, as -" },
    { MAGIC("BZh"), "compressed by bzip2", "pipe in the output of bzcat, as -" },
    { MAGIC("\x1F\x8B\x08"), "gzipped twice", "pipe in the output of zcat, as -" },
    { MAGIC("\xFF\xFE\0\0"), "text in the encoding UTF-32", "save it as UTF-8" },
};

typedef struct head {
    char bytes[16];
    size_t n;
} head;

static bool starts_with(const head *h, const char *magic, size_t bytes)
{
    return h->n >= bytes && memcmp(h->bytes, magic, bytes) == 0;
}

/* PAR1 could be the name of a column too. */
static bool is_plain_text(const head *h)
{
    size_t i = 0;
    while (i < h->n &&
           ((h->bytes[i] >= ' ' && h->bytes[i] <= '~') || vv_is_one_of(h->bytes[i], "\t\n\r")))
        i++;
    return i == h->n;
}

static varve_status refuse_strangers(const head *h, const char *path, varve_error *err)
{
    for (size_t i = 0; i < VV_COUNT(strangers) && !is_plain_text(h); i++)
        if (starts_with(h, strangers[i].magic, strangers[i].bytes))
            return vv_fail(err, VARVE_UNSUPPORTED, "%s is %s, which import does not read; %s", path,
                           strangers[i].what, strangers[i].advice);
    return VARVE_OK;
}

/* These outrank the name and the options, since either form of Arrow may be called .arrow. */
static varve_file_format arrow_format_or(const head *h, varve_file_format otherwise)
{
    return is_plain_text(h)                            ? otherwise
           : starts_with(h, MAGIC("PAR1"))             ? VARVE_PARQUET
           : starts_with(h, MAGIC("ARROW1"))           ? VARVE_ARROW_FILE
           : starts_with(h, MAGIC("\xFF\xFF\xFF\xFF")) ? VARVE_ARROW_STREAM
                                                       : otherwise;
}

/* Whether the first row's dimension comes again after it, or the file ends there. */
static varve_status has_counted_rows(vv_source *source, uint32_t dims, size_t element_bytes,
                                     bool *out, varve_error *err)
{
    char next[1 + sizeof dims];
    size_t done;
    source->position = sizeof dims + dims * element_bytes - 1;
    VV_TRY(vv_source_read(source, next, sizeof next, &done, err));
    *out = done == 1 || (done == sizeof next && memcmp(next + 1, &dims, sizeof dims) == 0);
    return VARVE_OK;
}

/* No text has two zero bytes in a row so early, and every small count does. */
static bool is_binary(const head *h)
{
    return memmem(h->bytes, vv_min(h->n, 8), "\0\0", 2) != NULL;
}

static varve_status recognise_binary(vv_source *source, const head *h, varve_file_format *out,
                                     varve_error *err)
{
    uint32_t dims;
    memcpy(&dims, h->bytes, sizeof dims);
    bool floats = false, bytes = false;
    if (dims >= 1 && dims <= VARVE_MAX_DIMS) {
        VV_TRY(has_counted_rows(source, dims, sizeof(float), &floats, err));
        VV_TRY(has_counted_rows(source, dims, 1, &bytes, err));
    }
    *out = bytes ? VARVE_BVECS : VARVE_FVECS; /* rows of bytes may add up to one of floats */
    if (floats || bytes)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID,
                   "%s: the format is unknown: it is neither text nor .npy; for .fvecs, .bvecs, "
                   ".fbin and .u8bin, end the name so or give --input-format",
                   source->name);
}

/* ---- First lines -------------------------------------------------------------------------- */

/* A bad byte only ends the head. The format's survey will say where it is. */
static varve_status recognise_text(const varve_import_options *options, vv_source *source,
                                   varve_file_format *out, varve_error *err)
{
    vv_window w = { .decoder = { .source = source, .encoding = options->encoding } };
    varve_status st = vv_window_rewind(&w, err);
    while (st == VARVE_OK && !w.ended && w.text.bytes < HEAD_BYTES)
        st = vv_window_grow(&w, VV_MAX_ROW_BYTES, err);
    if (st == VARVE_OK || st == VARVE_INVALID) {
        st = VARVE_OK;
        *out = options->delimiter                 ? VARVE_CSV
               : vv_looks_like_json(w.at, w.end)  ? VARVE_JSON_LINES
               : vv_looks_like_copy(w.at, w.end)  ? VARVE_COPY_TEXT
               : vv_looks_like_words(w.at, w.end) ? VARVE_WORDS
                                                  : VARVE_CSV;
    }
    vv_window_free(&w);
    return st;
}

varve_status vv_recognise(vv_survey *survey, const char *path, vv_source *source,
                          vv_ingest_input *input, varve_error *err)
{
    size_t length = strlen(path);
    const bool is_named_gzip = take_ending(path, &length, ".gz");
    varve_file_format format =
        vv_format_is_given(input) ? survey->options->format : format_by_name(path, length);
    VV_TRY(
        vv_source_open(path, is_named_gzip || !lacks_magic(format), &survey->spool, source, err));
    input->path = source->name;

    head h = { 0 };
    VV_TRY(vv_source_read(source, h.bytes, sizeof h.bytes, &h.n, err));
    if (h.n == 0)
        return vv_fail(err, VARVE_INVALID, "%s: the file is empty", input->path);
    if (!lacks_magic(format)) {
        VV_TRY(refuse_strangers(&h, input->path, err));
        if (starts_with(&h, MAGIC("\x93NUMPY")) && !vv_format_is_given(input))
            format = VARVE_NPY;
        format = arrow_format_or(&h, format);
    }
    if (format == VARVE_FORMAT_AUTO)
        VV_TRY(is_binary(&h) ? recognise_binary(source, &h, &format, err)
                             : recognise_text(survey->options, source, &format, err));
    input->form = format;
    input->format = by_option[format];
    return VARVE_OK;
}
