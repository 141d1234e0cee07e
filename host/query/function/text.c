/* Functions of strings. Positions count UTF-8 characters, from 1; case is ASCII's. */
#include "base/bits.h"
#include "host/query/filter/scratch.h"
#include "host/query/function/function.h"

enum { LEFT = 1, RIGHT = 2 };

static bool continues(char byte)
{
    return ((unsigned char)byte & 0xC0U) == 0x80U;
}

/* The bytes of the first `n` characters, or of all that there are. */
static size_t bytes_of(const varve_value *text, int64_t n)
{
    size_t at = 0;
    for (; n > 0 && at < text->length; n--)
        for (at++; at < text->length && continues(text->as.text[at]);)
            at++;
    return at;
}

static int64_t characters_in(const varve_value *text)
{
    int64_t n = 0;
    for (size_t i = 0; i < text->length; i++)
        n += i == 0 || !continues(text->as.text[i]);
    return n;
}

static varve_value slice(const varve_value *text, size_t begin, size_t end)
{
    return begin < end ? vv_text(text->as.text + begin, end - begin) : vv_string("");
}

/* Where `part` first stands in the text, at `from` or later; SIZE_MAX if it does not. */
static size_t find(const varve_value *text, size_t from, const varve_value *part)
{
    if (part->length == 0 || from == text->length)
        return part->length == 0 ? from : SIZE_MAX;
    const char *at = memmem(text->as.text + from, text->length - from, part->as.text, part->length);
    return at ? (size_t)(at - text->as.text) : SIZE_MAX;
}

static char *put(char *at, varve_value text)
{
    return text.length ? (char *)memcpy(at, text.as.text, text.length) + text.length : at;
}

static varve_status length(const vv_call *call, varve_value *out)
{
    *out = vv_int(call->variant ? (int64_t)call->args->length : characters_in(call->args));
    return VARVE_OK;
}

/* The variant is the first of the letters that change. */
static varve_status change_case(const vv_call *call, varve_value *out)
{
    const varve_value *text = call->args;
    char *changed = NULL;
    VV_TRY(vv_scratch_text(call->scratch, text->length, &changed, call->err));
    for (size_t i = 0; i < text->length; i++) {
        const char c = text->as.text[i];
        changed[i] = (char)(c >= call->variant && c < call->variant + 26 ? c ^ ('a' ^ 'A') : c);
    }
    *out = vv_text(changed, text->length);
    return VARVE_OK;
}

static varve_status substring(const vv_call *call, varve_value *out)
{
    const varve_value *text = call->args;
    const int64_t skip = vv_small_int(&call->args[1]) - 1;
    const int64_t count = call->n_args > 2 ? vv_small_int(&call->args[2]) : INT64_MAX / 2;
    if (count < 0)
        return vv_fail(call->err, VARVE_INVALID, "a substring's length cannot be negative");
    *out = slice(text, bytes_of(text, skip), bytes_of(text, skip + count));
    return VARVE_OK;
}

/* A negative count leaves that many out at the other end. */
static varve_status one_end(const vv_call *call, varve_value *out)
{
    const varve_value *text = call->args;
    const int64_t all = characters_in(text);
    const int64_t count = vv_small_int(&call->args[1]);
    const int64_t kept = count < 0 ? all + count : count;
    *out = call->variant == LEFT ? slice(text, 0, bytes_of(text, kept))
                                 : slice(text, bytes_of(text, all - kept), text->length);
    return VARVE_OK;
}

static varve_status trim(const vv_call *call, varve_value *out)
{
    const varve_value unwanted = call->n_args > 1 ? call->args[1] : vv_string(" ");
    *out = call->args[0];
    while (call->variant & LEFT && out->length > 0) {
        const varve_value first = slice(out, 0, bytes_of(out, 1));
        if (find(&unwanted, 0, &first) == SIZE_MAX)
            break;
        *out = slice(out, first.length, out->length);
    }
    while (call->variant & RIGHT && out->length > 0) {
        size_t begin = out->length - 1;
        while (begin > 0 && continues(out->as.text[begin]))
            begin--;
        const varve_value last = slice(out, begin, out->length);
        if (find(&unwanted, 0, &last) == SIZE_MAX)
            break;
        out->length = begin;
    }
    return VARVE_OK;
}

static varve_status position(const vv_call *call, varve_value *out)
{
    const size_t at = find(&call->args[0], 0, &call->args[1]);
    const varve_value before = slice(call->args, 0, at == SIZE_MAX ? 0 : at);
    *out = vv_int(at == SIZE_MAX ? 0 : characters_in(&before) + 1);
    return VARVE_OK;
}

static varve_status has_at_end(const vv_call *call, varve_value *out)
{
    const varve_value *text = &call->args[0];
    const size_t n = vv_min(call->args[1].length, text->length);
    const varve_value end =
        call->variant == LEFT ? slice(text, 0, n) : slice(text, text->length - n, text->length);
    *out = vv_bool(vv_value_compare(&end, &call->args[1]) == 0);
    return VARVE_OK;
}

static varve_status replace(const vv_call *call, varve_value *out)
{
    const varve_value *text = &call->args[0], *old = &call->args[1], *with = &call->args[2];
    *out = *text;
    if (old->length == 0)
        return VARVE_OK;
    for (size_t at = 0; (at = find(text, at, old)) != SIZE_MAX; at += old->length)
        out->length += with->length - old->length;
    char *end = NULL;
    VV_TRY(vv_scratch_text(call->scratch, out->length, &end, call->err));
    out->as.text = end;
    size_t from = 0;
    for (size_t at = 0; (at = find(text, from, old)) != SIZE_MAX; from = at + old->length)
        end = put(put(end, slice(text, from, at)), *with);
    put(end, slice(text, from, text->length));
    return VARVE_OK;
}

static varve_status split_part(const vv_call *call, varve_value *out)
{
    const varve_value *text = &call->args[0], *mark = &call->args[1];
    int64_t part = vv_small_int(&call->args[2]);
    if (part < 1)
        return vv_fail(call->err, VARVE_INVALID, "parts are counted from 1");
    size_t begin = 0;
    size_t end = mark->length ? find(text, 0, mark) : SIZE_MAX;
    for (; part > 1 && end != SIZE_MAX; part--) {
        begin = end + mark->length;
        end = find(text, begin, mark);
    }
    *out = slice(text, begin, part > 1 ? 0 : vv_min(end, text->length));
    return VARVE_OK;
}

/* Of strings, or of vectors. A NULL counts as empty. */
static varve_status concatenate(const vv_call *call, varve_value *out)
{
    const bool of_vectors = call->args->type == VARVE_VECTOR;
    size_t total = 0;
    for (uint32_t i = 0; i < call->n_args; i++)
        total += call->args[i].type == VARVE_NULL ? 0 : call->args[i].length;
    char *text = NULL;
    float *floats = NULL;
    VV_TRY(of_vectors ? vv_scratch_floats(call->scratch, total, &floats, call->err)
                      : vv_scratch_text(call->scratch, total, &text, call->err));
    *out = of_vectors ? vv_vector(floats, total) : vv_text(text, total);
    char *end = of_vectors ? (char *)floats : text;
    for (const varve_value *arg = call->args; arg < call->args + call->n_args; arg++)
        end = put(end, vv_text(arg->as.text, vv_value_bytes(arg)));
    return VARVE_OK;
}

const vv_function vv_text_functions[] = {
    { "||", "jj", '1', .apply = concatenate },
    { "concat", "x*", 's', concatenate, .kind = VV_FUNCTION_LENIENT },
    { "length", "s", 'i', .apply = length },
    { "char_length", "s", 'i', .apply = length },
    { "octet_length", "s", 'i', length, .variant = true },
    { "lower", "s", 's', change_case, .variant = 'A' },
    { "upper", "s", 's', change_case, .variant = 'a' },
    { "substr", "si?i", 's', .apply = substring },
    { "substring", "si?i", 's', .apply = substring },
    { "left", "si", 's', one_end, .variant = LEFT },
    { "right", "si", 's', one_end, .variant = RIGHT },
    { "trim", "s?s", 's', trim, .variant = LEFT | RIGHT },
    { "ltrim", "s?s", 's', trim, .variant = LEFT },
    { "rtrim", "s?s", 's', trim, .variant = RIGHT },
    { "strpos", "ss", 'i', .apply = position },
    { "starts_with", "ss", 'b', has_at_end, .variant = LEFT },
    { "ends_with", "ss", 'b', has_at_end, .variant = RIGHT },
    { "replace", "sss", 's', .apply = replace },
    { "split_part", "ssi", 's', .apply = split_part },
    { 0 },
};
