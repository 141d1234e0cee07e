#include "host/ingest/lines.h"

#include <string.h>

/* Drops what has been used, and reads on. `*ended` if there is no more. */
static varve_status refill(vv_lines *l, bool *ended, varve_error *err)
{
    const size_t pending = l->window.bytes - l->next;
    if (l->next > 0)
        memmove(l->window.data, (char *)l->window.data + l->next, pending);
    l->window.bytes = pending;
    l->next = 0;
    VV_TRY(vv_decoder_read(&l->decoder, &l->window, err));
    *ended = l->window.bytes == pending;
    return VARVE_OK;
}

/* Finds the next CR or LF. `*ending` is which, or zero at the end of the file. */
static varve_status cut(vv_lines *l, char *ending, varve_error *err)
{
    VV_TRY(vv_buffer_reserve(&l->window, 1, err));
    l->length = 0;
    for (bool ended = false;;) {
        l->text = (const char *)l->window.data + l->next;
        const size_t pending = l->window.bytes - l->next;
        while (l->length < pending && l->text[l->length] != '\n' && l->text[l->length] != '\r')
            l->length++;
        if (l->length > VV_MAX_LINE_BYTES)
            return vv_fail(err, VARVE_INVALID, "a line may take %d MiB, and this takes more",
                           VV_MAX_LINE_BYTES >> 20);
        if (l->length < pending || ended) {
            *ending = (char)(ended ? '\0' : l->text[l->length]);
            l->next += l->length + !ended;
            return VARVE_OK;
        }
        VV_TRY(refill(l, &ended, err));
    }
}

static bool is_blank(const vv_lines *l)
{
    size_t i = 0;
    while (i < l->length && (l->text[i] == ' ' || l->text[i] == '\t'))
        i++;
    return i == l->length;
}

varve_status vv_lines_next(vv_lines *lines, varve_error *err)
{
    for (char ending = '\n'; ending;) {
        lines->number++;
        VV_TRY(cut(lines, &ending, err));
        lines->number -= lines->after_cr && ending == '\n' && lines->length == 0;
        lines->after_cr = ending == '\r';
        if (!is_blank(lines))
            return VARVE_OK;
    }
    lines->length = 0;
    return VARVE_OK;
}

void vv_lines_free(vv_lines *lines)
{
    vv_decoder_free(&lines->decoder);
    vv_buffer_free(&lines->window);
}
