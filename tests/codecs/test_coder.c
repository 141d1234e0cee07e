/* The axis, the rotation and the stored form of codes. */
#include "tests/support/testing.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "bench/kernels/sample.h"
#include "codecs/coder.h"

enum { MOST_DIMS = 16384 };

static vv_kernels kernels;

static vv_coder *plain_coder(size_t dims)
{
    static const float no_axis[MOST_DIMS];
    vv_coder *coder;
    assert_ok(vv_coder_create(no_axis, dims, &coder, ERR));
    return coder;
}

TEST(the_rotation_keeps_lengths_and_angles_at_every_size)
{
    static float a[MOST_DIMS], b[MOST_DIMS];
    uint64_t random = test_seed();
    for (size_t dims = 64; dims <= MOST_DIMS; dims += 64) {
        vv_coder *coder = plain_coder(dims);
        vv_sample_draw(&random, VV_STYLE_SIGNS, dims, a);
        vv_sample_draw(&random, VV_STYLE_SIGNS, dims, b);
        double product = kernels.dot(a, b, dims), size = (double)dims;
        vv_coder_rotate(coder, &kernels, a);
        vv_coder_rotate(coder, &kernels, b);
        assert_true(fabs(kernels.norm_sq(a, dims) - size) < 1e-6 * size);
        assert_true(fabs(kernels.dot(a, b, dims) - product) < 1e-6 * size);
        vv_coder_free(coder);
    }
}

/* Normal values have a mean magnitude of 0.798 deviations, and few beyond five. */
TEST(the_rotation_makes_any_single_value_look_normal)
{
    static const size_t sizes[] = { 128, 192, 384, 448, 832, 960, 1024, 1088, 1984, 4032 };
    static float values[MOST_DIMS];
    for (const size_t *dims = sizes; dims < sizes + VV_COUNT(sizes); dims++) {
        vv_coder *coder = plain_coder(*dims);
        float size = (float)*dims;
        for (size_t hot = 0; hot < *dims; hot++) {
            memset(values, 0, *dims * sizeof *values);
            values[hot] = sqrtf(size);
            vv_coder_rotate(coder, &kernels, values);
            vv_magnitudes found = kernels.magnitudes(values, *dims);
            if (!(found.peak < 6.5 && fabs(found.sum / size - 0.798) < 0.005 + 1.2 / sqrtf(size)))
                fail_msg("value %zu of %zu gives a peak of %g and a mean of %g", hot, *dims,
                         found.peak, found.sum / size);
        }
        vv_coder_free(coder);
    }
}

TEST(any_finite_rows_give_an_axis)
{
    static const struct {
        size_t n_rows;
        float rows[4], axis[2];
    } cases[] = {
        { 0, { 0 }, { 0, 0 } },
        { 2, { 1, 2, -1, -2 }, { 0, 0 } },
        { 2, { 1, 4, 2, 0 }, { 0.6F, 0.8F } },
        { 2, { FLT_MAX, 0, FLT_MAX, 0 }, { 1, 0 } },
        { 1, { 0, -0x1p-149F }, { 0, -1 } },
    };
    for (size_t i = 0; i < VV_COUNT(cases); i++) {
        float axis[2];
        assert_ok(vv_axis_fit(cases[i].rows, cases[i].n_rows, 2, axis, ERR));
        assert_true(axis[0] == cases[i].axis[0] && axis[1] == cases[i].axis[1]);
    }
}

TEST(a_damaged_axis_is_refused)
{
    static const float firsts[] = { 0.5F, 1.001F, NAN, INFINITY };
    for (size_t i = 0; i < VV_COUNT(firsts); i++) {
        vv_coder *coder;
        assert_fails(vv_coder_create((float[32]){ firsts[i] }, 32, &coder, ERR), VARVE_CORRUPT,
                     "axis");
        assert_null(coder);
    }
}

/* Stored codes are read by later builds, so this changes only with the format's version. */
TEST(the_stored_form_is_fixed)
{
    static const size_t row_bytes[VV_CODE_KINDS] = { 60, 64, 208, 400 };
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS; kind++)
        assert_int_equal(vv_code_row_bytes(kind, 384), row_bytes[kind]);

    uint64_t random = 1, signs, bytes;
    vv_sample sample = vv_sample_create(&random, VV_STYLE_SIGNS, 2, 384);
    vv_sample_encode(&sample, &kernels, 2);
    memcpy(&signs, sample.codes[VV_CODE_SIGN], sizeof signs);
    memcpy(&bytes, sample.codes[VV_CODE_SQ8] + 376, sizeof bytes);
    assert_int_equal(signs, 0x7F0090663D560640);
    assert_int_equal(bytes, 0x44C3D20BD7F9D810);
    vv_sample_free(&sample);
}

TEST(each_kind_can_be_made_alone_and_fills_all_its_bytes)
{
    uint64_t random = test_seed();
    vv_sample sample = vv_sample_create(&random, VV_STYLE_EXTREME, 35, 130);
    vv_sample_encode(&sample, &kernels, 35);
    for (vv_code_kind kind = 0; kind < VV_CODE_KINDS; kind++) {
        size_t bytes = vv_sample_code_bytes(&sample, kind);
        uint8_t *codes[VV_CODE_KINDS] = { 0 };
        codes[kind] = memset(vv_sample_alloc(bytes, 1), 0xAB, bytes);
        assert_ok(vv_coder_encode(sample.coder, &kernels, sample.rows, 35, codes, ERR));
        assert_memory_equal(codes[kind], sample.codes[kind], bytes);
        vv_free(codes[kind]);
    }
    vv_sample_free(&sample);
}

int main(void)
{
    vv_kernels_choose(&kernels);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rotation_keeps_lengths_and_angles_at_every_size),
        cmocka_unit_test(the_rotation_makes_any_single_value_look_normal),
        cmocka_unit_test(any_finite_rows_give_an_axis),
        cmocka_unit_test(a_damaged_axis_is_refused),
        cmocka_unit_test(the_stored_form_is_fixed),
        cmocka_unit_test(each_kind_can_be_made_alone_and_fills_all_its_bytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
