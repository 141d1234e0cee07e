/* What a process and its database hold, sampled through a run, and whether that levels off. */
#ifndef VV_TESTS_SOAK_GAUGES_H
#define VV_TESTS_SOAK_GAUGES_H

#include "tests/support/fixture.h"

enum { GAUGE_ROWS, GAUGE_RESIDENT, GAUGE_HEAP, GAUGE_FILES, GAUGE_MAPPINGS, GAUGE_DISK, GAUGES };
enum { PERIODS = 6 };

/* All zeros has no samples. */
typedef struct gauges {
    double sums[PERIODS][GAUGES];
    size_t n_samples[PERIODS];
} gauges;

/* `model_bytes` of the memory are the test's own, and are left out. */
void gauges_sample(gauges *g, size_t period, const fixture *f, size_t model_bytes);

void gauges_print_head(void);

/* The means of a period, as a row of a Markdown table. */
void gauges_print(const gauges *g, size_t period, const char *label);

/* The name of a gauge whose mean in the last third is over a tenth above that in the middle third;
 * or NULL. The first third is for caches to fill. */
const char *gauges_find_growth(const gauges *g);

#endif
