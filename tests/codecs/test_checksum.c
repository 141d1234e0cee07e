/* The checksum is zlib's, however it is worked out. */
#include "tests/support/testing.h"

#include <zlib.h>

#include "base/random.h"
#include "codecs/checksum.h"

TEST(every_length_place_and_seed_gives_the_crc)
{
    static uint8_t data[5000];
    uint64_t random = test_seed();
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)vv_random(&random);
    assert_int_equal(vv_checksum(0, "123456789", 9), 0xCBF43926);
    assert_int_equal(vv_checksum(7, NULL, 0), 7);
    for (size_t bytes = 1; bytes < sizeof data - 16; bytes++) {
        const uint32_t seed = (uint32_t)vv_random(&random);
        const uint8_t *first = data + vv_random_below(&random, 16);
        assert_int_equal(vv_checksum(seed, first, bytes), crc32_z(seed, first, bytes));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_length_place_and_seed_gives_the_crc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
