/* Failing the n-th call through the memory or the I/O table. A sweep raises n from 0 until the
 * fault is not reached. */
#ifndef VV_TESTS_SUPPORT_FAULTS_H
#define VV_TESTS_SUPPORT_FAULTS_H

#include "tests/support/testing.h"

typedef enum fault_kind {
    FAULT_MEMORY,    /* one allocation fails */
    FAULT_IO,        /* one call fails with EIO; a write gets half way first */
    FAULT_FULL_DISK, /* from one write on, every write fails with ENOSPC */
    FAULT_KINDS
} fault_kind;

/* Lets `n` calls of that kind pass, and then fails. Syncs are counted, but do not reach the disk.
 */
void faults_begin(fault_kind kind, size_t n);

/* Fails nothing, and calls `observe` from within each call of that kind. */
void faults_observe(fault_kind kind, void (*observe)(void));

/* Restores the tables. True if the fault was reached. */
bool faults_end(void);

/* Makes syncs do nothing from now on, for tests that commit often and never lose power. */
void skip_syncs(void);

/* Whether the last fault fell on the removal of a file. */
bool faults_struck_removal(void);

/* What has been taken through the tables and not given back. */
typedef struct resources {
    long blocks, files, mappings;
} resources;

/* Skips syncs too, and counts from now on. */
void count_resources(void);
resources resources_held(void);
void assert_resources(resources held);

#endif
