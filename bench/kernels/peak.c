#include "bench/kernels/peak.h"

#ifdef __AVX512VNNI__
#define USE_VNNI
#endif
#if defined(__AVX512F__)
#include "kernels/x86/avx512.h"
#elif defined(__AVX2__)
#include "kernels/x86/avx2.h"
#else
#include "kernels/arm/neon.h"
#endif

/* Enough independent chains to hide the latency of each. */
enum { CHAINS = 12 };

/* Zeros that the compiler cannot see through, and where the results go lest it drop them. */
static volatile bytes opaque;

#define RUN_CHAINS(type, step)                              \
    do {                                                    \
        type chains[CHAINS];                                \
        const type operand = (type)opaque;                  \
        UNROLLED                                            \
        for (size_t i = 0; i < CHAINS; i++)                 \
            chains[i] = (type)opaque;                       \
        for (size_t round = 0; round < n_rounds; round++) { \
            UNROLLED                                        \
            for (size_t i = 0; i < CHAINS; i++)             \
                chains[i] = (step);                         \
        }                                                   \
        UNROLLED                                            \
        for (size_t i = 0; i < CHAINS; i++)                 \
            opaque = (bytes)chains[i];                      \
    } while (0)

size_t VV_PEAK_NAME(vv_operation operation, size_t n_rounds)
{
    switch (operation) {
    case VV_LOOK_UP:
        RUN_CHAINS(bytes, bytes_look_up_quads(chains[i], operand));
        return n_rounds * CHAINS * VECTOR_BYTES;
    case VV_BYTE_PRODUCT:
        RUN_CHAINS(shorts, add_partial_products(chains[i], (bytes)chains[i], (bytes)operand));
        return n_rounds * CHAINS * VECTOR_BYTES;
    case VV_FLOAT_PRODUCT:
        RUN_CHAINS(floats, floats_fma(chains[i], operand, operand));
        return n_rounds * CHAINS * LANES;
    default:
        RUN_CHAINS(doubles, doubles_fma(chains[i], operand, operand));
        return n_rounds * CHAINS * DOUBLE_LANES;
    }
}
