#include "host/ingest/window.h"

#include "base/bits.h"
#include "codecs/find.h"

varve_status vv_window_rewind(vv_window *window, varve_error *err)
{
    window->text.bytes = 0;
    VV_TRY(vv_buffer_reserve(&window->text, 1, err));
    window->at = window->end = window->text.data;
    window->ended = window->after_cr = false;
    window->line = 1;
    return vv_decoder_rewind(&window->decoder, err);
}

varve_status vv_check_row_bytes(size_t bytes, size_t limit_bytes, varve_error *err)
{
    if (bytes <= limit_bytes)
        return VARVE_OK;
    return vv_fail(err, VARVE_INVALID, "a row may take %zu MiB, and this takes more",
                   limit_bytes >> 20);
}

/* Doubles the text that is pending, so that a long row is cut only a few times. */
varve_status vv_window_grow(vv_window *window, size_t limit_bytes, varve_error *err)
{
    vv_buffer *text = &window->text;
    const size_t pending = (size_t)(window->end - window->at);
    VV_TRY(vv_check_row_bytes(pending, limit_bytes, err));
    memmove(text->data, window->at, pending);
    text->bytes = pending;
    varve_status st;
    do {
        const size_t before = text->bytes;
        st = vv_decoder_read(&window->decoder, text, err);
        window->ended = st == VARVE_OK && text->bytes == before;
    } while (st == VARVE_OK && !window->ended && text->bytes < vv_min(2 * pending, limit_bytes));
    window->at = text->data;
    window->end = window->at + text->bytes;
    /* A bad byte may belong to a later row, which will meet it again. */
    return st == VARVE_INVALID && text->bytes > pending ? VARVE_OK : st;
}

void vv_window_advance(vv_window *window, const char *to)
{
    /* Most rows are long and have one line, which the C library's search shows fastest. */
    const size_t inner = to - window->at > 256 ? (size_t)(to - window->at) - 1 : 0;
    if (inner && !memchr(window->at, '\n', inner) && !memchr(window->at, '\r', inner)) {
        window->at += inner;
        window->after_cr = false;
    }
    for (const char *at = window->at; at < to; at++) {
        const char *line_end = vv_find_line_end(at, to);
        window->after_cr &= line_end == at;
        at = line_end;
        if (at == to)
            break;
        window->line += !(window->after_cr && *at == '\n');
        window->after_cr = *at == '\r';
    }
    window->at += to - window->at;
}

varve_status vv_window_line(vv_window *window, size_t limit_bytes, vv_line *out, varve_error *err)
{
    *out = (vv_line){ .number = window->line };
    for (;;) {
        vv_window_finish_line_end(window);
        out->text = window->at;
        out->length = (size_t)(vv_find_line_end(window->at, window->end) - window->at);
        if (out->text + out->length < window->end || window->ended)
            break;
        VV_TRY(vv_window_grow(window, limit_bytes, err));
    }
    out->is_end = window->at == window->end;
    window->at += out->length;
    window->after_cr = false;
    vv_window_advance(window, window->at + (window->at < window->end));
    return vv_check_row_bytes(out->length, limit_bytes, err);
}

varve_status vv_window_filled_line(vv_window *window, size_t limit_bytes, vv_line *out,
                                   varve_error *err)
{
    do {
        VV_TRY(vv_window_line(window, limit_bytes, out, err));
        char *end = out->text + out->length;
        out->text += vv_skip_space(out->text, end) - out->text;
        while (end > out->text && (end[-1] == ' ' || end[-1] == '\t'))
            end--;
        out->length = (size_t)(end - out->text);
    } while (out->length == 0 && !out->is_end);
    return VARVE_OK;
}

void vv_window_free(vv_window *window)
{
    vv_decoder_free(&window->decoder);
    vv_buffer_free(&window->text);
}
