#include "codecs/duration.h"

#include <string.h>

#include "base/bits.h"
#include "base/name.h"
#include "codecs/number.h"

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR, YEAR = 365 * DAY };
#define LONGEST (INT64_C(1000) * YEAR)

static int64_t unit_seconds(const char *text, size_t length)
{
    static const struct {
        const char *name;
        int64_t seconds;
    } units[] = {
        { "s", 1 },          { "sec", 1 },         { "second", 1 },  { "m", MINUTE },
        { "min", MINUTE },   { "minute", MINUTE }, { "h", HOUR },    { "hr", HOUR },
        { "hour", HOUR },    { "d", DAY },         { "day", DAY },   { "w", 7 * DAY },
        { "week", 7 * DAY }, { "y", YEAR },        { "year", YEAR },
    };
    char word[8] = "";
    if (length >= sizeof word || (length == 1 && text[0] == 'M'))
        return 0;
    const bool plural = length > 2 && (text[length - 1] == 's' || text[length - 1] == 'S');
    memcpy(word, text, length - plural);
    for (size_t i = 0; i < VV_COUNT(units); i++)
        if (vv_name_equal(word, units[i].name))
            return units[i].seconds;
    return 0;
}

bool vv_parse_duration(const char *text, int64_t *seconds)
{
    *seconds = 0;
    if (strcmp(text, "0") == 0)
        return true;
    text += strspn(text, " ");
    do {
        int64_t count = 0;
        const size_t n_digits = strspn(text, "0123456789");
        if (!vv_parse_int(text, n_digits, &count))
            return false;
        text += n_digits + strspn(text + n_digits, " ");
        const size_t n_letters = strcspn(text, " 0123456789");
        const int64_t unit = unit_seconds(text, n_letters);
        if (unit == 0 || count > (LONGEST - *seconds) / unit)
            return false;
        *seconds += count * unit;
        text += n_letters + strspn(text + n_letters, " ");
    } while (*text);
    return true;
}
