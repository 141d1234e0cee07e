#include "tests/soak/gauges.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static const char *const names[GAUGES] = {
    [GAUGE_ROWS] = "Rows",        [GAUGE_RESIDENT] = "Resident MB", [GAUGE_HEAP] = "Heap MB",
    [GAUGE_FILES] = "Open files", [GAUGE_MAPPINGS] = "Mappings",    [GAUGE_DISK] = "Disk MB",
};

static double resident_bytes(void)
{
    vv_buffer text = test_read_file("/proc/self/statm");
    const double pages = strtod(strchr((const char *)text.data, ' '), NULL);
    vv_buffer_free(&text);
    return pages * (double)sysconf(_SC_PAGESIZE);
}

static double count_mappings(void)
{
    vv_buffer text = test_read_file("/proc/self/maps");
    double n_lines = 0;
    for (size_t i = 0; i < text.bytes; i++)
        n_lines += ((const char *)text.data)[i] == '\n';
    vv_buffer_free(&text);
    return n_lines;
}

void gauges_sample(gauges *g, size_t period, const fixture *f, size_t model_bytes)
{
    const struct mallinfo2 heap = mallinfo2();
    double *sums = g->sums[period];
    sums[GAUGE_ROWS] += (double)fixture_rows(f);
    sums[GAUGE_RESIDENT] += (resident_bytes() - (double)model_bytes) / 1e6;
    sums[GAUGE_HEAP] += ((double)(heap.uordblks + heap.hblkhd) - (double)model_bytes) / 1e6;
    sums[GAUGE_FILES] += (double)list_files("/proc/self/fd").n;
    sums[GAUGE_MAPPINGS] += count_mappings();
    sums[GAUGE_DISK] += (double)fixture_bytes(f) / 1e6;
    g->n_samples[period]++;
}

static double mean(const gauges *g, size_t period, size_t gauge)
{
    return g->sums[period][gauge] / (double)g->n_samples[period];
}

void gauges_print_head(void)
{
    printf("| Minutes |");
    for (size_t i = 0; i < GAUGES; i++)
        printf(" %s |", names[i]);
    printf("\n|---|");
    for (size_t i = 0; i < GAUGES; i++)
        printf("---:|");
    printf("\n");
}

void gauges_print(const gauges *g, size_t period, const char *label)
{
    printf("| %s |", label);
    for (size_t i = 0; i < GAUGES; i++)
        printf(" %.*f |", i != GAUGE_ROWS, mean(g, period, i));
    printf("\n");
    (void)fflush(stdout);
}

const char *gauges_find_growth(const gauges *g)
{
    for (size_t i = 0; i < GAUGES; i++)
        if (!(mean(g, 4, i) + mean(g, 5, i) <= 1.1 * (mean(g, 2, i) + mean(g, 3, i))))
            return names[i];
    return NULL;
}
