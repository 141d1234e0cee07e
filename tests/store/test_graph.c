/* Graphs on their own: built from an array, walked, and compared with brute force. */
#include <math.h>
#include <stdlib.h>

#include "base/random.h"
#include "codecs/checksum.h"
#include "store/graph/beam.h"
#include "store/graph/engine.h"
#include "store/graph/walk.h"
#include "tests/support/cloud.h"
#include "tests/support/faults.h"

enum { IDENTITY = 7, MOST_DIMS = 96, MOST_ROWS = 3000, K = 10 };

static const vv_graph_form forms[] = { VV_GRAPH_HOT, VV_GRAPH_COMPACT };

typedef struct rig {
    float rows[MOST_ROWS * MOST_DIMS];
    uint64_t skipped[MOST_ROWS / 64 + 1];
    vv_kernels kernels;
    vv_graph_spec spec;
    vv_path path;
    uint64_t bytes;
    vv_cache cache;
    vv_pack *pack;
    vv_graph *graph;
    vv_walker walker;
    vv_query query;
    uint32_t modulus; /* rows match if they are multiples of it */
} rig;

static varve_status fetch(void *context, const uint32_t *rows, size_t n, float *scratch,
                          vv_vectors *out, varve_error *err)
{
    (void)n, (void)scratch, (void)err;
    *out = (vv_vectors){ ((const rig *)context)->rows, rows };
    return VARVE_OK;
}

static rig *rig_create(size_t n_rows, size_t dims, varve_metric metric, vv_graph_form form)
{
    rig *r = calloc(1, sizeof *r);
    if (!r)
        abort();
    (void)vv_kernels_choose(&r->kernels);
    vv_cache_init(&r->cache, 0);
    r->path = test_path("graph");
    r->modulus = 1;
    r->spec = (vv_graph_spec){ .dims = (uint32_t)dims,
                               .metric = metric,
                               .m = 16,
                               .ef_construct = 48,
                               .form = form,
                               .end = (uint32_t)n_rows,
                               .skipped = r->skipped,
                               .fetch = fetch,
                               .context = r,
                               .kernels = &r->kernels,
                               .threads = 1 };
    for (size_t i = 0; i < n_rows; i++)
        cloud_vector(CLOUD_EMBEDDINGS, (int64_t)i, dims, r->rows + i * dims);
    return r;
}

static void rig_close(rig *r)
{
    vv_graph_close(r->graph);
    vv_pack_close(r->pack);
    r->graph = NULL;
    r->pack = NULL;
}

static void rig_destroy(rig *r)
{
    rig_close(r);
    vv_walker_free(&r->walker);
    vv_cache_destroy(&r->cache);
    free(r);
}

static varve_status try_open(rig *r)
{
    vv_column column = { .type = { .id = VARVE_VECTOR, .dims = r->spec.dims } };
    vv_index index = { .id = 1, .options.metric = r->spec.metric };
    const vv_schema schema = {
        .columns = &column, .n_columns = 1, .indexes = &index, .n_indexes = 1
    };
    rig_close(r);
    VV_TRY(vv_pack_open(r->path.text, IDENTITY, r->bytes, &r->cache, &r->pack, ERR));
    return vv_graph_open(r->pack, &schema, index.id, r->spec.end, &r->graph, ERR);
}

/* From the graph that is open, if `keep_edges`. */
static void build(rig *r, bool keep_edges)
{
    r->path = test_path("graph");
    assert_ok(vv_graph_build(&r->spec, keep_edges ? r->graph : NULL, r->path.text, IDENTITY,
                             &r->bytes, ERR));
    assert_ok(try_open(r));
    if (!r->pack || !r->graph)
        abort(); /* the analyser does not know that a failed assertion ends the test */
    assert_ok(vv_graph_validate(r->graph, ERR));
}

static bool matches(const void *context, uint32_t row)
{
    const rig *r = context;
    return row % r->modulus == 0 && !vv_bit(r->skipped, row);
}

static varve_status score(void *context, const uint32_t *rows, size_t n, float *lower, float *upper,
                          varve_error *err)
{
    (void)err;
    const rig *r = context;
    r->kernels.f32_bounds(&r->query, r->rows, rows, n, lower, upper);
    return VARVE_OK;
}

static varve_status try_walk(rig *r, const float *query, size_t k, vv_widths widths)
{
    vv_arena arena = { 0 };
    const size_t dims = r->spec.dims;
    r->query = (vv_query){ query, dims, r->spec.metric, r->kernels.norm_sq(query, dims) };
    const vv_walk walk = { .kernels = &r->kernels,
                           .query = &r->query,
                           .code_query = vv_code_query_alloc(&arena, dims),
                           .k = k,
                           .widths = widths,
                           .most_width = VARVE_MAX_EF_SEARCH,
                           .matches = r->modulus > 1 ? matches : NULL,
                           .filter = r,
                           .score = score,
                           .scorer = r };
    const varve_status st = vv_graph_walk(r->graph, &walk, &r->walker, ERR);
    vv_arena_free(&arena);
    return st;
}

static double distance_to(const rig *r, uint32_t row)
{
    double distance = 0;
    r->kernels.exact(&r->query, r->rows, &row, 1, &distance);
    return distance;
}

/* Every find must match and lie within its bounds. Gives the share of the k nearest among them. */
static double recall_of(rig *r, const float *query, size_t k, double target)
{
    assert_ok(try_walk(r, query, k, vv_widths_for_recall(&r->graph->header.curve, target)));
    assert_true(r->walker.n_finds >= k);
    static vv_beam_lead leads[MOST_ROWS + 1];
    vv_beam truth = vv_beam_of(leads, k);
    for (uint32_t row = 0; row < r->spec.end; row++)
        if (matches(r, row))
            vv_beam_offer(&truth, (float)distance_to(r, row), row);
    size_t n_found = 0;
    for (const vv_find *f = r->walker.finds; f < r->walker.finds + r->walker.n_finds; f++) {
        const double distance = distance_to(r, f->row);
        assert_true(matches(r, f->row));
        assert_true(f->lower <= distance && distance <= f->upper);
        n_found += (float)distance <= truth.limit;
    }
    return (double)vv_min(n_found, k) / (double)k;
}

static double mean_recall(rig *r, double target)
{
    enum { QUERIES = 100 };
    double sum = 0;
    for (int64_t i = 1; i <= QUERIES; i++) {
        float query[MOST_DIMS];
        cloud_vector(CLOUD_EMBEDDINGS, -i, r->spec.dims, query);
        sum += recall_of(r, query, K, target);
    }
    return sum / QUERIES;
}

TEST(the_curve_keeps_its_word_in_each_metric_and_form)
{
    for (varve_metric metric = VARVE_COSINE; metric <= VARVE_DOT; metric++) {
        rig *r = rig_create(MOST_ROWS, MOST_DIMS, metric, VV_GRAPH_HOT);
        for (size_t i = 0; i < (size_t)MOST_ROWS * MOST_DIMS; i++) /* lengths from 1 to 4 times */
            r->rows[i] *= metric == VARVE_L2SQ ? 1.0F : 1.0F + (float)(i / MOST_DIMS % 31) / 10;
        for (size_t row = 5; row < MOST_ROWS; row += 9)
            vv_bit_set(r->skipped, row);
        for (size_t i = 0; i < VV_COUNT(forms); i++) {
            r->spec.form = forms[i];
            build(r, i > 0);
            r->modulus = 1;
            assert_true(mean_recall(r, 0.95) >= 0.94);
            assert_true(r->walker.n_hops < MOST_ROWS / 8);
            r->modulus = 7;
            assert_true(mean_recall(r, 0.95) >= 0.94);
        }
        rig_destroy(r);
    }
}

TEST(edges_depend_on_neither_threads_nor_form)
{
    rig *r = rig_create(1500, 40, VARVE_COSINE, VV_GRAPH_COMPACT);
    uint32_t sums[3];
    for (size_t i = 0; i < VV_COUNT(sums); i++) {
        r->spec.threads = i == 1 ? 3 : 1;
        r->spec.form = i == 2 ? VV_GRAPH_HOT : VV_GRAPH_COMPACT;
        r->spec.ef_construct = i == 2 ? 1 : 48; /* which would give other edges, were any chosen */
        build(r, i == 2);
        sums[i] = vv_checksum(0, vv_graph_part_of(r->graph, VV_PART_LINKS),
                              r->graph->part_bytes[VV_PART_LINKS]);
        assert_int_equal(sums[i], sums[0]);
    }
    rig_destroy(r);
}

/* Two edges a node, and clusters so far apart that no node would choose an edge between them. */
TEST(every_row_can_be_reached_whatever_the_engine)
{
    for (uint32_t engine = 0; engine <= VV_ENGINE_HNSWLIB; engine++) {
        rig *r = rig_create(600, 8, VARVE_L2SQ, VV_GRAPH_HOT);
        for (size_t row = 0; row < 600; row++)
            r->rows[row * 8 + row % 8] += (float)(row % 40) * 10;
        r->spec.engine = engine;
        r->spec.m = VV_MIN_M;
        r->spec.ef_construct = 1;
        build(r, false);
        assert_int_equal(r->graph->header.engine, vv_engine_in_use(engine));
        assert_ok(try_walk(r, r->rows, 600, vv_widths_fixed(VARVE_MAX_EF_SEARCH, 600)));
        assert_int_equal(r->walker.n_finds, 600);
        rig_destroy(r);
    }
}

TEST(equal_vectors_share_a_node)
{
    enum { DIMS = 48, DISTINCT = 300 };
    for (size_t i = 0; i < VV_COUNT(forms); i++) {
        rig *r = rig_create(2000, DIMS, VARVE_L2SQ, forms[i]);
        for (size_t row = DISTINCT; row < 2000; row++)
            memcpy(r->rows + row * DIMS, r->rows + row % 2 * DIMS, DIMS * sizeof(float));
        build(r, false);
        assert_int_equal(r->graph->header.n_nodes, DISTINCT);
        assert_true(recall_of(r, r->rows, K, 0.9) == 1);
        assert_int_equal(r->walker.n_finds, 1 + (2000 - DISTINCT) / 2); /* keys break the tie */
        assert_true(mean_recall(r, 0.98) >= 0.97);
        rig_destroy(r);
    }
}

TEST(inner_products_lead_to_the_shortest_rows_too)
{
    for (size_t i = 0; i < VV_COUNT(forms); i++) {
        rig *r = rig_create(2000, 2, VARVE_DOT, forms[i]);
        for (size_t row = 0; row < 2000; row++) {
            r->rows[2 * row] = (float)row + 1;
            r->rows[2 * row + 1] = 1;
        }
        build(r, false);
        assert_true(recall_of(r, (const float[]){ -1, 0 }, 3, 0.98) == 1);
        assert_true(recall_of(r, (const float[]){ 1, 0 }, 3, 0.98) == 1);
        rig_destroy(r);
    }
}

TEST(tiny_graphs_and_extreme_rows_are_found_whole)
{
    for (size_t n = 1; n <= 70; n += n < 4 ? 1 : 33) {
        for (varve_metric metric = VARVE_COSINE; metric <= VARVE_DOT; metric++) {
            rig *r = rig_create(n, 3, metric, forms[n % 2]);
            r->rows[0] = 1e30F;
            if (n > 1)
                memset(r->rows + 3, 0, 3 * sizeof(float));
            build(r, false);
            assert_int_equal(r->graph->header.n_loose, 1);
            assert_ok(try_walk(r, (const float[]){ 1, 2, 3 }, n, vv_widths_fixed(4 * n * n, n)));
            assert_int_equal(r->walker.n_finds, n);
            rig_destroy(r);
        }
    }
}

static void assert_finds_are_sound(const rig *r)
{
    uint64_t seen[MOST_ROWS / 64 + 1] = { 0 };
    assert_true(r->walker.n_finds == 0 || r->walker.n_finds >= K);
    for (const vv_find *f = r->walker.finds; f < r->walker.finds + r->walker.n_finds; f++) {
        assert_true(f->row < r->spec.end && matches(r, f->row) && !vv_bit(seen, f->row));
        vv_bit_set(seen, f->row);
    }
}

static size_t header_offset(size_t body_bytes)
{
    return body_bytes - vv_round_up(sizeof(vv_graph_header), VV_LINE_BYTES);
}

static void seal(uint8_t *bytes, size_t body_bytes)
{
    for (size_t at = 0, piece = 0; at < body_bytes; at += VV_PIECE_BYTES, piece++) {
        const uint32_t sum = vv_checksum(vv_piece_seed(IDENTITY, piece), bytes + at,
                                         vv_min(VV_PIECE_BYTES, body_bytes - at));
        memcpy(bytes + body_bytes + piece * sizeof sum, &sum, sizeof sum);
    }
}

/* As an adversary would: with checksums that pass. */
static void forge(const rig *r, const vv_buffer *sound, size_t body_bytes, uint64_t *random)
{
    uint8_t *bytes = malloc(sound->bytes);
    if (!bytes)
        abort();
    memcpy(bytes, sound->data, sound->bytes);
    const bool in_header = vv_random_below(random, 4) == 0;
    const size_t header_at = header_offset(body_bytes);
    for (size_t n = in_header ? 1 : 1U << vv_random_below(random, 12); n > 0; n--) {
        const uint32_t words[] = { 0,
                                   UINT32_MAX,
                                   0x7F800000,
                                   0xFF800000,
                                   (uint32_t)vv_random_below(random, r->spec.end + 2),
                                   (uint32_t)vv_random(random) };
        const size_t at = in_header ? header_at + vv_random_below(random, 2) * 120 +
                                          4 * vv_random_below(random, 14)
                                    : 4 * vv_random_below(random, header_at / 4);
        memcpy(bytes + at, &words[vv_random_below(random, VV_COUNT(words))], sizeof *words);
    }
    memcpy(bytes + header_at, &(uint32_t){ VV_GRAPH_VERSION }, sizeof(uint32_t));
    seal(bytes, body_bytes);
    test_write_file(r->path.text, bytes, sound->bytes);
    free(bytes);
}

TEST(no_bytes_cause_a_crash_a_loop_or_a_row_that_does_not_match)
{
    uint64_t random = test_seed();
    const size_t rounds = test_is_long() ? 20000 : 250;
    for (size_t i = 0; i < VV_COUNT(forms); i++) {
        rig *r = rig_create(300, 8, VARVE_L2SQ, forms[i]);
        memcpy(r->rows + 800, r->rows, 160 * sizeof(float));
        r->spec.m = 4;
        r->modulus = 3;
        build(r, false);
        const size_t body_bytes = r->pack->body_bytes;
        vv_buffer sound = test_read_file(r->path.text);
        size_t n_refused = 0, n_answered = 0;
        for (size_t round = 0; round < rounds; round++) {
            rig_close(r);
            forge(r, &sound, body_bytes, &random);
            varve_status st = try_open(r);
            if (st == VARVE_OK)
                st = try_walk(r, r->rows + 8 * (round % 300), K,
                              vv_widths_for_recall(&r->graph->header.curve, 0.9));
            if (st == VARVE_OK) {
                assert_finds_are_sound(r);
                n_answered += r->walker.n_finds > 0;
                st = vv_graph_validate(r->graph, ERR);
            }
            if (st != VARVE_OK)
                assert_fails(st, VARVE_CORRUPT, "graph is damaged");
            n_refused += st != VARVE_OK;
        }
        assert_true(n_refused > rounds / 8 && n_answered > rounds / 8);
        vv_buffer_free(&sound);
        rig_destroy(r);
    }
}

TEST(a_later_version_is_told_from_damage)
{
    rig *r = rig_create(10, 8, VARVE_L2SQ, forms[0]);
    build(r, false);
    const size_t body_bytes = r->pack->body_bytes;
    vv_buffer file = test_read_file(r->path.text);
    uint8_t *bytes = file.data;
    rig_close(r);
    bytes[header_offset(body_bytes)]++;
    test_write_file(r->path.text, bytes, file.bytes);
    assert_fails(try_open(r), VARVE_CORRUPT, "checksum");
    rig_close(r);
    seal(bytes, body_bytes);
    test_write_file(r->path.text, bytes, file.bytes);
    assert_fails(try_open(r), VARVE_UNSUPPORTED, "graph version 2");
    vv_buffer_free(&file);
    rig_destroy(r);
}

TEST(the_validator_finds_a_node_that_no_edge_leads_to)
{
    rig *r = rig_create(50, 8, VARVE_L2SQ, VV_GRAPH_COMPACT);
    build(r, false);
    vv_buffer file = test_read_file(r->path.text);
    uint32_t *targets = (uint32_t *)((uint8_t *)file.data + r->graph->part_at[VV_PART_LINKS]);
    for (size_t i = 0; i < 50 * r->graph->layers.degree; i++)
        targets[i] = targets[i] == 49 ? 0 : targets[i];
    r->graph->data = file.data;
    r->graph->pack = NULL;
    assert_fails(vv_graph_validate(r->graph, ERR), VARVE_CORRUPT, "1 nodes cannot be reached");
    vv_buffer_free(&file);
    rig_destroy(r);
}

TEST(a_build_keeps_to_its_memory_and_survives_any_failure)
{
    rig *r = rig_create(40, 8, VARVE_DOT, VV_GRAPH_HOT);
    r->spec.memory_bytes = vv_graph_build_bytes(&r->spec) - 1;
    assert_fails(vv_graph_build(&r->spec, NULL, r->path.text, IDENTITY, &r->bytes, ERR),
                 VARVE_NOMEM, "the limit is");
    r->spec.memory_bytes++;
    for (fault_kind kind = 0; kind < FAULT_KINDS; kind++) {
        bool reached = true;
        for (size_t n = 0; reached; n++) {
            faults_begin(kind, n);
            const varve_status st =
                vv_graph_build(&r->spec, NULL, r->path.text, IDENTITY, &r->bytes, ERR);
            reached = faults_end();
            assert_int_equal(st, !reached               ? VARVE_OK
                                 : kind == FAULT_MEMORY ? VARVE_NOMEM
                                                        : VARVE_IO);
        }
    }
    rig_destroy(r);
}

/* Few distances, so that many tie. */
TEST(a_beam_stays_in_order_and_gives_the_nearest_not_yet_taken)
{
    enum { WIDEST = 3 * VV_SHORT_BEAM, DISTANCES = 40 };
    static vv_beam_lead leads[WIDEST + 1], model[WIDEST + 1];
    uint64_t random = 1;
    for (size_t width = 1; width <= WIDEST; width += 1 + width / 4) {
        vv_beam beam = vv_beam_of(leads, width);
        for (uint32_t node = 0, n = 0; node < 4 * width; node++) {
            vv_beam_lead moving = { (float)vv_random_below(&random, DISTANCES), node };
            size_t at = 0;
            while (at < n && model[at].node & VV_TAKEN)
                at++;
            if (node % 3 == 2 && at < n) {
                moving.node = model[at].node | VV_TAKEN;
                assert_int_equal(vv_beam_take(&beam), model[at].node);
                vv_beam_correct(&beam, (vv_beam_lead){ model[at].distance, moving.node },
                                moving.distance);
                moving.distance =
                    fminf(moving.distance, n == width ? model[n - 1].distance : INFINITY);
                memmove(model + at, model + at + 1, (--n - at) * sizeof *model);
            } else {
                vv_beam_offer(&beam, moving.distance, node);
            }
            for (at = n; at > 0 && model[at - 1].distance > moving.distance; at--)
                model[at] = model[at - 1];
            model[at] = moving;
            n += n < width;
            assert_int_equal(beam.n, n);
            assert_memory_equal(leads, model, n * sizeof *model);
            assert_true(beam.limit == (n == width ? model[n - 1].distance : INFINITY));
        }
    }
}

int main(void)
{
    skip_syncs();
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_beam_stays_in_order_and_gives_the_nearest_not_yet_taken),
        cmocka_unit_test(the_curve_keeps_its_word_in_each_metric_and_form),
        cmocka_unit_test(edges_depend_on_neither_threads_nor_form),
        cmocka_unit_test(every_row_can_be_reached_whatever_the_engine),
        cmocka_unit_test(equal_vectors_share_a_node),
        cmocka_unit_test(inner_products_lead_to_the_shortest_rows_too),
        cmocka_unit_test(tiny_graphs_and_extreme_rows_are_found_whole),
        cmocka_unit_test(no_bytes_cause_a_crash_a_loop_or_a_row_that_does_not_match),
        cmocka_unit_test(a_later_version_is_told_from_damage),
        cmocka_unit_test(the_validator_finds_a_node_that_no_edge_leads_to),
        cmocka_unit_test(a_build_keeps_to_its_memory_and_survives_any_failure),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
