#include "kernels/cuda/engine.cuh"

#include <algorithm>

#include "kernels/cuda/queries.cuh"

namespace vv
{

constexpr size_t LEAST_WORK_BYTES = 256 << 10, MOST_WORK_BYTES = 128 << 20, MOST_TILES = 1 << 20;

/* With fewer than this for each warp, merging the queues outweighs the scan. A guess. */
constexpr size_t LEAST_WARP_TILES = 4;

static varve_status read_centroids(const vv_device_source *source, uint32_t begin, uint32_t end,
                                   void *out, varve_error *)
{
    memcpy(out,
           static_cast<const uint8_t *>(source->context) + size_t{ begin } * source->unit_bytes,
           size_t{ end - begin } * source->unit_bytes);
    return VARVE_OK;
}

/* One job, from its queries to its leads. Each pass takes as many ranges as are on the device or
 * are worth sending at once, and leaves its leads merged into `best_`. */
class Engine::Run
{
  public:
    Run(Engine &engine, Lane &lane, const vv_device_job &job)
        : engine_(engine), sender_(engine.sender_), stream_(engine.kernels_.get()), lane_(lane),
          job_(job), is_queued_(job.n_leads <= QUEUE_LEADS),
          multiplies_(vv_device_multiplies(job.format, job.n_queries)), row_(job.ranges[0].begin)
    {
    }

    void answer(vv_lead *pinned)
    {
        const size_t n_leads = size_t{ job_.n_queries } * job_.n_leads;
        best_ = engine_.best_.reserve<vv_lead>(n_leads, stream_);
        fill(best_, 0xFF, n_leads * sizeof *best_, stream_);
        for (bool is_first = true; range_ < job_.n_ranges; is_first = false) {
            lane_.begin_pass();
            if (is_first)
                send_queries();
            const Tiling tiling = send_rows();
            lane_.hand_over();
            if (is_first && job_.format == VV_DEVICE_PQ)
                make_tables();
            scan_rows(tiling);
            lane_.end_pass();
        }
        for (size_t first = 0; !is_queued_ && first < n_leads; first += job_.n_leads) {
            const Stage stage("sort");
            sort_leads(best_ + first, job_.n_leads, engine_.temporary_, stream_);
        }
        download(pinned, best_, n_leads * sizeof *best_, stream_);
    }

  private:
    /* ---- On the Sender's stream ---- */

    void send_queries()
    {
        const Stage stage("send queries");
        const PackedQueries packed = pack_queries(job_);
        if (job_.format == VV_DEVICE_PQ) {
            const vv_pq_pieces &pieces = *job_.pieces;
            const auto k = static_cast<uint32_t>(pieces.n_centroids);
            const vv_device_source centroids = {
                job_.pieces_serial, 0, k * 2, false, read_centroids, pieces.centroids
            };
            book_ = { send_units(centroids, { { 0, pieces.starts[pieces.count] } }),
                      lane_.upload(pieces.starts, pieces.count + 1),
                      static_cast<uint32_t>(pieces.count), k, vv_pq_table_zero(k) };
        }
        scan_.shape = packed.shape;
        scan_.queries = { lane_.upload(packed.terms), lane_.upload(packed.values), job_.n_queries,
                          static_cast<uint32_t>(packed.values.size() / job_.n_queries) };
    }

    Map send_units(const vv_device_source &source, const std::vector<vv_device_range> &units)
    {
        if (!source.serial)
            return {};
        std::vector<Extent> extents;
        for (const vv_device_range &range : units)
            for (uint32_t unit = range.begin; unit < range.end; unit = extents.back().end)
                extents.push_back(sender_.fetch(source, unit, range.end));
        return { lane_.upload(extents), static_cast<uint32_t>(extents.size()), source.unit_bytes };
    }

    static void add_entries(std::vector<vv_device_range> &units, uint32_t begin, uint32_t end)
    {
        if (units.empty() || units.back().end < begin / VV_DEVICE_UNIT_ENTRIES)
            units.push_back({ begin / VV_DEVICE_UNIT_ENTRIES, 0 });
        units.back().end = (end - 1) / VV_DEVICE_UNIT_ENTRIES + 1;
    }

    Test send_test(const vv_device_test &test, const std::vector<Piece> &pieces)
    {
        std::vector<vv_device_range> units;
        if (test.counts.serial)
            add_entries(units, test.first_run, test.end_run);
        for (size_t i = 0; !test.counts.serial && i < pieces.size(); i++)
            add_entries(units, pieces[i].begin, pieces[i].end);
        return { send_units(test.values, units),
                 send_units(test.validity, units),
                 send_units(test.counts, units),
                 lane_.upload(test.cuts, test.n_cuts),
                 test.sign_bit,
                 test.n_cuts,
                 test.first_run,
                 test.end_run,
                 test.cell,
                 test.has_null };
    }

    uint32_t most_tiles() const
    {
        size_t row_bytes = is_queued_ ? 1 : job_.n_queries * sizeof(vv_lead);
        if (multiplies_)
            row_bytes += job_.codes.unit_bytes + job_.n_queries * 2 * sizeof(int32_t);
        return static_cast<uint32_t>(
            std::clamp<size_t>(engine_.work_bytes_ / row_bytes / WARP_LANES, 1, MOST_TILES));
    }

    /* The next rows that lie together on the device, as far as fills `room` tiles. */
    Piece send_piece(uint32_t first_tile, uint32_t room)
    {
        const uint32_t unit_rows = vv_device_unit_rows(job_.format), unit = row_ / unit_rows;
        const uint32_t origin = unit * unit_rows, range_end = job_.ranges[range_].end;
        const uint32_t end = origin + std::min(range_end - origin, room * WARP_LANES);
        const Extent extent = sender_.fetch(job_.codes, unit, (end - 1) / unit_rows + 1);
        const Piece piece = { extent.data, origin, row_, std::min(end, extent.end * unit_rows),
                              first_tile };
        engine_.usage_.scanned_bytes +=
            uint64_t{ extent.end - unit } * job_.codes.unit_bytes * job_.n_queries;
        row_ = piece.end;
        if (row_ == range_end && ++range_ < job_.n_ranges)
            row_ = job_.ranges[range_].begin;
        return piece;
    }

    Tiling send_rows()
    {
        const Stage stage("send ranges");
        const uint32_t most = most_tiles();
        std::vector<Piece> pieces;
        uint32_t n_tiles = 0;
        do {
            pieces.push_back(send_piece(n_tiles, most - n_tiles));
            n_tiles += (pieces.back().end - pieces.back().origin - 1) / WARP_LANES + 1;
        } while (range_ < job_.n_ranges && n_tiles < most && !sender_.is_pass_full());

        std::vector<Test> tests(job_.n_tests);
        for (size_t i = 0; i < tests.size(); i++)
            tests[i] = send_test(job_.tests[i], pieces);
        return { lane_.upload(pieces),
                 lane_.upload(tests),
                 static_cast<uint32_t>(pieces.size()),
                 static_cast<uint32_t>(tests.size()),
                 n_tiles,
                 job_.codes.unit_bytes * (WARP_LANES / vv_device_unit_rows(job_.format)) };
    }

    /* ---- On the kernels' stream ---- */

    void make_tables()
    {
        const Stage stage("make tables");
        const uint32_t bytes = book_.n_pieces * book_.n_centroids;
        uint8_t *tables =
            engine_.tables_.reserve<uint8_t>(size_t{ bytes } * job_.n_queries, stream_);
        make_pq_tables(book_, scan_.queries, tables, stream_);
        scan_.queries.values = tables;
        scan_.queries.value_bytes = bytes;
    }

    /* No more tiles can have a row than there are rows. */
    void filter(const Tiling &tiling)
    {
        const Stage stage("filter");
        Tile *tiles = engine_.tiles_.reserve<Tile>(tiling.n_tiles, stream_);
        make_tiles(tiling, tiles, stream_);
        scan_.tiles = tiles;
        scan_.n_tiles = tiling.n_tiles;
        if (tiling.n_tests == 0)
            return;
        Tile *dense = engine_.dense_tiles_.reserve<Tile>(tiling.n_tiles, stream_);
        compact_tiles(tiles, tiling.n_tiles, dense,
                      engine_.positions_.reserve<uint32_t>(tiling.n_tiles, stream_),
                      engine_.temporary_, stream_);
        scan_.tiles = dense;
        scan_.n_tiles = std::clamp(job_.n_rows, 1U, tiling.n_tiles);
    }

    /* All of a scan's blocks are resident at once, if the queries allow. */
    uint32_t block_count() const
    {
        const size_t resident = size_t{ engine_.n_multiprocessors_ } * RESIDENT_BLOCKS;
        return static_cast<uint32_t>(
            std::min(vv_div_up(scan_.n_tiles, LEAST_WARP_TILES * BLOCK_WARPS),
                     std::max<size_t>(resident / job_.n_queries, 1)));
    }

    void scan_rows(const Tiling &tiling)
    {
        filter(tiling);
        if (multiplies_)
            scan_.products = engine_.blas_.multiply(scan_);

        const Stage stage("scan and select");
        const uint32_t n_blocks = block_count(), n_leads = job_.n_leads;
        scan_.limit = job_.limit;
        scan_.n_queued = is_queued_ ? n_leads : 0;
        scan_.stride = is_queued_ ? size_t{ n_blocks } * n_leads
                                  : n_leads + size_t{ scan_.n_tiles } * WARP_LANES;
        vv_lead *leads = engine_.leads_.reserve<vv_lead>(scan_.stride * job_.n_queries, stream_);
        scan_.leads = is_queued_ ? leads : leads + n_leads;
        scan(scan_, n_blocks, stream_);
        if (is_queued_)
            merge_queues(leads, n_blocks, job_.n_queries, n_leads, best_, stream_);
        else
            select_by_radix(leads, scan_.stride, job_.n_queries, n_leads, best_,
                            engine_.selections_, stream_);
    }

    Engine &engine_;
    Sender &sender_;
    cudaStream_t stream_;
    Lane &lane_;
    const vv_device_job &job_;
    const bool is_queued_, multiplies_;

    size_t range_ = 0; /* where the next pass starts */
    uint32_t row_;
    Codebook book_ = {};
    Scan scan_ = {};
    vv_lead *best_ = nullptr;
};

Engine::Engine(vv_device_budget budget, uint32_t n_multiprocessors, vv_device_usage &usage)
    : usage_(usage), n_multiprocessors_(n_multiprocessors),
      work_bytes_(std::clamp(budget.cache_bytes / 4, LEAST_WORK_BYTES, MOST_WORK_BYTES)),
      sender_(budget)
{
}

/* Nothing may be freed while either stream is at work on it. */
Engine::~Engine()
{
    sender_.drain();
    (void)cudaStreamSynchronize(kernels_.get());
}

void Engine::submit(uint32_t lane_number, const vv_device_job *jobs, size_t n_jobs)
{
    const Stage stage("submit");
    size_t n_leads = 0;
    for (size_t i = 0; i < n_jobs; i++)
        n_leads += size_t{ jobs[i].n_queries } * jobs[i].n_leads;
    Lane &lane = lanes_[lane_number];
    auto *leads = reinterpret_cast<vv_lead *>(lane.begin(n_leads * sizeof(vv_lead)));
    for (const vv_device_job *job = jobs; job < jobs + n_jobs; job++) {
        const uint64_t sent_before = sender_.sent_bytes();
        Run(*this, lane, *job).answer(leads);
        lane.answers.push_back({ leads, sender_.sent_bytes() - sent_before });
        usage_.sent_bytes += lane.answers.back().sent_bytes;
        leads += size_t{ job->n_queries } * job->n_leads;
    }
    lane.end();
}

void Engine::collect(uint32_t lane_number, vv_device_answer *answers)
{
    const Stage stage("collect");
    Lane &lane = lanes_[lane_number];
    lane.finish(usage_);
    std::copy(lane.answers.begin(), lane.answers.end(), answers);
}

void Engine::assign_points(const vv_points &points, const float *centroids, uint32_t k,
                           uint8_t *labels)
{
    const Stage stage("assign points");
    Lane &lane = lanes_[0];
    const uint64_t sent_before = sender_.sent_bytes();
    uint8_t *pinned = lane.begin(points.count);
    lane.begin_pass();
    const vv_points sent = { lane.upload(points.tiles, points.count * points.dims), points.count,
                             points.dims };
    const float *sent_centroids = lane.upload(centroids, points.dims * k);
    lane.hand_over();
    uint8_t *found = best_.reserve<uint8_t>(points.count, kernels_.get());
    blas_.assign_points(sent, sent_centroids, k, found);
    lane.end_pass();
    download(pinned, found, points.count, kernels_.get());
    lane.end();
    lane.finish(usage_);
    usage_.sent_bytes += sender_.sent_bytes() - sent_before;
    memcpy(labels, pinned, points.count);
}

} // namespace vv
