/* Files of rows, behind one table of formats.
 *
 * A file is first surveyed, which finds its columns and counts its rows, but parses no vector. The
 * caller then gives each column that it wants a type, and reads batches of a few megabytes. No file
 * stays open between the two, so that an import can take any number of them. */
#ifndef VV_HOST_INGEST_READER_H
#define VV_HOST_INGEST_READER_H

#include "base/arena.h"
#include "host/ingest/guess.h"
#include "host/ingest/source.h"
#include "store/array.h"
#include "store/schema.h"

/* A guess: large enough to hide the cost of a call, and small beside the writer's buffers. */
enum { VV_READ_BATCH_BYTES = 2 << 20 };

typedef struct vv_input_column {
    const char *name; /* NULL if the file gives none */
    vv_guess guess;
    vv_type type;     /* set by the caller; a column left as VARVE_NULL is not read */
    uint64_t n_empty; /* of a sampled input: NULL vectors so far, which its reader counts */
} vv_input_column;

typedef enum vv_purpose { VV_FOR_ROWS, VV_FOR_ATTRS, VV_FOR_QUERIES } vv_purpose;

/* What outlasts the surveys of one call. Set the first three members, and leave the rest zero. */
typedef struct vv_survey {
    const varve_import_options *options; /* borrowed */
    vv_spool spool;
    size_t threads;
    const vv_schema *table; /* borrowed: the one that the rows are for, if it exists */
    vv_arena arena;
    vv_buffer notes; /* for the user, a line each */
} vv_survey;

/* What the survey of a file found. */
typedef struct vv_ingest_input {
    const char *path; /* or "standard input" */
    vv_spooled copy;
    struct vv_arrow_feed *feed; /* borrowed, in place of a file; or NULL */
    varve_file_format form;     /* as it was recognised */
    const struct vv_format *format;
    const vv_survey *survey;
    vv_purpose purpose;
    vv_input_column *columns;
    size_t n_columns;
    const char *key; /* the column that the format makes the key; or NULL */
    bool is_headless;
    bool is_sampled;   /* the survey saw only the first rows */
    bool is_uncounted; /* and `n_rows` is only those */
    uint64_t n_rows;
    uint64_t n_broken_rows; /* among them, and to be left out */
    uint64_t n_empty_rows;  /* not among `n_rows`, and passed over */
    bool keeps_empty_rows;  /* see vv_input_expect_rows */

    /* A survey that late rows prove wrong changes `format` or `has_lists`, and asks for another. */
    bool has_lists;
    bool wants_new_survey;
} vv_ingest_input;

/* All zeros is a closed reader. An open one must not move. */
typedef struct vv_ingest_reader {
    const vv_ingest_input *input;
    vv_source source;
    void *state; /* the format's */
    void (*close)(void *state);

    /* The current batch. */
    vv_array *arrays;   /* one for each column of the input */
    varve_array *views; /* of those that are read */
    size_t n_views;
    size_t n_rows;
    uint64_t first_row;
    vv_buffer lines; /* a uint64_t for each row, in formats that have lines */
    bool rows_share_lines;
    vv_buffer fault_at; /* a size_t for each row up to the last bad one: 0, or 1 + an offset */
    vv_buffer faults;   /* their messages, each with a terminator */
} vv_ingest_reader;

typedef struct vv_format {
    /* Reads the header into `reader->state`, which `close` frees even after a failure. */
    varve_status (*open)(vv_ingest_reader *reader, varve_error *err);
    varve_status (*survey)(vv_ingest_reader *reader, vv_survey *survey, vv_ingest_input *input,
                           varve_error *err);

    /* Adds from 1 to `max_rows` rows to the empty batch. The survey found at least that many. Only
     * long strings make it add fewer than are asked for. */
    varve_status (*read)(vv_ingest_reader *reader, size_t max_rows, varve_error *err);
    void (*close)(void *state);

    /* For a format whose rows come in batches of their own: how many the next read can give, which
     * is 0 only at the end. Its `read` sets the views, and leaves the arrays alone. */
    size_t (*ready)(const vv_ingest_reader *reader);
} vv_format;

extern const vv_format vv_format_csv, vv_format_copy, vv_format_json, vv_format_words,
    vv_format_npy, vv_format_fvecs, vv_format_bvecs, vv_format_fbin, vv_format_u8bin,
    vv_format_arrow;

/* Whether the options chose the format of this input. */
static inline bool vv_format_is_given(const vv_ingest_input *input)
{
    return input->survey->options->format != VARVE_FORMAT_AUTO && input->purpose != VV_FOR_ATTRS;
}

/* Each judges the start of a file's text, whose last line may be cut. */
bool vv_looks_like_json(const char *text, const char *end);
bool vv_looks_like_copy(const char *text, const char *end);
bool vv_looks_like_words(const char *text, const char *end);

/* For a format's survey: gives the input this many columns, with no names and no cells. */
varve_status vv_survey_columns(vv_survey *survey, vv_ingest_input *input, size_t n,
                               varve_error *err);

/* Checks a name, and copies it without the spaces around it. NULL if nothing is left. */
varve_status vv_survey_name(vv_survey *survey, const char *text, size_t length, const char **out,
                            varve_error *err);

void vv_survey_free(vv_survey *survey);

/* Vectors, and nothing else. */
static inline bool vv_input_is_bare(const vv_ingest_input *input)
{
    return input->n_columns == 1 && (input->columns[0].guess.is_declared || input->is_headless) &&
           vv_guess_likeness(&input->columns[0].guess) > VV_SOME_LISTS;
}

/* Whether the file has this many rows. If it takes the empty ones to make up the number, they are
 * rows of NULLs from now on. */
bool vv_input_expect_rows(vv_ingest_input *input, uint64_t n_rows);

/* For a read that finds something other than the survey did. */
static inline varve_status vv_input_changed(const vv_ingest_input *input, varve_error *err)
{
    return vv_fail(err, VARVE_IO, "%s: the file changed while it was being read", input->path);
}

/* Takes the format to the start of an open source, afresh. */
varve_status vv_reader_start(vv_ingest_reader *reader, varve_error *err);

/* Close the reader even after a failure. */
varve_status vv_reader_open(const vv_ingest_input *input, vv_ingest_reader *out, varve_error *err);

/* How many rows to ask for next; 0 at the end of the file. */
size_t vv_reader_batch_rows(const vv_ingest_reader *reader);

/* Replaces the batch with the next, of at most `max_rows` rows. Its vectors are finite, in all rows
 * but those with a fault. */
varve_status vv_reader_next(vv_ingest_reader *reader, size_t max_rows, varve_error *err);

/* Puts the file, and the place in it of a row of the batch, in front of the message. `column` may
 * be NULL. */
void vv_reader_blame(const vv_ingest_reader *reader, size_t row, const char *column,
                     varve_error *err);

/* Blames a row for the message. That is VARVE_INVALID, unless bad rows are to be left out: then the
 * row keeps its place in the batch, with any values, and has this as its fault. */
varve_status vv_reader_reject(vv_ingest_reader *reader, size_t row, const char *column,
                              varve_error *err);

/* NULL for a good row. Borrowed until the next batch. */
const char *vv_reader_fault(const vv_ingest_reader *reader, size_t row);

void vv_reader_close(vv_ingest_reader *reader);

#endif
