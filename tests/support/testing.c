#include "tests/support/testing.h"

#include <ftw.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

_Thread_local varve_error test_error;

void test_expect(varve_status got, varve_status wanted, const char *words, const char *file,
                 int line)
{
    if (got == wanted && strstr(test_error.message, words)) {
        test_error.message[0] = '\0';
        return;
    }
    print_error("wanted status %d \"%s\"\n   got status %d \"%s\"\n", wanted, words, got,
                test_error.message);
    _fail(file, line);
}

uint64_t test_seed(void)
{
    static bool printed;
    const char *text = getenv("VARVE_SEED");
    const uint64_t seed = text ? strtoull(text, NULL, 10) : 1;
    if (!printed)
        print_message("VARVE_SEED=%" PRIu64 "\n", seed);
    printed = true;
    return seed;
}

bool test_is_long(void)
{
    return getenv("VARVE_LONG") != NULL;
}

void test_keep_files_in_memory(void)
{
    if (access("/dev/shm", W_OK) == 0)
        (void)setenv("TMPDIR", "/dev/shm", 0);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

void test_remove(const char *path)
{
    (void)nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
}

static vv_path scratch;
static pid_t scratch_owner;

static void remove_scratch(void)
{
    if (getpid() == scratch_owner)
        test_remove(scratch.text);
}

vv_path test_path(const char *name)
{
    static unsigned serial;
    if (!scratch_owner) {
        const char *temporary = getenv("TMPDIR");
        scratch = vv_path_join(temporary ? temporary : "/tmp", "varve-test-XXXXXX");
        assert_non_null(mkdtemp(scratch.text));
        scratch_owner = getpid();
        assert_int_equal(atexit(remove_scratch), 0);
    }
    char unique[256];
    (void)snprintf(unique, sizeof unique, "%u-%s", serial++, name);
    return vv_path_join(scratch.text, unique);
}

void test_write_file(const char *path, const void *data, size_t bytes)
{
    FILE *file = fopen(path, "wb");
    assert_non_null(file);
    assert_int_equal(bytes ? fwrite(data, 1, bytes, file) : 0, bytes);
    assert_int_equal(fclose(file), 0);
}

vv_buffer test_read_file(const char *path)
{
    FILE *file = fopen(path, "rb");
    assert_non_null(file);
    vv_buffer content = { 0 };
    char piece[4096];
    for (size_t n = 0; (n = fread(piece, 1, sizeof piece, file)) > 0;)
        assert_ok(vv_buffer_append(&content, piece, n, ERR));
    assert_int_equal(fclose(file), 0);
    assert_ok(vv_buffer_append(&content, NULL, 1, ERR));
    content.bytes--;
    return content;
}
