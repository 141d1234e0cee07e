#include "bench/kernels/compare.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "bench/kernels/sample.h"

/* Four of these are a NaN, so a float that was never written fails. */
enum { UNTOUCHED = 0xFF };

static bool is_untouched(const uint8_t *bytes, size_t n)
{
    return n == 0 || (bytes[0] == UNTOUCHED && memcmp(bytes, bytes + 1, n - 1) == 0);
}

static bool guards_hold(const vv_slot_output *out, size_t room_bytes)
{
    size_t at = 0;
    for (const vv_slot_output_part *part = out->parts; part < out->parts + out->n_parts; part++) {
        if (!is_untouched(out->bytes + at, part->at - at))
            return false;
        at = part->at + part->room_bytes;
    }
    return is_untouched(out->bytes + at, room_bytes - at);
}

static bool floats_agree(const vv_slot_output_part *part, const float *wanted, const float *found)
{
    for (size_t i = 0; i < part->used_bytes / sizeof(float); i++) {
        double scale = fmax(part->scales ? part->scales[i] : 0, fabsf(wanted[i]));
        double gap = fabs((double)found[i] - wanted[i]);
        if (found[i] != wanted[i] && !(isfinite(gap) && gap <= part->tolerance * scale))
            return false;
    }
    return true;
}

static const char *compare_outputs(const vv_slot_output *wanted, const vv_slot_output *found)
{
    for (size_t i = 0; i < wanted->n_parts; i++) {
        const vv_slot_output_part *part = &wanted->parts[i];
        const void *a = wanted->bytes + part->at, *b = found->bytes + part->at;
        if (found->parts[i].used_bytes != part->used_bytes)
            return "the count differs";
        if (part->tolerance == 0 && memcmp(a, b, part->used_bytes) != 0)
            return "the bits differ";
        if (part->tolerance > 0 && !floats_agree(part, a, b))
            return "a float is NaN or out of tolerance";
    }
    return NULL;
}

const char *vv_compare_call(const vv_slot *slot, const vv_slot_call *call,
                            const vv_kernels *reference, const vv_kernels *variant,
                            size_t room_bytes, size_t skew_bytes)
{
    uint8_t *block = vv_sample_alloc(2 * room_bytes + skew_bytes, 1);
    memset(block, UNTOUCHED, 2 * room_bytes + skew_bytes);
    vv_slot_output wanted = { .bytes = block },
                   found = { .bytes = block + room_bytes + skew_bytes };
    slot->run(reference, call, &wanted);
    slot->run(variant, call, &found);
    const char *fault = guards_hold(&found, room_bytes) ? compare_outputs(&wanted, &found)
                                                        : "it wrote outside its output";
    vv_free(block);
    return fault;
}
