#include "base/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/pages.h"

const vv_memory_table vv_memory_system = { .resize = realloc, .release = free };

static const vv_memory_table *memory = &vv_memory_system;

void vv_memory_install(const vv_memory_table *table)
{
    memory = table;
}

void *vv_resize(void *block, size_t count, size_t item_bytes)
{
    size_t bytes = 0;
    if (__builtin_mul_overflow(count, item_bytes, &bytes) || bytes > PTRDIFF_MAX)
        return NULL;
    return memory->resize(block, bytes ? bytes : 1);
}

void *vv_alloc(size_t count, size_t item_bytes)
{
    return vv_resize(NULL, count, item_bytes);
}

void *vv_alloc_zeroed(size_t count, size_t item_bytes)
{
    void *block = vv_alloc(count, item_bytes);
    return block ? memset(block, 0, count * item_bytes) : NULL;
}

void *vv_alloc_huge(size_t count, size_t item_bytes)
{
    void *block = vv_alloc(count, item_bytes);
    if (block)
        vv_prefer_huge_pages(block, count * item_bytes);
    return block;
}

void *vv_copy(const void *source, size_t bytes)
{
    char *copy = bytes < SIZE_MAX ? vv_alloc(bytes + 1, 1) : NULL;
    if (!copy)
        return NULL;
    if (bytes)
        memcpy(copy, source, bytes);
    copy[bytes] = '\0';
    return copy;
}

void vv_free(void *block)
{
    if (block)
        memory->release(block);
}

size_t vv_physical_bytes(void)
{
    const long pages = sysconf(_SC_PHYS_PAGES);
    return pages > 0 ? (size_t)pages * (size_t)sysconf(_SC_PAGESIZE) : SIZE_MAX;
}
