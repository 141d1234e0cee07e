/* The one place where a file's bytes become text. What comes out is valid UTF-8 with no mark.
 *
 * A byte-order mark decides, and so does the zero byte of an ASCII letter in UTF-16. Otherwise the
 * first byte past ASCII does: the file is UTF-8 if that starts a valid character, and Windows-1252
 * if not. The guess holds only while the text looks Western; other code pages are refused. */
#ifndef VV_HOST_INGEST_DECODER_H
#define VV_HOST_INGEST_DECODER_H

#include "host/ingest/source.h"

typedef enum vv_charset {
    VV_ASCII_SO_FAR,
    VV_UTF8,
    VV_UTF16_LITTLE,
    VV_UTF16_BIG,
    VV_WINDOWS_1252,
    VV_WINDOWS_1252_GUESSED
} vv_charset;

/* Start as { .source = source, .encoding = encoding }, and rewind. */
typedef struct vv_decoder {
    vv_source *source; /* borrowed */
    varve_encoding encoding;
    vv_charset charset;
    vv_buffer raw; /* read, and not yet decoded */
} vv_decoder;

varve_status vv_decoder_rewind(vv_decoder *decoder, varve_error *err);

/* Appends some more text, or none at the end of the file. All the text before a bad byte comes out
 * before the error does, so the caller knows its place. */
varve_status vv_decoder_read(vv_decoder *decoder, vv_buffer *text, varve_error *err);

/* Adds a line to the user's notes if the encoding was a guess. */
varve_status vv_decoder_note_guess(const vv_decoder *decoder, vv_buffer *notes, varve_error *err);

void vv_decoder_free(vv_decoder *decoder);

#endif
