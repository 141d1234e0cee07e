#include "bench/kernels/tables.h"

vv_kernels vv_variant_kernels(const vv_variant *variant)
{
    vv_kernels kernels = { .name = variant->name };
    variant->fill(&kernels);
    return kernels;
}

vv_kernels vv_reference_kernels(void)
{
    size_t n_variants;
    return vv_variant_kernels(vv_variants(&n_variants));
}
