/* The name says nothing, so this reaches COPY text and word vectors too. */
#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/read_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
    fuzz_read_file("rows.csv", data, bytes);
    return 0;
}
