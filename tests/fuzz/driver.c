/* Runs a fuzz target without libFuzzer: each seed as it is, then seeded mutations of them.
 *
 *     fuzz_NAME SEED_FOLDER MUTATIONS
 *
 * The same VARVE_SEED gives the same inputs, so a failure repeats under a debugger. */
#include <dirent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/fuzz/fuzz.h"
#include "tests/support/testing.h"

enum { MAX_SEEDS = 256, MAX_INPUT_BYTES = 1 << 16, MAX_EDITS = 4, MAX_PIECE_BYTES = 32 };

typedef struct corpus {
    vv_buffer seeds[MAX_SEEDS];
    size_t n_seeds;
} corpus;

typedef struct input {
    uint8_t data[MAX_INPUT_BYTES];
    size_t bytes;
} input;

/* The target gets a block of just the input's size, so that a sanitizer sees a read past it. */
static void run_target(const void *data, size_t bytes)
{
    uint8_t *copy = malloc(vv_max(bytes, 1));
    if (!copy)
        abort();
    memcpy(copy, data, bytes);
    LLVMFuzzerTestOneInput(copy, bytes);
    free(copy);
}

static int is_seed(const struct dirent *entry)
{
    return entry->d_name[0] != '.';
}

/* In the order of their names, which unlike the folder's own is the same everywhere. */
static bool read_seeds(const char *folder, corpus *out)
{
    struct dirent **entries = NULL;
    const int n_entries = scandir(folder, &entries, is_seed, alphasort);
    for (int i = 0; i < n_entries; i++) {
        if (i < MAX_SEEDS)
            out->seeds[out->n_seeds++] =
                test_read_file(vv_path_join(folder, entries[i]->d_name).text);
        free(entries[i]);
    }
    free(entries);
    return n_entries <= MAX_SEEDS;
}

/* Puts `piece` in the place of up to `removed` bytes at `at`, if the result fits. */
static void splice(input *in, size_t at, size_t removed, const void *piece, size_t piece_bytes)
{
    removed = vv_min(removed, in->bytes - at);
    if (in->bytes - removed + piece_bytes > MAX_INPUT_BYTES)
        return;
    memmove(in->data + at + piece_bytes, in->data + at + removed, in->bytes - at - removed);
    memcpy(in->data + at, piece, piece_bytes);
    in->bytes = in->bytes - removed + piece_bytes;
}

static void edit(input *in, const corpus *from, uint64_t *state)
{
    static const uint64_t extremes[] = { 0, 1, 0x7F, 0x80, INT32_MAX, INT64_MAX, UINT64_MAX };
    const vv_buffer *donor = &from->seeds[vv_random_below(state, from->n_seeds)];
    const size_t donor_at = vv_random_below(state, donor->bytes + 1);
    const size_t at = vv_random_below(state, in->bytes + 1);
    const size_t length = 1 + vv_random_below(state, MAX_PIECE_BYTES);
    const size_t word_bytes = (size_t)1 << vv_random_below(state, 4);
    const uint64_t noise = vv_random(state);
    const uint64_t *extreme = &extremes[noise % (sizeof extremes / sizeof *extremes)];
    const uint8_t flipped = (uint8_t)((at < in->bytes ? in->data[at] : 0) ^ 1 << noise % 8);

    switch (vv_random_below(state, 8)) {
    case 0: splice(in, at, 1, &flipped, 1); break;
    case 1: splice(in, at, 1, &noise, 1); break;
    case 2: splice(in, at, 0, &noise, 1); break;
    case 3: splice(in, at, word_bytes, extreme, word_bytes); break;
    case 4: splice(in, at, length, "", 0); break;
    case 5: in->bytes = at; break;
    default:
        splice(in, at, noise % 2 * length, (const char *)donor->data + donor_at,
               vv_min(length, donor->bytes - donor_at));
    }
}

static void run_mutation(const corpus *from, uint64_t *state)
{
    static input in;
    const vv_buffer *seed = &from->seeds[vv_random_below(state, from->n_seeds)];
    in.bytes = vv_min(seed->bytes, MAX_INPUT_BYTES);
    memcpy(in.data, seed->data, in.bytes);
    for (uint64_t edits = 1 + vv_random_below(state, MAX_EDITS); edits > 0; edits--)
        edit(&in, from, state);
    run_target(in.data, in.bytes);
}

int main(int argc, char **argv)
{
    static corpus all;
    if (argc != 3 || !read_seeds(argv[1], &all) || all.n_seeds == 0) {
        fprintf(stderr, "expected a folder of 1 to %d seeds and a count of mutations\n", MAX_SEEDS);
        return 2;
    }
    const unsigned long n_mutations = strtoul(argv[2], NULL, 10);
    uint64_t state = test_seed();
    for (size_t i = 0; i < all.n_seeds; i++)
        run_target(all.seeds[i].data, all.seeds[i].bytes);
    for (unsigned long i = 0; i < n_mutations; i++)
        run_mutation(&all, &state);
    printf("%zu seeds and %lu mutations passed\n", all.n_seeds, n_mutations);
    for (size_t i = 0; i < all.n_seeds; i++)
        vv_buffer_free(&all.seeds[i]);
    return 0;
}
