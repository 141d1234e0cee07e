#include "host/ingest/decoder.h"

#include <string.h>

#include "base/bits.h"
#include "codecs/utf8.h"

enum {
    READ_BYTES = 128 << 10, /* a guess: few system calls, and both copies stay in the L2 cache */
    FIRST_READ_BYTES = 64,
    LOOKAHEAD_BYTES = 4, /* the longest character */
    GROWTH = 3           /* the most UTF-8 that one byte turns into */
};

/* Each function that decodes takes `left` bytes at `in`, and returns how many make up the next
 * character, or 0 if they are not one. */

static size_t decode_utf16(const uint8_t *in, size_t left, bool big, uint32_t *code)
{
    if (left < 2)
        return 0;
    *code = (uint32_t)in[!big] << 8 | in[big];
    if (*code < 0xD800 || *code > 0xDFFF)
        return 2;
    const uint32_t low = left < 4 ? 0 : (uint32_t)in[2 + !big] << 8 | in[2 + big];
    if (*code > 0xDBFF || low < 0xDC00 || low > 0xDFFF)
        return 0;
    *code = 0x10000 + ((*code - 0xD800) << 10) + (low - 0xDC00);
    return 4;
}

static size_t decode_1252(const uint8_t *in, uint32_t *code)
{
    /* Where it differs from Latin-1. Five bytes mean nothing. */
    static const uint16_t from_0x80[32] = { 0x20AC, 0,      0x201A, 0x0192, 0x201E, 0x2026, 0x2020,
                                            0x2021, 0x02C6, 0x2030, 0x0160, 0x2039, 0x0152, 0,
                                            0x017D, 0,      0,      0x2018, 0x2019, 0x201C, 0x201D,
                                            0x2022, 0x2013, 0x2014, 0x02DC, 0x2122, 0x0161, 0x203A,
                                            0x0153, 0,      0x017E, 0x0178 };
    *code = in[0] < 0xA0 ? from_0x80[in[0] - 0x80] : in[0];
    return *code != 0;
}

/* Western text has its accents in ones and twos among ASCII letters. Cyrillic and Greek code pages
 * give long runs of them, and East Asian ones pairs of symbols, or the florin sign that starts
 * each katakana in Shift JIS. */
static bool looks_western(const uint8_t *in, size_t left)
{
    uint32_t code;
    size_t run = 0;
    while (run < vv_min(left, 4) && in[run] >= 0x80 && in[run] != 0xA0)
        run++;
    if (run == 4 || in[0] == 0x83)
        return false;
    if (left >= 2 && in[0] > 0xA0 && in[0] < 0xC0 && in[1] > 0xA0 && in[1] < 0xC0)
        return false;
    return vv_utf8_decode(in, left, &code) == 0;
}

static size_t decode(vv_charset *charset, const uint8_t *in, size_t left, uint32_t *code)
{
    if (*charset == VV_ASCII_SO_FAR)
        *charset = vv_utf8_decode(in, left, code) ? VV_UTF8 : VV_WINDOWS_1252_GUESSED;
    switch (*charset) {
    case VV_UTF16_LITTLE: return decode_utf16(in, left, false, code);
    case VV_UTF16_BIG: return decode_utf16(in, left, true, code);
    case VV_WINDOWS_1252: return decode_1252(in, code);
    case VV_WINDOWS_1252_GUESSED: return looks_western(in, left) ? decode_1252(in, code) : 0;
    default: return vv_utf8_decode(in, left, code);
    }
}

static size_t count_ascii(const uint8_t *in, size_t bytes)
{
    size_t n = 0;
    for (uint64_t w[4]; n + sizeof w <= bytes; n += sizeof w) {
        memcpy(w, in + n, sizeof w);
        if ((w[0] | w[1] | w[2] | w[3]) & UINT64_C(0x8080808080808080))
            break;
    }
    while (n < bytes && in[n] < 0x80)
        n++;
    return n;
}

static bool is_utf16(vv_charset charset)
{
    return charset == VV_UTF16_LITTLE || charset == VV_UTF16_BIG;
}

/* Decodes the characters that start before `limit`, up to a bad one. Returns the bytes used. */
static size_t transcode(vv_decoder *d, size_t limit, vv_buffer *text)
{
    const uint8_t *in = d->raw.data;
    uint8_t *out = text->data;
    size_t at = 0;
    for (size_t used = 1; at < limit && used > 0; at += used) {
        uint32_t code;
        if (!is_utf16(d->charset) && in[at] < 0x80) {
            used = count_ascii(in + at, limit - at);
            memcpy(out + text->bytes, in + at, used);
            text->bytes += used;
        } else if ((used = decode(&d->charset, in + at, d->raw.bytes - at, &code)) > 0) {
            text->bytes += vv_utf8_encode(code, out + text->bytes);
        }
    }
    return at;
}

static varve_status refuse(const vv_decoder *d, varve_error *err)
{
    const unsigned byte = *(const uint8_t *)d->raw.data;
    if (is_utf16(d->charset))
        return vv_fail(err, VARVE_INVALID, "expected UTF-16, found half a character");
    if (d->charset == VV_WINDOWS_1252_GUESSED)
        return vv_fail(
            err, VARVE_INVALID,
            "the encoding is unknown: byte 0x%02X is not in UTF-8 text, nor in what looks "
            "like Windows-1252; save the file as UTF-8, or give --encoding",
            byte);
    return vv_fail(err, VARVE_INVALID,
                   "expected the encoding %s, found byte 0x%02X; save the file as UTF-8",
                   d->charset == VV_UTF8 ? "UTF-8" : "Windows-1252", byte);
}

/* ASCII is read straight into the text. The bytes from the first that is not go to `raw`. */
static varve_status read_ascii(vv_decoder *d, size_t wanted, vv_buffer *text, size_t *n_ascii,
                               varve_error *err)
{
    VV_TRY(vv_buffer_reserve(text, wanted, err));
    uint8_t *in = (uint8_t *)text->data + text->bytes;
    size_t done;
    VV_TRY(vv_source_read(d->source, in, wanted, &done, err));
    *n_ascii = count_ascii(in, done);
    text->bytes += *n_ascii;
    return vv_buffer_append(&d->raw, in + *n_ascii, done - *n_ascii, err);
}

varve_status vv_decoder_read(vv_decoder *decoder, vv_buffer *text, varve_error *err)
{
    vv_buffer *raw = &decoder->raw;
    /* Reads start small, so that looking at the first rows is cheap. */
    const size_t wanted = vv_min(READ_BYTES, decoder->source->position + FIRST_READ_BYTES);
    size_t n_ascii = 0;
    if (raw->bytes == 0 && !is_utf16(decoder->charset))
        VV_TRY(read_ascii(decoder, wanted, text, &n_ascii, err));
    if (n_ascii > 0)
        return VARVE_OK;

    VV_TRY(vv_buffer_reserve(raw, wanted - raw->bytes, err));
    size_t done;
    VV_TRY(vv_source_read(decoder->source, (char *)raw->data + raw->bytes, wanted - raw->bytes,
                          &done, err));
    raw->bytes += done;
    if (raw->bytes == 0)
        return VARVE_OK;

    VV_TRY(vv_buffer_reserve(text, GROWTH * raw->bytes, err));
    const size_t limit = raw->bytes < wanted ? raw->bytes : wanted - LOOKAHEAD_BYTES;
    const size_t used = transcode(decoder, limit, text);
    if (used == 0)
        return refuse(decoder, err);
    raw->bytes -= used;
    memmove(raw->data, (char *)raw->data + used, raw->bytes);
    return VARVE_OK;
}

varve_status vv_decoder_rewind(vv_decoder *decoder, varve_error *err)
{
    static const struct {
        const char *bytes;
        vv_charset charset;
    } marks[] = { { "\xEF\xBB\xBF", VV_UTF8 },
                  { "\xFF\xFE", VV_UTF16_LITTLE },
                  { "\xFE\xFF", VV_UTF16_BIG } };

    char head[3] = { 0 };
    size_t done;
    decoder->raw.bytes = 0;
    decoder->source->position = 0;
    VV_TRY(vv_source_read(decoder->source, head, sizeof head, &done, err));
    decoder->source->position = 0;

    if (decoder->encoding != VARVE_ENCODING_AUTO)
        decoder->charset = decoder->encoding == VARVE_UTF8 ? VV_UTF8 : VV_WINDOWS_1252;
    else if (done >= 2 && !head[0] != !head[1])
        decoder->charset = head[0] ? VV_UTF16_LITTLE : VV_UTF16_BIG;
    else
        decoder->charset = VV_ASCII_SO_FAR;
    for (size_t i = 0; i < VV_COUNT(marks); i++) {
        if (memcmp(head, marks[i].bytes, strlen(marks[i].bytes)) == 0) {
            decoder->charset = marks[i].charset;
            decoder->source->position = strlen(marks[i].bytes);
        }
    }
    return VARVE_OK;
}

varve_status vv_decoder_note_guess(const vv_decoder *decoder, vv_buffer *notes, varve_error *err)
{
    if (decoder->charset != VV_WINDOWS_1252_GUESSED)
        return VARVE_OK;
    return vv_buffer_printf(notes, err,
                            "%s: the encoding is not UTF-8, and was taken to be Windows-1252\n",
                            decoder->source->name);
}

void vv_decoder_free(vv_decoder *decoder)
{
    vv_buffer_free(&decoder->raw);
}
