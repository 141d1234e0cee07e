#include "kernels/kernels.h"

#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "kernels/variant.h"

static bool always(void)
{
    return true;
}

static void fill_ref(vv_kernels *kernels)
{
    vv_fill_originals_ref(kernels);
    vv_fill_scans_ref(kernels);
    vv_fill_hop_ref(kernels);
    vv_fill_tt_ref(kernels);
    vv_fill_select_ref(kernels);
    vv_fill_encode_ref(kernels);
    vv_fill_f16_ref(kernels);
    vv_fill_pq_ref(kernels);
    vv_fill_kmeans_ref(kernels);
}

#ifdef __x86_64__
#include <cpuid.h>

/* Older versions of clang have no name for it in __builtin_cpu_supports. */
static bool has_f16c(void)
{
    unsigned eax, ebx, ecx, edx;
    return __get_cpuid(1, &eax, &ebx, &ecx, &edx) && (ecx & bit_F16C);
}

/* The compiler's run-time library reads CPUID, and XGETBV for whether the OS saves the registers.
 */
static bool has_avx2(void)
{
    __builtin_cpu_init();
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
           __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
           __builtin_cpu_supports("popcnt") && has_f16c();
}

static bool has_avx512(void)
{
    return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
}

static bool has_vnni(void)
{
    return has_avx512() && __builtin_cpu_supports("avx512vnni");
}

static bool has_vbmi(void)
{
    return has_vnni() && __builtin_cpu_supports("avx512vbmi");
}
#endif

static const vv_variant variants[] = {
    { "ref", "ref", always, fill_ref },
#if defined(__x86_64__)
    { "avx2", "avx2", has_avx2, vv_fill_avx2 },
    { "avx512", "avx512", has_avx512, vv_fill_avx512 },
    { "avx512_vnni", "avx512", has_vnni, vv_fill_avx512_vnni },
    { "avx512_vbmi", "avx512", has_vbmi, vv_fill_avx512_vbmi },
#elif defined(__aarch64__)
    { "neon", "neon", always, vv_fill_neon },
#endif
};

const vv_variant *vv_variants(size_t *count)
{
    *count = VV_COUNT(variants);
    return variants;
}

static bool is_isa(const char *name)
{
    static const char *const names[] = { "ref", "avx2", "avx512", "neon" };
    for (size_t i = 0; i < VV_COUNT(names); i++)
        if (strcmp(name, names[i]) == 0)
            return true;
    return false;
}

/* The last variant that `isa` allows. That of another architecture allows only the reference. */
static size_t widest_for(const char *isa)
{
    size_t i = VV_COUNT(variants) - 1;
    while (i > 0 && strcmp(variants[i].isa, isa) != 0)
        i--;
    return i;
}

bool vv_kernels_choose(vv_kernels *out)
{
    const char *isa = getenv("VARVE_ISA");
    bool is_set = isa && *isa;
    bool narrows = is_set && is_isa(isa);
    size_t i = narrows ? widest_for(isa) : VV_COUNT(variants) - 1;
    while (i > 0 && !variants[i].is_supported())
        i--;
    variants[i].fill(out);
    out->name = variants[i].name;
    return narrows || !is_set;
}
