/* A part's selection, restated as the ranges and tests of a device's job.
 *
 * The CPU has already made the mask, to count the rows. But a mask is sent anew for each search,
 * whereas columns stay on the device; so a filter that only tests columns against constants is
 * evaluated there again. */
#ifndef VV_HOST_QUERY_DEVICE_TESTS_H
#define VV_HOST_QUERY_DEVICE_TESTS_H

#include "host/query/device/sources.h"

/* Sets the job's ranges to the selection's, which hold at least every row that matches. */
varve_status vv_job_set_ranges(vv_device_job *job, const vv_part *part, vv_arena *arena,
                               varve_error *err);

/* Adds the tests that leave just those rows, and may join ranges that lie close. */
varve_status vv_job_add_tests(vv_device_job *job, const vv_search *search, const vv_part *part,
                              vv_arena *arena, varve_error *err);

#endif
