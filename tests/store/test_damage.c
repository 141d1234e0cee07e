/* Each file of a small table is cut at every length, and has each byte flipped. A reader then gives
 * an error that names the file, or the right answer. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/status.h"
#include "codecs/checksum.h"
#include "tests/store/story.h"
#include "tests/support/faults.h"

enum { N_IDS = 28 };

typedef struct subject {
    fixture f;
    bool lossy;
    folder sound;
    uint64_t digest;
    double estimates[N_IDS], distances[N_IDS];
} subject;

/* By id, with NaN for those that are no hit. */
static varve_status try_distances(const fixture *f, varve_mode mode, double *out)
{
    varve_result *hits = NULL;
    VV_TRY(
        fixture_try_search(f, (question){ .x = 1, .k = VARVE_ALL, .options.mode = mode }, &hits));
    for (size_t id = 0; id < N_IDS; id++)
        out[id] = NAN;
    for (size_t i = 0; i < varve_result_rows(hits); i++) {
        assert_in_range(cell(hits, "id", i).as.i, 0, N_IDS - 1);
        out[cell(hits, "id", i).as.i] = cell(hits, "distance", i).as.f;
    }
    varve_result_free(hits);
    return VARVE_OK;
}

/* A batch in PQ with a graph and a deleted row, a hot batch, and a log: every kind of file. */
static subject *make_subject(bool lossy)
{
    static subject s;
    s = (subject){ .f = story_begin(), .lossy = lossy };
    story_tell(&s.f, "open it");
    assert_ok(story_upsert(&s.f, 0, 20, 1));
    fixture_compact(&s.f, VARVE_COMPACT_ARCHIVE);
    fixture_set(&s.f, "warm_after", "0");
    fixture_set(&s.f, "warm_codec", "pq16");
    fixture_set(&s.f, "warm_originals", lossy ? "drop" : "keep");
    assert_ok(varve_tier_cycle(s.f.table, NULL, NULL, ERR));
    if (!lossy) {
        assert_ok(story_upsert(&s.f, 20, 5, 2));
        fixture_compact(&s.f, VARVE_COMPACT_ARCHIVE);
        const varve_setting options[] = { { "min_rows", "20" }, { "m", "2" } };
        assert_ok(varve_index_set(s.f.table, "v", options, VV_COUNT(options), ERR));
        assert_ok(varve_index_build(s.f.table, NULL, ERR));
        assert_ok(story_upsert(&s.f, 25, 2, 3));
        assert_ok(story_delete(&s.f, 7, 1));
    }
    fixture_reopen(&s.f, VARVE_OPEN_READ);
    s.digest = digest_of(s.f.db);
    assert_ok(try_distances(&s.f, VARVE_FAST, s.estimates));
    assert_ok(try_distances(&s.f, VARVE_BALANCED, s.distances));
    fixture_close(&s.f);
    folder_read(&s.sound, s.f.path.text);
    return &s;
}

static void destroy(subject *s)
{
    folder_free(&s->sound);
    fixture_destroy(&s->f);
}

static bool is_among(const char *name, const char *extensions)
{
    const char *extension = strchr(name, '.');
    char word[40];
    snprintf(word, sizeof word, "%s ", extension ? extension : name);
    return strstr(extensions, word) != NULL;
}

static bool is_hint(const char *name)
{
    return is_among(name, "LOCK .usage ");
}

static bool is_derived(const subject *s, const char *name)
{
    return !s->lossy && is_among(name, ".blocks .sign .sq4 .sq8 .codes .codebook .graph ");
}

/* Where codes are damaged, `fast` falls back on the originals. */
static varve_status try_answers(subject *s)
{
    uint64_t digest = 0;
    double found[N_IDS];
    VV_TRY(fixture_try_open(&s->f, VARVE_OPEN_READ));
    VV_TRY(try_distances(&s->f, VARVE_FAST, found));
    for (size_t id = 0; id < N_IDS; id++)
        assert_true(isnan(s->estimates[id]) ? isnan(found[id])
                                            : found[id] == s->estimates[id] ||
                                                  fabs(found[id] - s->distances[id]) < 1e-4);
    varve_result *walked = NULL;
    VV_TRY(fixture_try_search(&s->f, (question){ .x = 1, .k = 2, .options.way = VARVE_WAY_GRAPH },
                              &walked));
    assert_int_equal(varve_result_rows(walked), 2);
    for (size_t i = 0; i < 2; i++)
        assert_true(fabs(cell(walked, "distance", i).as.f -
                         s->distances[cell(walked, "id", i).as.i]) < 1e-4);
    varve_result_free(walked);
    VV_TRY(try_digest(s->f.db, &digest));
    assert_int_equal(digest, s->digest);
    return VARVE_OK;
}

/* True if the damage was noticed. */
static bool read_damaged(subject *s, const char *name)
{
    varve_status st = try_answers(s);
    if (st != VARVE_OK && !is_hint(name) && !is_derived(s, name))
        assert_fails(st, VARVE_CORRUPT, name);
    else
        assert_ok(st);
    const varve_status checked = s->f.db ? try_check(s->f.db, false, VARVE_CORRUPT) : VARVE_OK;
    if (checked != VARVE_OK || (st != VARVE_OK && s->f.db))
        assert_fails(checked, VARVE_CORRUPT, name);
    fixture_close(&s->f);
    return st != VARVE_OK || checked != VARVE_OK;
}

/* The quick form takes all of a file's last 32 bytes, and a seeded twelfth of the others. */
static bool is_tried(size_t at, size_t bytes)
{
    return test_is_long() || bytes - at <= 32 || vv_mix(test_seed() + at) % 12 == 0;
}

static void damage_file(subject *s, const char *name, const vv_buffer *content)
{
    const vv_path path = vv_path_join(s->f.path.text, name);
    uint8_t *bytes = content->data;
    size_t n_unnoticed = 0;
    for (size_t at = 0; at < content->bytes; at++) {
        if (!is_tried(at, content->bytes))
            continue;
        const uint8_t flip = (uint8_t)(at % 2 ? 0xFF : 1U << vv_mix(at) % 8);
        bytes[at] ^= flip;
        test_write_file(path.text, bytes, content->bytes);
        bytes[at] ^= flip;
        n_unnoticed += !read_damaged(s, name);
        test_write_file(path.text, bytes, at);
        assert_int_equal(read_damaged(s, name), !is_hint(name));
    }
    assert_true(n_unnoticed <= 4 || is_hint(name)); /* the padding after a pack's checksums */
    assert_int_equal(unlink(path.text), 0);
    assert_int_equal(read_damaged(s, name), !is_hint(name));
    folder_write(&s->sound, s->f.path.text);
}

static void damage_all(bool lossy, const char *const *kinds)
{
    subject *s = make_subject(lossy);
    for (; *kinds; kinds++)
        (void)file_ending(s->f.path.text, *kinds);
    for (size_t i = 0; i < s->sound.files.n; i++)
        if (!lossy || is_among(s->sound.files.names[i], ".codes .codebook "))
            damage_file(s, s->sound.files.names[i], &s->sound.contents[i]);
    destroy(s);
}

TEST(any_file_may_be_cut_flipped_or_lost)
{
    damage_all(false, (const char *[]){ "MANIFEST", "LOCK", ".log", ".batch", ".vectors",
                                        ".deleted", ".usage", ".blocks", ".sign", ".sq4", ".sq8",
                                        ".codes", ".codebook", ".graph", NULL });
}

TEST(codes_without_originals_are_data)
{
    damage_all(true, (const char *[]){ ".codes", ".codebook", NULL });
}

TEST(every_derived_file_is_rebuilt)
{
    subject *s = make_subject(false);
    for (size_t i = 0; i < 3 * s->sound.files.n; i++) {
        const char *name = s->sound.files.names[i / 3];
        const vv_buffer *content = &s->sound.contents[i / 3];
        const vv_path path = vv_path_join(s->f.path.text, name);
        if (!is_derived(s, name))
            continue;
        folder_write(&s->sound, s->f.path.text);
        ((uint8_t *)content->data)[70] ^= 1;
        test_write_file(path.text, content->data, content->bytes / (1 + i % 3));
        ((uint8_t *)content->data)[70] ^= 1;
        assert_true(i % 3 < 2 || unlink(path.text) == 0);

        fixture_reopen(&s->f, VARVE_OPEN_WRITE);
        assert_fails(try_check(s->f.db, false, VARVE_CORRUPT), VARVE_CORRUPT, name);
        assert_ok(try_check(s->f.db, true, VARVE_CORRUPT));
        assert_sound(s->f.db);
        assert_no_strays(&s->f);
        assert_int_equal(digest_of(s->f.db), s->digest);
        fixture_close(&s->f);
    }
    destroy(s);
}

TEST(a_sound_file_of_another_database_is_refused)
{
    static folder other;
    subject *s = make_subject(false);
    folder_read(&other, s->f.path.text);
    destroy(s);
    s = make_subject(false);
    for (size_t i = 0; i < other.files.n; i++) {
        const char *name = other.files.names[i];
        if (strcmp(name, "MANIFEST") == 0)
            continue;
        test_write_file(vv_path_join(s->f.path.text, name).text, other.contents[i].data,
                        other.contents[i].bytes);
        assert_int_equal(read_damaged(s, name), !is_hint(name));
        folder_write(&s->sound, s->f.path.text);
    }
    folder_free(&other);
    destroy(s);
}

TEST(a_later_format_is_told_from_damage)
{
    subject *s = make_subject(false);
    const vv_path path = file_ending(s->f.path.text, "MANIFEST");
    vv_buffer manifest = test_read_file(path.text);
    uint8_t *bytes = manifest.data;
    bytes[8]++;
    const uint32_t checksum = vv_checksum(0, bytes, manifest.bytes - sizeof checksum);
    memcpy(bytes + manifest.bytes - sizeof checksum, &checksum, sizeof checksum);
    test_write_file(path.text, bytes, manifest.bytes);
    assert_fails(fixture_try_open(&s->f, VARVE_OPEN_WRITE), VARVE_UNSUPPORTED,
                 "MANIFEST has format version 2");
    vv_buffer_free(&manifest);
    destroy(s);
}

/* The writer trusts what it wrote, and must not pass later damage on under new checksums. */
TEST(damage_is_never_copied_into_a_sound_file)
{
    static const char *const endings[] = { ".batch", ".vectors", ".vectors" };
    for (size_t i = 0; i < VV_COUNT(endings); i++) {
        fixture f = story_begin();
        story_tell(&f, "open it");
        assert_ok(story_upsert(&f, 0, 20, 1));
        fixture_compact(&f, VARVE_COMPACT_ARCHIVE);
        if (i < 2) {
            assert_ok(story_delete(&f, 0, 1));
        } else {
            fixture_set(&f, "warm_after", "0");
            fixture_set(&f, "warm_originals", "drop");
        }
        vv_file file;
        const vv_path path = file_ending(f.path.text, endings[i]);
        assert_ok(vv_file_open(path.text, VV_OPEN_AMEND, &file, ERR));
        assert_ok(vv_file_write(&file, 100, "!", 1, ERR));
        vv_file_close(&file);
        assert_fails(varve_compact(f.db, NULL, NULL, ERR), VARVE_CORRUPT, path.text);
        assert_no_strays(&f);
        fixture_destroy(&f);
    }
}

/* With no clean close, only a later record can show that an earlier one had been synced. */
TEST(after_a_crash_only_the_last_record_can_pass_for_torn)
{
    static folder crashed;
    fixture f = story_begin();
    story_tell(&f, "open it");
    assert_ok(story_upsert(&f, 0, 1, 1));
    assert_ok(story_upsert(&f, 1, 1, 2));
    const uint64_t before_last = digest_of(f.db);
    const vv_path path = file_ending(f.path.text, ".log");
    vv_buffer log = test_read_file(path.text);
    const size_t last_record = log.bytes;
    vv_buffer_free(&log);
    assert_ok(story_delete(&f, 0, 1));
    folder_read(&crashed, f.path.text);
    fixture_close(&f);
    folder_write(&crashed, f.path.text);

    log = test_read_file(path.text);
    for (size_t at = 0; at < log.bytes; at++) {
        uint64_t digest = 0;
        ((uint8_t *)log.data)[at] ^= 0x10;
        test_write_file(path.text, log.data, log.bytes);
        ((uint8_t *)log.data)[at] ^= 0x10;
        const varve_status st = try_digest_at(&f, &digest);
        if (at < last_record)
            assert_fails(st, VARVE_CORRUPT, path.text);
        else
            assert_true(st == VARVE_OK && digest == before_last);
    }
    vv_buffer_free(&log);
    folder_free(&crashed);
    fixture_destroy(&f);
}

int main(void)
{
    test_keep_files_in_memory();
    skip_syncs();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_file_may_be_cut_flipped_or_lost),
        cmocka_unit_test(codes_without_originals_are_data),
        cmocka_unit_test(every_derived_file_is_rebuilt),
        cmocka_unit_test(a_sound_file_of_another_database_is_refused),
        cmocka_unit_test(a_later_format_is_told_from_damage),
        cmocka_unit_test(damage_is_never_copied_into_a_sound_file),
        cmocka_unit_test(after_a_crash_only_the_last_record_can_pass_for_torn),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
