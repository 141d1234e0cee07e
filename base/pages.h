/* Advice about the pages under memory that is read at random, which the system may ignore. */
#ifndef VV_BASE_PAGES_H
#define VV_BASE_PAGES_H

#include <stddef.h>

/* Asks for the huge pages that lie wholly inside these bytes. Of a mapped file, a page that is
 * missing is then read whole, 2 MiB at a time. */
void vv_prefer_huge_pages(const void *data, size_t bytes);

#endif
