/* Kernels that choose rows, by score or by value. They work a 64-bit word of answers at a time. */
#ifndef VV_KERNELS_SIMD_SELECT_H
#define VV_KERNELS_SIMD_SELECT_H

/* Folds `depth` stretches of scores at once, since each trip of a minimum through memory takes as
 * long as several loads. */
VV_INLINE void fold_stretches(const float *scores, size_t depth, float *minima, size_t n_minima)
{
    for (size_t j = 0; j < n_minima; j += LANES) {
        floats least = floats_load(scores + j);
        UNROLLED
        for (size_t k = 1; k < depth; k++)
            least = floats_min(least, floats_load(scores + k * n_minima + j));
        floats_store(minima + j, floats_min(least, floats_load(minima + j)));
    }
}

static void fold_min(const float *scores, size_t n, float *minima, size_t n_minima)
{
    enum { DEPTH = 8 };
    if (n_minima == 0)
        return;
    for (size_t j = 0; j < n_minima; j += LANES)
        floats_store(minima + j, floats_of(INFINITY));
    size_t at = 0;
    for (; at + DEPTH * n_minima <= n; at += DEPTH * n_minima)
        fold_stretches(scores + at, DEPTH, minima, n_minima);
    for (; at + n_minima <= n; at += n_minima)
        fold_stretches(scores + at, 1, minima, n_minima);
    for (; at < n; at += LANES, minima += LANES) {
        floats last = n - at >= LANES ? floats_load(scores + at)
                                      : floats_keep(floats_load_first(scores + at, n - at),
                                                    (1U << (n - at)) - 1);
        floats_store(minima, floats_min(last, floats_load(minima)));
    }
}

/* The place of the lowest bit; anything if there is none. */
VV_INLINE uint32_t lowest_bit(uint64_t word)
{
#ifdef __BMI__
    return (uint32_t)_tzcnt_u64(word);
#else
    return (uint32_t)__builtin_ctzll(word | UINT64_C(1) << 63);
#endif
}

/* Lists a word's bits and returns the new end. It writes four at a time, needed or not, so that
 * sparse words cost no mispredicted branch. `volatile` keeps the compiler from packing the four
 * into a register, which is slower. */
VV_INLINE uint32_t *append_bits(uint64_t word, uint32_t first, uint32_t *out)
{
    volatile uint32_t *next = out;
    out += __builtin_popcountll(word);
    do {
        UNROLLED
        for (size_t k = 0; k < 4; k++, word &= word - 1)
            *next++ = first + lowest_bit(word);
    } while (word);
    return out;
}

VV_INLINE uint64_t pick_word(const float *scores, floats above, floats at_most)
{
    uint64_t word = 0;
    UNROLLED
    for (size_t i = 0; i < 64; i += LANES)
        word |= floats_between(floats_load(scores + i), above, at_most) << i;
    return word;
}

/* Bit i says whether any score of word i is within `at_most`. Few are, and this is much less
 * work than finding which. */
VV_INLINE uint64_t promising_words(const float *scores, size_t n_words, floats at_most)
{
    uint64_t words = 0;
    for (size_t i = 0; i < n_words; i++) {
        floats least = floats_load(scores + 64 * i);
        UNROLLED
        for (size_t at = LANES; at < 64; at += LANES)
            least = floats_min(least, floats_load(scores + 64 * i + at));
        words |= (uint64_t)(floats_between(least, floats_of(NAN), at_most) != 0) << i;
    }
    return words;
}

static size_t pick(const float *scores, size_t n, float above, float at_most, uint32_t *positions)
{
    floats low = floats_of(above), high = floats_of(at_most);
    uint32_t *out = positions;
    size_t at = 0;
    for (size_t n_words; (n_words = vv_min((n - at) / 64, 64)) > 0; at += 64 * n_words)
        for (uint64_t words = promising_words(scores + at, n_words, high); words;
             words &= words - 1) {
            size_t first = at + 64 * lowest_bit(words);
            out = append_bits(pick_word(scores + first, low, high), (uint32_t)first, out);
        }
    if (at < n) {
        float tail[64] = { 0 };
        memcpy(tail, scores + at, (n - at) * sizeof *tail);
        uint64_t word = pick_word(tail, low, high) & ((UINT64_C(1) << (n - at)) - 1);
        out = append_bits(word, (uint32_t)at, out);
    }
    return (size_t)(out - positions);
}

/* `value` fits `width` bytes. */
VV_INLINE bytes lanes_of(uint64_t value, size_t width)
{
    return (bytes)((longs){ 0 } + value * (UINT64_MAX / (UINT64_MAX >> (64 - 8 * width))));
}

VV_INLINE bytes lanes_subtract(bytes a, bytes b, size_t width)
{
    switch (width) {
    case 1: return a - b;
    case 2: return (bytes)((shorts)a - (shorts)b);
    case 4: return (bytes)((uints)a - (uints)b);
    default: return (bytes)((longs)a - (longs)b);
    }
}

VV_INLINE uint64_t range_word(const uint8_t *values, size_t width, bytes low, bytes span)
{
    uint64_t word = 0;
    UNROLLED
    for (size_t at = 0; at < 64 * width; at += VECTOR_BYTES) {
        bytes offsets = lanes_subtract(bytes_load(values + at), low, width);
        word |= lanes_at_most(offsets, span, width) << at / width;
    }
    return word;
}

VV_INLINE void in_range(const uint8_t *values, size_t width, size_t n, uint64_t low, uint64_t span,
                        uint64_t *mask)
{
    uint64_t all_ones = UINT64_MAX >> (64 - 8 * width);
    bytes lows = lanes_of(low & all_ones, width), spans = lanes_of(vv_min(span, all_ones), width);
    for (size_t i = 0; i < n / 64; i++)
        mask[i] = range_word(values + i * 64 * width, width, lows, spans);
    if (n % 64) {
        uint8_t tail[64 * sizeof(uint64_t)];
        memset(tail, 0, 64 * width);
        memcpy(tail, values + n / 64 * 64 * width, n % 64 * width);
        mask[n / 64] = range_word(tail, width, lows, spans) & ((UINT64_C(1) << n % 64) - 1);
    }
}

VV_DEFINE_IN_RANGE_SLOTS(in_range)

static size_t count_bits(const uint64_t *words, size_t n_words)
{
    static const uint8_t counts[16] = { 0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4 };
    longs sums = { 0 };
    size_t i = 0, count = 0;
    for (; i + DOUBLE_LANES <= n_words; i += DOUBLE_LANES) {
        bytes some = bytes_load(words + i);
        sums += bytes_sum(bytes_look_up(counts, some) + bytes_look_up(counts, bytes_high(some)));
    }
    for (size_t k = 0; k < DOUBLE_LANES; k++)
        count += sums[k];
    for (; i < n_words; i++)
        count += (size_t)__builtin_popcountll(words[i]);
    return count;
}

static size_t list_bits(const uint64_t *words, size_t n_words, uint32_t first, uint32_t *ids)
{
    uint32_t *out = ids;
    for (size_t i = 0; i < n_words; i++, first += 64)
        out = append_bits(words[i], first, out);
    return (size_t)(out - ids);
}

static void fill_select(vv_kernels *kernels)
{
    kernels->fold_min = fold_min;
    kernels->pick = pick;
    fill_in_range(kernels);
    kernels->count_bits = count_bits;
    kernels->list_bits = list_bits;
}

#endif
