#include "host/cli/text.h"

#include <locale.h>
#include <stdint.h>
#include <string.h>
#include <wchar.h>

enum { NOT_UTF8 = -1 };

void cli_text_init(void)
{
    if (!setlocale(LC_CTYPE, "C.UTF-8"))
        (void)setlocale(LC_CTYPE, "");
}

/* The character at `text`, or NOT_UTF8 for one byte that starts none. */
static int32_t next_character(const char *text, size_t left, size_t *bytes)
{
    const unsigned char lead = (unsigned char)*text;
    *bytes = 1;
    if (lead < 0x80)
        return lead;
    const size_t n = lead < 0xC2 ? 0 : lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : lead < 0xF5 ? 4 : 0;
    int32_t code = lead & (0x7F >> n);
    size_t i = 1;
    for (; i < n && i < left && (text[i] & 0xC0) == 0x80; i++)
        code = code * 64 + (text[i] & 0x3F);
    const bool is_overlong = (n == 3 && code < 0x800) || (n == 4 && code < 0x10000);
    if (i != n || is_overlong || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF))
        return NOT_UTF8;
    *bytes = n;
    return code;
}

/* Beside C0 and C1, the separators and overrides that would reorder the rest of a line. */
static bool is_control(int32_t code)
{
    return code < 0x20 || (code >= 0x7F && code < 0xA0) || (code >= 0x2028 && code <= 0x202E) ||
           (code >= 0x2066 && code <= 0x2069);
}

static const char *short_escape(int32_t code)
{
    return code == '\n' ? "\\n" : code == '\r' ? "\\r" : code == '\t' ? "\\t" : NULL;
}

/* One character as a terminal should get it. */
typedef struct glyph {
    char text[12];
    size_t cells;
    size_t used_bytes;
} glyph;

static glyph next_glyph(const char *text, size_t left)
{
    glyph g = { 0 };
    const int32_t code = next_character(text, left, &g.used_bytes);
    if (!is_control(code)) {
        const int cells = wcwidth((wchar_t)code);
        g.cells = cells < 0 ? 1 : (size_t)cells;
        memcpy(g.text, text, g.used_bytes);
        return g;
    }
    if (short_escape(code))
        snprintf(g.text, sizeof g.text, "%s", short_escape(code));
    else if (g.used_bytes == 1)
        snprintf(g.text, sizeof g.text, "\\x%02x", (unsigned char)*text);
    else
        snprintf(g.text, sizeof g.text, "\\u%04x", (unsigned)code);
    g.cells = strlen(g.text);
    return g;
}

/* Goes as far as fits. Returns whether that is all of it. */
static bool show_within(FILE *out, const char *text, size_t length, size_t max_cells, size_t *cells)
{
    *cells = 0;
    for (size_t at = 0; at < length;) {
        const glyph g = next_glyph(text + at, length - at);
        if (g.cells > max_cells - *cells)
            return false;
        if (out)
            fputs(g.text, out);
        *cells += g.cells;
        at += g.used_bytes;
    }
    return true;
}

size_t cli_show_text(FILE *out, const char *text, size_t length, size_t max_cells)
{
    size_t cells;
    const bool fits = show_within(NULL, text, length, max_cells, &cells);
    if (fits && !out)
        return cells;
    const char *ending = fits ? "" : "...";
    show_within(out, text, length, max_cells - strlen(ending), &cells);
    if (out)
        fputs(ending, out);
    return cells + strlen(ending);
}

void cli_write_json_text(FILE *out, const char *text, size_t length)
{
    fputc('"', out);
    for (size_t at = 0, bytes; at < length; at += bytes) {
        const int32_t code = next_character(text + at, length - at, &bytes);
        if (code == '"' || code == '\\')
            fprintf(out, "\\%c", code);
        else if (short_escape(code))
            fputs(short_escape(code), out);
        else if (is_control(code))
            fprintf(out, "\\u%04x", code == NOT_UTF8 ? 0xFFFDU : (unsigned)code);
        else
            fwrite(text + at, 1, bytes, out);
    }
    fputc('"', out);
}

static bool is_among(char c, const char *set)
{
    return c != '\0' && strchr(set, c);
}

/* Apostrophes in front are looked past, so that adding one can always be undone. */
static bool needs_guard(const char *text, size_t length)
{
    const char *end = text + length;
    while (text < end && *text == '\'')
        text++;
    if (text == end || !is_among(*text, "=@+-\t\r"))
        return false;
    if (!is_among(*text++, "+-"))
        return true;
    while (text < end && is_among(*text, "0123456789."))
        text++;
    return text < end;
}

static bool needs_quotes(const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++)
        if (is_among(text[i], "\",;|\t\r\n"))
            return true;
    return length == 0 || text[0] == ' ' || text[length - 1] == ' ';
}

void cli_write_csv_text(FILE *out, const char *text, size_t length, bool to_terminal)
{
    const char *quote = needs_quotes(text, length) ? "\"" : "";
    fputs(quote, out);
    if (needs_guard(text, length))
        fputc('\'', out);
    while (length > 0) {
        const char *mark = memchr(text, '"', length);
        const size_t run = mark ? (size_t)(mark - text) + 1 : length;
        if (to_terminal)
            cli_show_text(out, text, run, SIZE_MAX);
        else
            fwrite(text, 1, run, out);
        if (mark)
            fputc('"', out);
        text += run;
        length -= run;
    }
    fputs(quote, out);
}
