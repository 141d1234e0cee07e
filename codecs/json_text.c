#include "codecs/json_text.h"

#include <stdio.h>

static void put_escape(vv_writer *w, unsigned char c)
{
    static const char meant[] = "\"\\\n\r\t", spelt[] = "\"\\nrt";
    const char *known = c ? strchr(meant, c) : NULL;
    char escape[sizeof "\\u0000"];
    if (known)
        snprintf(escape, sizeof escape, "\\%c", spelt[known - meant]);
    else
        snprintf(escape, sizeof escape, "\\u%04x", c);
    vv_put_text(w, escape);
}

void vv_put_json_string(vv_writer *w, const char *text, size_t length, bool escape_first)
{
    vv_put_u8(w, '"');
    size_t start = 0;
    for (size_t i = 0; i < length; i++) {
        const unsigned char c = (unsigned char)text[i];
        if (c < ' ' || c == '"' || c == '\\' || c == 0x7F || (i == 0 && escape_first)) {
            vv_put(w, text + start, i - start);
            put_escape(w, c);
            start = i + 1;
        }
    }
    if (start < length)
        vv_put(w, text + start, length - start);
    vv_put_u8(w, '"');
}
