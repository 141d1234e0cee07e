#include "tests/fuzz/fuzz.h"
#include "tests/fuzz/read_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t bytes)
{
    fuzz_read_file("rows.jsonl", data, bytes);
    return 0;
}
