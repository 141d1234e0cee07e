/* Checks the AVX-512 variants as built against SIMDe, which renames their entry points. */
#include "bench/kernels/check.h"
#include "kernels/variant.h"
#include "tests/support/testing.h"

static bool always(void)
{
    return true;
}

int main(void)
{
    static const vv_variant variants[] = {
        { "avx512", "avx512", always, vv_fill_avx512 },
        { "avx512_vnni", "avx512", always, vv_fill_avx512_vnni },
        { "avx512_vbmi", "avx512", always, vv_fill_avx512_vbmi },
    };
    vv_bench_options options = { .seed = test_seed() };
    return vv_check_variants(variants, VV_COUNT(variants), &options);
}
