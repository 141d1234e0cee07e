#include "codecs/checksum.h"
#include "store/tt_stream.h"
#include "tests/support/faults.h"
#include "tests/support/trains.h"

/* Enough for several records. The second half repeats the first, so every distance has a tie. */
enum { N = 600, DIMS = 97 };

static varve_tt *trains[N];
static float rebuilt[N][DIMS];

static int make_trains(void **state __attribute__((unused)))
{
    skip_syncs();
    for (size_t i = 0; i < N; i++) {
        uint64_t random = test_seed() + i % (N / 2);
        draw_waves(&random, i % (N / 2) % 100, DIMS, rebuilt[i]);
        trains[i] = train_of(rebuilt[i], DIMS, NULL);
        assert_ok(varve_tt_reconstruct(trains[i], rebuilt[i], DIMS, ERR));
    }
    return 0;
}

static int free_trains(void **state __attribute__((unused)))
{
    for (size_t i = 0; i < N; i++)
        varve_tt_free(trains[i]);
    return 0;
}

/* A failed write is left for the commit to report. */
static varve_status write_stream(const char *path, size_t n, const void *note, size_t note_bytes)
{
    varve_tt_writer *writer;
    VV_TRY(varve_tt_write_begin(path, &writer, ERR));
    for (size_t i = 0; i < n; i++)
        (void)varve_tt_write(writer, trains[i], NULL);
    return varve_tt_write_commit(writer, note, note_bytes, ERR);
}

/* Whatever comes before a failure must be right, and the failure must last. */
static varve_status read_stream(const char *path, size_t n, size_t note_bytes)
{
    varve_tt_reader *reader;
    varve_tt *tt;
    size_t i = 0, found_bytes = 0;
    VV_TRY(varve_tt_reader_open(path, &reader, ERR));
    varve_status st;
    for (; (st = varve_tt_reader_next(reader, &tt, ERR)) == VARVE_OK && tt; varve_tt_free(tt)) {
        assert_null(varve_tt_reader_note(reader, NULL));
        assert_true(i < n);
        assert_same_train(tt, trains[i++]);
    }
    assert_int_equal(varve_tt_reader_next(reader, &tt, ERR), st);
    assert_null(tt);
    const void *note = varve_tt_reader_note(reader, &found_bytes);
    if (st == VARVE_OK) {
        assert_true(i == n && found_bytes == note_bytes);
        assert_memory_equal(note, rebuilt, note_bytes);
    }
    varve_tt_reader_close(reader);
    return st;
}

TEST(a_stream_reads_back_with_its_note)
{
    const vv_path path = test_path("waves.tt");
    for (size_t n = 0; n <= N; n += N / 4) {
        assert_ok(write_stream(path.text, n, rebuilt, n));
        assert_ok(read_stream(path.text, n, n));
    }
}

static double true_distance(const float *query, const float *row, varve_metric metric)
{
    const double lengths = dense_norm(query, DIMS) * dense_norm(row, DIMS);
    if (metric == VARVE_L2SQ)
        return pow(dense_gap(query, row, DIMS), 2);
    if (metric == VARVE_DOT)
        return -dense_dot(query, row, DIMS);
    return lengths > 0 ? 1 - dense_dot(query, row, DIMS) / lengths : 1;
}

static void check_hits(varve_result *result, const float *query, uint64_t k, varve_metric metric)
{
    const int64_t *positions = varve_result_find(result, "position")->values;
    const double *distances = varve_result_find(result, "distance")->values;
    const size_t n = vv_min(k, N);
    bool is_hit[N] = { false };
    assert_int_equal(varve_result_rows(result), n);
    for (size_t i = 0; i < n; i++) {
        const double truth = true_distance(query, rebuilt[positions[i]], metric);
        assert_near(distances[i], truth, 1e-4 + 1e-6 * fabs(truth));
        assert_true(i == 0 || distances[i - 1] < distances[i] ||
                    (distances[i - 1] == distances[i] && positions[i - 1] < positions[i]));
        assert_true(positions[i] < N / 2 || is_hit[positions[i] - N / 2]);
        is_hit[positions[i]] = true;
    }
    for (size_t row = 0; n > 0 && row < N; row++)
        assert_true(is_hit[row] ||
                    true_distance(query, rebuilt[row], metric) >= distances[n - 1] - 1e-3);
    varve_result_free(result);
}

TEST(search_agrees_with_brute_force)
{
    static const uint64_t ks[] = { 0, 1, 7, N, VARVE_ALL };
    const vv_path path = test_path("waves.tt");
    varve_result *hits;
    assert_ok(write_stream(path.text, N, NULL, 0));
    for (varve_metric metric = 0; metric <= VARVE_DOT; metric++)
        for (size_t i = 0; i < VV_COUNT(ks); i++) {
            const size_t q = (i + metric) % 4; /* the first is zero */
            assert_ok(varve_tt_search(path.text, rebuilt[q], DIMS, ks[i], metric, &hits, ERR));
            check_hits(hits, rebuilt[q], ks[i], metric);
            assert_ok(varve_tt_search_train(path.text, trains[q], ks[i], metric, &hits, ERR));
            check_hits(hits, rebuilt[q], ks[i], metric);
        }
}

TEST(bad_calls_are_refused_and_spare_the_file)
{
    static const char long_note[VARVE_TT_MAX_TRAILER_BYTES - 7];
    const vv_path path = test_path("kept.tt");
    varve_tt *other = train_of(rebuilt[1], 64, NULL);
    varve_tt_writer *writer;
    varve_result *hits;
    assert_fails(read_stream(path.text, 0, 0), VARVE_NOT_FOUND, "kept.tt");
    assert_ok(write_stream(path.text, 1, long_note, sizeof long_note - 1));
    assert_ok(varve_tt_search_train(path.text, trains[1], 1, 0, &hits, ERR));
    varve_result_free(hits);

    assert_ok(varve_tt_write_begin(path.text, &writer, ERR));
    assert_ok(varve_tt_write(writer, trains[0], ERR));
    assert_fails(varve_tt_write(writer, other, ERR), VARVE_INVALID, "the shapes differ");
    assert_ok(varve_tt_write(writer, trains[1], ERR));
    assert_ok(varve_tt_write_commit(writer, NULL, 0, ERR));
    assert_fails(write_stream(path.text, 5, long_note, sizeof long_note), VARVE_INVALID, "1048568");
    assert_ok(varve_tt_write_begin(path.text, &writer, ERR));
    varve_tt_write_abort(writer);
    assert_ok(read_stream(path.text, 2, 0));

    assert_fails(varve_tt_search_train(path.text, other, 1, 0, &hits, ERR), VARVE_INVALID,
                 "kept.tt: the shapes differ");
    assert_fails(varve_tt_search(path.text, rebuilt[1], 64, 1, 0, &hits, ERR), VARVE_INVALID,
                 "97 dimensions; the query has 64");
    assert_fails(varve_tt_search(path.text, rebuilt[1], DIMS, 1, 4, &hits, ERR), VARVE_INVALID,
                 "4 is not a metric");
    assert_fails(varve_tt_search(path.text, &(float){ NAN }, 1, 1, 0, &hits, ERR), VARVE_INVALID,
                 "NaN");
    varve_tt_free(other);
}

TEST(any_cut_or_flipped_byte_names_the_file)
{
    const vv_path path = test_path("damaged.tt");
    assert_ok(write_stream(path.text, 3, rebuilt, 5));
    vv_buffer file = test_read_file(path.text);
    uint8_t *bytes = file.data;
    for (size_t at = 0; at < file.bytes; at++) {
        test_write_file(path.text, bytes, at);
        assert_fails(read_stream(path.text, 3, 5), VARVE_UNFINISHED, "damaged.tt");
        bytes[at] ^= (uint8_t)(1 << at % 8);
        test_write_file(path.text, bytes, file.bytes);
        assert_fails(read_stream(path.text, 3, 5), at < 8 ? VARVE_INVALID : VARVE_CORRUPT,
                     "damaged.tt");
        bytes[at] ^= (uint8_t)(1 << at % 8);
    }
    test_write_file(path.text, bytes, file.bytes + 1);
    assert_fails(read_stream(path.text, 3, 5), VARVE_CORRUPT, "more bytes follow");
    vv_buffer_free(&file);
}

/* An empty stream, but for one record of zeros with sound checksums, which claims `claimed` bytes.
 */
static void forge(const char *path, uint32_t kind, uint32_t bytes, uint32_t claimed, uint8_t first)
{
    assert_ok(write_stream(path, 0, NULL, 0));
    vv_buffer file = test_read_file(path);
    file.bytes = 32;
    assert_ok(vv_buffer_append(&file, NULL, bytes, ERR));
    uint32_t *words = file.data;
    words[8] = first;
    words[4] = kind;
    words[5] = claimed;
    words[6] = vv_checksum(0, words + 8, bytes);
    words[7] = vv_checksum(words[3], words + 4, 12);
    test_write_file(path, file.data, file.bytes);
    vv_buffer_free(&file);
}

TEST(limits_and_counts_hold_behind_sound_checksums)
{
    enum { LONG = VARVE_TT_MAX_TRAILER_BYTES + 1 };
    const vv_path path = test_path("forged.tt");
    forge(path.text, VV_RECORD_TRAINS, 8, VARVE_TT_MAX_RECORD_BYTES + 1, 0);
    assert_fails(read_stream(path.text, 0, 0), VARVE_CORRUPT, "longer than a record may be");
    forge(path.text, VV_RECORD_TRAILER, LONG, LONG, 0);
    assert_fails(read_stream(path.text, 0, 0), VARVE_CORRUPT, "too long for a trailer");
    forge(path.text, VV_RECORD_TRAILER, 8, 8, 3);
    assert_fails(read_stream(path.text, 0, 0), VARVE_CORRUPT, "counts 3 trains, but it holds 0");
    forge(path.text, VV_RECORD_TRAINS, 8, 8, 5);
    assert_fails(read_stream(path.text, 0, 0), VARVE_CORRUPT, "ends inside a train");
    forge(path.text, VV_RECORD_TRAINS, 8, 8, 4);
    assert_fails(read_stream(path.text, 0, 0), VARVE_CORRUPT, "forged.tt, train 0");
    forge(path.text, VV_RECORD_TABLE, 8, 8, 0);
    assert_fails(read_stream(path.text, 0, 0), VARVE_CORRUPT, "of a kind that cannot come here");
}

TEST(any_call_may_fail_and_leaves_a_whole_file)
{
    const vv_path path = test_path("faults.tt");
    for (fault_kind kind = 0; kind < FAULT_KINDS; kind++)
        for (size_t n = 0, reached = 1; reached; n++) {
            varve_result *hits = NULL;
            assert_ok(write_stream(path.text, N / 3, NULL, 0));
            faults_begin(kind, n);
            varve_status st = write_stream(path.text, N / 3, NULL, 0);
            st = st ? st : varve_tt_search(path.text, rebuilt[1], DIMS, 3, 0, &hits, ERR);
            reached = faults_end();
            assert_int_equal(st, !reached               ? VARVE_OK
                                 : kind == FAULT_MEMORY ? VARVE_NOMEM
                                                        : VARVE_IO);
            varve_result_free(hits);
            assert_ok(read_stream(path.text, N / 3, 0));
        }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stream_reads_back_with_its_note),
        cmocka_unit_test(search_agrees_with_brute_force),
        cmocka_unit_test(bad_calls_are_refused_and_spare_the_file),
        cmocka_unit_test(any_cut_or_flipped_byte_names_the_file),
        cmocka_unit_test(limits_and_counts_hold_behind_sound_checksums),
        cmocka_unit_test(any_call_may_fail_and_leaves_a_whole_file),
    };
    return cmocka_run_group_tests(tests, make_trains, free_trains);
}
