#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/read_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
    static const char *const names[] = { "a.npy", "a.fvecs", "a.bvecs", "a.fbin", "a.u8bin" };
    for (size_t i = 0; i < VV_COUNT(names); i++)
        fuzz_read_file(names[i], data, bytes);
    return 0;
}
