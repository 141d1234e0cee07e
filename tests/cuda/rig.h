/* Searches on the simulated device, held to the CPU's. */
#ifndef VV_TESTS_CUDA_RIG_H
#define VV_TESTS_CUDA_RIG_H

#include "tests/cuda/sim/controls.h"
#include "tests/support/cloud.h"

extern sim_controls *sim;

/* For cmocka. Each test starts with a sound device and small budgets, and must leave nothing on it.
 */
int rig_setup(void **state);
int rig_teardown(void **state);

#define RIG_TEST(name) cmocka_unit_test_setup_teardown(name, rig_setup, rig_teardown)

/* One batch of embeddings in tenants of `tenant_rows`, in the cold tier if a codec is given. */
fixture rig_table(size_t dims, size_t n_rows, size_t tenant_rows, const char *cold_codec);

/* Zeros are one query, k = 10, the exact mode and the first device. */
typedef struct request {
    const char *where;
    size_t n_queries;
    uint64_t k;
    varve_search_options options;
} request;

varve_status rig_try_search(const fixture *f, request r, varve_device device, varve_result **out);

/* What the plan of the search says. */
typedef struct outcome {
    char device[16], way[64], note[600]; /* of its first row */
    uint64_t sent, stored, matched, refined;
} outcome;

outcome outcome_of(const varve_result *hits);

/* Fails unless the hits are the CPU's, bit for bit. */
void assert_same_hits(const varve_result *hits, const varve_result *of_cpu);
outcome search_beside_cpu(const fixture *f, request r);

/* The same, and fails unless the device scanned for every query. */
outcome search_on_device(const fixture *f, request r);

#endif
