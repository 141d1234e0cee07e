#include "base/pages.h"

#include <stdint.h>
#include <sys/mman.h>

void vv_prefer_huge_pages(const void *data, size_t bytes)
{
    const size_t page_bytes = 2 << 20, skip = -(uintptr_t)data % page_bytes;
    if (bytes >= skip + page_bytes)
        madvise((char *)data + skip, (bytes - skip) / page_bytes * page_bytes, MADV_HUGEPAGE);
}
