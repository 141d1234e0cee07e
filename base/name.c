#include "base/name.h"

#include <string.h>

#include "base/bits.h"

/* Longer names are told apart by their first characters. */
enum { COMPARED_BYTES = 64 };

static int fold(char c)
{
    return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : (unsigned char)c;
}

int vv_name_compare(const char *a, const char *b)
{
    for (; *a && fold(*a) == fold(*b); a++)
        b++;
    return fold(*a) - fold(*b);
}

bool vv_name_equal(const char *a, const char *b)
{
    return vv_name_compare(a, b) == 0;
}

/* Insertions, deletions, changes and swaps of neighbours, each counted as one. */
static size_t count_edits(const char *a, const char *b)
{
    const size_t n = strnlen(a, COMPARED_BYTES);
    const size_t m = strnlen(b, COMPARED_BYTES);
    uint8_t edits[COMPARED_BYTES + 1][COMPARED_BYTES + 1];
    for (size_t i = 0; i <= n; i++) {
        for (size_t j = 0; j <= m; j++) {
            size_t best = i + j;
            if (i > 0 && j > 0) {
                const size_t changed = fold(a[i - 1]) != fold(b[j - 1]);
                best = vv_min(edits[i - 1][j], edits[i][j - 1]) + 1;
                best = vv_min(best, edits[i - 1][j - 1] + changed);
            }
            if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) &&
                fold(a[i - 2]) == fold(b[j - 1]))
                best = vv_min(best, edits[i - 2][j - 2] + 1U);
            edits[i][j] = (uint8_t)best;
        }
    }
    return edits[n][m];
}

void vv_suggestion_offer(vv_suggestion *suggestion, const char *name)
{
    const size_t edits = count_edits(suggestion->wanted, name);
    if (!suggestion->nearest || edits < suggestion->edits) {
        suggestion->nearest = name;
        suggestion->edits = edits;
    }
}

void vv_suggestion_explain(const vv_suggestion *suggestion, const char *kind, varve_error *err)
{
    if (suggestion->nearest)
        vv_error_set(err, "there is no %s \"%.100s\"; did you mean \"%s\"?", kind,
                     suggestion->wanted, suggestion->nearest);
    else
        vv_error_set(err, "there is no %s \"%.100s\"", kind, suggestion->wanted);
}
