#include "host/query/search/cost.h"

#include <math.h>

#include "store/span.h"

/* For each byte that is read in order; of rows that are read at random, many at a time; and of a
 * hot node, with the work on the beam that follows it. */
#define STREAMED_NS 0.047
#define SCATTERED_NS 0.1
#define NODE_NS 0.2

/* Originals outside the hot tier are mapped just for the search, a few extents at a time. A walk
 * pays this for nearly every row. A scan's rows ascend, so it pays a few times for each extent. */
#define FAULT_NS 12000.0
#define FAULTS_AN_EXTENT 3.0

/* Hops for each unit of width, and those of the way down and in. The hot form also visits nodes
 * that then prove too far, and the compact form scores only the neighbours that are new to it. */
#define HOT_HOPS 1.4
#define START_HOPS 9.0
#define NEW_NEIGHBOURS 0.6
#define FILTERED_HOP 1.15

/* To give one row two bounds, if so many of them would fault on their originals. */
static double bound_ns(const vv_span *span, size_t dims, double faulting)
{
    const vv_codes *codes = span->codes;
    if (codes && codes->scheme.codec <= VV_CODEC_F16 && !codes->damaged)
        return SCATTERED_NS *
               (double)(codes->row_bytes[VV_CODE_SQ8] + codes->row_bytes[VV_STREAM_OWN]);
    return SCATTERED_NS * 4 * (double)dims + (span->tier == VV_TIER_HOT ? 0 : faulting * FAULT_NS);
}

/* The coarser the codes, the more rows lie within their error of the k-th best. */
static double rows_passed_on(const vv_codes *codes, size_t k)
{
    const double recall = codes->facts.recall > 0.05F ? codes->facts.recall : 0.05;
    const double usual = 100 + 10 * (double)k;
    return codes->scheme.codec <= VV_CODEC_F16 ? usual : usual * 0.25 / pow(recall, 4);
}

/* `n_covered` rows lie in the blocks that hold the `n` that match. */
static vv_scan_cost span_cost(const vv_span *span, size_t dims, double n, double n_covered,
                              size_t k)
{
    const vv_codes *codes = span->codes;
    if (!codes || codes->damaged)
        return (vv_scan_cost){ n * 4 * (double)dims * SCATTERED_NS, 0 };
    const double n_passed = fmin(n, rows_passed_on(codes, k));
    const double n_extents = n_covered * 4 * (double)dims / VV_EXTENT_BYTES;
    const double row_ns = bound_ns(span, dims, fmin(FAULTS_AN_EXTENT * n_extents / n_passed, 1));
    const bool coarse = codes->scheme.codec > VV_CODEC_F16;
    const size_t block_bytes = codes->row_bytes[coarse ? VV_STREAM_OWN : VV_CODE_SIGN_BLOCKS];
    const size_t sign_bytes = codes->row_bytes[VV_CODE_SIGN];
    const double by_rows_ns = n * (sign_bytes ? (double)sign_bytes * SCATTERED_NS : row_ns);
    if (block_bytes == 0)
        return (vv_scan_cost){ by_rows_ns, 0 };
    const double by_blocks_ns =
        fmin(n_covered, n * VV_BLOCK_ROWS) * (double)block_bytes * STREAMED_NS;
    return (vv_scan_cost){ coarse ? by_blocks_ns : fmin(by_blocks_ns, by_rows_ns),
                           coarse && span->lossy ? 0 : row_ns * n_passed };
}

/* Each span is taken to hold its share of the matches. */
vv_scan_cost vv_scan_cost_of(const vv_party *vectors, const vv_selection *selection, size_t k)
{
    const uint32_t begin = selection->ranges[0].begin;
    const uint32_t end = selection->ranges[selection->n_ranges - 1].end;
    size_t n_covered =
        selection->n_ranges * VV_BLOCK_ROWS + (selection->mask ? 0 : selection->n_rows);
    for (size_t i = 0; selection->mask && i < selection->n_ranges; i++)
        n_covered += selection->ranges[i].end - selection->ranges[i].begin;
    vv_scan_cost sum = { 0, 0 };
    for (uint32_t row = begin; row < end;) {
        const vv_span span = vv_party_span_at(vectors, row);
        const double share = (double)(vv_min(span.end, end) - row) / (end - begin);
        const vv_scan_cost cost =
            span_cost(&span, vectors->column->type.dims, selection->n_rows, (double)n_covered, k);
        sum.first_ns += share * cost.first_ns;
        sum.rest_ns += share * cost.rest_ns;
        row = span.end;
    }
    return sum;
}

vv_walk_cost vv_walk_cost_of(const vv_graph *graph, const vv_party *vectors, size_t n_matching)
{
    const vv_graph_header *header = &graph->header;
    if (graph->node_bytes) {
        const double hop_ns = (double)graph->node_bytes * NODE_NS *
                              (n_matching < header->end - header->begin ? FILTERED_HOP : 1);
        return (vv_walk_cost){ START_HOPS * hop_ns, HOT_HOPS * hop_ns };
    }
    double row_ns = 0;
    for (uint32_t row = header->begin; row < header->end;) {
        const vv_span span = vv_party_span_at(vectors, row);
        row_ns += bound_ns(&span, header->dims, 1) * (double)(vv_min(span.end, header->end) - row) /
                  (header->end - header->begin);
        row = span.end;
    }
    const double hop_ns = row_ns * (double)graph->layers.degree * NEW_NEIGHBOURS;
    return (vv_walk_cost){ START_HOPS * hop_ns, hop_ns };
}
