/* What a test can set in the simulator, and read from it. Find `varve_sim` by dlsym. */
#ifndef VV_TESTS_CUDA_SIM_CONTROLS_H
#define VV_TESTS_CUDA_SIM_CONTROLS_H

#include <stdbool.h>
#include <stdint.h>

typedef struct sim_controls {
    int n_devices;
    uint64_t memory_bytes; /* of all of them */

    /* The call with this number fails; 0 for none. If `stays_failed`, so do all later ones. */
    uint64_t failing_call;
    bool stays_failed;

    /* Faults to plant in the code under test, counted from 1: the barrier in the source that is
     * reached n-th does nothing, and neither do the waits of the first or second of each two
     * streams. VARVE_SIM_DROP_BARRIER and VARVE_SIM_DROP_WAITS set them. */
    unsigned dropped_barrier, dropped_waits;

    uint64_t n_calls, n_launches, n_products;
    uint64_t n_uploads, uploaded_bytes;
    int64_t n_objects; /* allocations, streams, events and handles that are yet to be freed */
    int64_t n_open_ranges;
} sim_controls;

#endif
