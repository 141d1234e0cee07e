/* What a fuzz target defines. It aborts on a fault, keeps nothing between calls and returns 0. */
#ifndef VV_TESTS_FUZZ_FUZZ_H
#define VV_TESTS_FUZZ_FUZZ_H

#include <stddef.h>
#include <stdint.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes);

#endif
