/* For an emulated CPU, so it needs nothing but libc: the variant named by the argument must be the
 * one that is chosen, and must pass its checks unless "unchecked" follows. */
#include <stdlib.h>
#include <string.h>

#include "bench/kernels/check.h"

int main(int argc, char **argv)
{
    vv_kernels chosen;
    vv_kernels_choose(&chosen);
    if (argc < 2 || strcmp(chosen.name, argv[1]) != 0) {
        fprintf(stderr, "expected %s, but %s was chosen\n", argc >= 2 ? argv[1] : "one name",
                chosen.name);
        return EXIT_FAILURE;
    }
    if (argc > 2 && strcmp(argv[2], "unchecked") == 0)
        return EXIT_SUCCESS;
    size_t n_variants;
    const vv_variant *variant = vv_variants(&n_variants);
    while (strcmp(variant->name, chosen.name) != 0)
        variant++;
    const char *seed = getenv("VARVE_SEED");
    vv_bench_options options = { .seed = seed ? strtoull(seed, NULL, 10) : 1 };
    return vv_check_variants(variant, 1, &options);
}
