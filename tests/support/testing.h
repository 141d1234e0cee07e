/* What every test includes: cmocka, assertions on statuses, seeds and scratch files. */
#ifndef VV_TESTS_SUPPORT_TESTING_H
#define VV_TESTS_SUPPORT_TESTING_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "base/bits.h"
#include "base/io.h"
#include "base/random.h"
#include "varve.h"

/* Declares a test that has no use for cmocka's state. */
#define TEST(name) static void name(void **state __attribute__((unused)))

/* The error to pass to the call inside assert_ok or assert_fails. */
extern _Thread_local varve_error test_error;
#define ERR (&test_error)

#define assert_ok(call) test_expect(call, VARVE_OK, "", __FILE__, __LINE__)

/* The call must return `status`, with `words` somewhere in its message. */
#define assert_fails(call, status, words) test_expect(call, status, words, __FILE__, __LINE__)

void test_expect(varve_status got, varve_status wanted, const char *words, const char *file,
                 int line);

/* VARVE_SEED from the environment, or a fixed seed. Printed the first time. */
uint64_t test_seed(void);

/* Whether VARVE_LONG is set, which asks for the long form of a test. */
bool test_is_long(void);

/* Before the first test_path: puts the scratch folder in /dev/shm, unless TMPDIR is set. For tests
 * that make a great many small files. */
void test_keep_files_in_memory(void);

/* A path that nothing has yet, ending in `name`, in a folder that is removed at exit. */
vv_path test_path(const char *name);

void test_write_file(const char *path, const void *data, size_t bytes);

/* The caller frees it with vv_buffer_free. A zero byte follows its end. */
vv_buffer test_read_file(const char *path);

/* Removes a file, or a folder with all that is in it. */
void test_remove(const char *path);

#endif
