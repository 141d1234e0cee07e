/* The gpu-bench command: its arguments, and which benchmark they ask for. */
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "base/bits.h"
#include "bench/device/harness.h"
#include "bench/store.h"
#include "bench/tt.h"

enum { EXIT_WRONG_CALL = 2, MAX_THREADS = 1024, MAX_QUERIES = 1 << 20 };

static const char help[] =
    "Usage: gpu-bench [COMMAND] [OPTION...]\n"
    "\n"
    "  search    run each workload in each mode: rows matched, recall, speed (the default)\n"
    "  kernels   check each kernel that this CPU can run, then time it; or time a GPU's\n"
    "  selftest  check each kernel, and each operation of a GPU, against its reference\n"
    "  tt        tensor trains: ratios and times on a sine, and recall on --vectors\n"
    "  upserts   one durable upsert, against a bare write and fdatasync\n"
    "  beside    searches with and without a writer on another core\n"
    "  daily     searches of a table written day by day, against one appended at once\n"
    "  reopen    opening a database, at a tenth of the rows and at all of them\n"
    "  tiers     size, recall and speed with the whole table in each tier\n"
    "  tracking  the share of a search that goes to counting its use of chunks\n"
    "  sql       a prepared SQL search, against the C call\n"
    "\n"
    "  --format F       table, csv or json\n"
    "  --seed N         of the made-up data (1)\n"
    "  --dims N         of its vectors, from 32 (384)\n"
    "  --device D       auto, cpu, cuda or cuda:N; with a GPU, its rates and the CPU beside it\n"
    "  --kernel NAME    in selftest and kernels, only this one of the GPU's\n"
    "  --profile        let a profiler capture the GPU's timed part, and nothing else\n"
    "  --help\n"
    "\n"
    "For search, and the commands from upserts on, which work on copies under TMPDIR:\n"
    "  --rows N         in the synthetic table (100000; the dict set has 416071)\n"
    "  --db DIR --table NAME --queries FILE\n"
    "                   search this in its place; the workloads filter on tenant, ts and topic\n"
    "  --workload NAME  only small, mid, big_month, topic, month, big or all\n"
    "  --where EXPR     in search, this filter in place of the workloads\n"
    "  --count N        the most queries to run (200)\n"
    "  --batch N        queries in a call (1)\n"
    "  -k N             hits for each query (10)\n"
    "  --recall R       the target of balanced (0.98)\n"
    "  --threads N      for each call (1)\n"
    "  --mode M         in search, only exact, balanced or fast\n"
    "  --ms N           the least that a timing lasts (500)\n"
    "  --pace N         rows that the writer of beside upserts a second (2000)\n"
    "  --codec NAME     for every tier of tiers (auto)\n"
    "\n"
    "For tt, with --rows, --count and -k:\n"
    "  --vectors FILE   its first vectors are the rows, and its last the queries\n";

static const struct option options[] = {
    { "format", required_argument, NULL, 'f' },
    { "seed", required_argument, NULL, 's' },
    { "rows", required_argument, NULL, 'n' },
    { "dims", required_argument, NULL, 'd' },
    { "db", required_argument, NULL, 'D' },
    { "table", required_argument, NULL, 'T' },
    { "queries", required_argument, NULL, 'Q' },
    { "vectors", required_argument, NULL, 'V' },
    { "workload", required_argument, NULL, 'w' },
    { "where", required_argument, NULL, 'W' },
    { "count", required_argument, NULL, 'c' },
    { "batch", required_argument, NULL, 'b' },
    { "recall", required_argument, NULL, 'r' },
    { "threads", required_argument, NULL, 't' },
    { "mode", required_argument, NULL, 'M' },
    { "ms", required_argument, NULL, 'm' },
    { "pace", required_argument, NULL, 'p' },
    { "codec", required_argument, NULL, 'C' },
    { "device", required_argument, NULL, 'G' },
    { "kernel", required_argument, NULL, 'K' },
    { "profile", no_argument, NULL, 'P' },
    { "help", no_argument, NULL, 'h' },
    { 0 },
};

static _Noreturn void refuse(const char *what, const char *expected, const char *found)
{
    fprintf(stderr, "gpu-bench: %s: expected %s, found \"%s\"\n", what, expected, found);
    exit(EXIT_WRONG_CALL);
}

static uint64_t whole_number(const char *flag, uint64_t least, uint64_t most)
{
    char *end = NULL, expected[80];
    errno = 0;
    const uint64_t value = strtoull(optarg, &end, 10);
    if (*optarg >= '0' && *optarg <= '9' && !*end && !errno && value >= least && value <= most)
        return value;
    snprintf(expected, sizeof expected, "a number from %" PRIu64 " to %" PRIu64, least, most);
    refuse(flag, expected, optarg);
}

static double share(const char *flag)
{
    char *end = NULL;
    const double value = strtod(optarg, &end);
    if (*end || !(value > 0 && value <= 1))
        refuse(flag, "a number above 0 and up to 1", optarg);
    return value;
}

static void read_option(int option, vv_search_bench *bench)
{
    switch (option) {
    case 's': bench->synthetic.seed = whole_number("--seed", 0, UINT64_MAX); break;
    case 'n': bench->synthetic.rows = whole_number("--rows", 1, UINT32_MAX); break;
    case 'd': bench->synthetic.dims = (uint32_t)whole_number("--dims", 32, VARVE_MAX_DIMS); break;
    case 'D': bench->db = optarg; break;
    case 'T': bench->table = optarg; break;
    case 'Q': bench->queries = optarg; break;
    case 'V': bench->vectors = optarg; break;
    case 'W': bench->where = optarg; break;
    case 'c': bench->max_queries = whole_number("--count", 1, MAX_QUERIES); break;
    case 'b': bench->call_queries = whole_number("--batch", 1, MAX_QUERIES); break;
    case 'k': bench->k = whole_number("-k", 1, UINT32_MAX); break;
    case 'r': bench->recall = share("--recall"); break;
    case 't': bench->threads = (uint32_t)whole_number("--threads", 1, MAX_THREADS); break;
    case 'm': bench->seconds = (double)whole_number("--ms", 0, UINT32_MAX) / 1000; break;
    case 'p': bench->pace = whole_number("--pace", 1, UINT32_MAX); break;
    case 'M':
        if (strcmp(optarg, "exact") != 0 && strcmp(optarg, "balanced") != 0 &&
            strcmp(optarg, "fast") != 0)
            refuse("--mode", "exact, balanced or fast", optarg);
        bench->mode = optarg;
        break;
    case 'K':
        if (!vv_is_device_kernel(optarg))
            refuse("--kernel", "one that selftest lists for the GPU", optarg);
        bench->kernel = optarg;
        break;
    case 'P': bench->profiles = true; break;
    case 'G':
        if (varve_device_parse(optarg, &bench->device, NULL) != VARVE_OK)
            refuse("--device", "auto, cpu, cuda or cuda:N", optarg);
        break;
    case 'C': bench->codec = optarg; break;
    case 'w':
        if (!vv_workload_find(optarg))
            refuse("--workload", "one that --help lists", optarg);
        bench->workload = optarg;
        break;
    case 'f':
        if (!vv_report_parse_format(optarg, &bench->format))
            refuse("--format", "table, csv or json", optarg);
        break;
    case 'h': fputs(help, stdout); exit(EXIT_SUCCESS);
    default: exit(EXIT_WRONG_CALL); /* getopt has said why */
    }
}

static vv_search_bench read_options(int argc, char **argv)
{
    vv_search_bench bench = {
        .synthetic = { .seed = 1, .rows = 100000, .dims = 384 },
        .max_queries = 200,
        .seconds = 0.5,
        .pace = 2000,
        .call_queries = 1,
        .k = 10,
        .threads = 1,
    };
    for (int option = 0; (option = getopt_long(argc, argv, "hk:", options, NULL)) != -1;)
        read_option(option, &bench);
    if (!bench.db != !bench.table || !bench.db != !bench.queries) {
        fputs("gpu-bench: --db, --table and --queries go together\n", stderr);
        exit(EXIT_WRONG_CALL);
    }
    if ((bench.profiles || bench.kernel) && bench.device < VARVE_DEVICE_CUDA) {
        fputs("gpu-bench: --profile and --kernel go with --device cuda\n", stderr);
        exit(EXIT_WRONG_CALL);
    }
    if ((bench.where || bench.mode) && optind < argc && strcmp(argv[optind], "search") != 0)
        refuse("with --where or --mode", "the command search", argv[optind]);
    if (argc - optind > 1)
        refuse("after the command", "an option", argv[optind + 1]);
    return bench;
}

static int exit_status(varve_status status, const varve_error *err)
{
    if (status == VARVE_OK)
        return EXIT_SUCCESS;
    fprintf(stderr, "gpu-bench: %s\n", err->message);
    return EXIT_FAILURE;
}

static const struct {
    const char *name;
    vv_store_bench_fn *run;
} store_benches[] = {
    { "upserts", vv_bench_upserts }, { "beside", vv_bench_beside },
    { "daily", vv_bench_daily },     { "reopen", vv_bench_reopen },
    { "tiers", vv_bench_tiers },     { "tracking", vv_bench_tracking },
    { "sql", vv_bench_sql },
};

static int run_on_items(vv_store_bench_fn *run, const vv_search_bench *bench)
{
    vv_items items;
    varve_error err;
    varve_status st = vv_bench_items(bench, &items, &err);
    if (st == VARVE_OK)
        st = run(bench, &items, &err);
    vv_items_free(&items);
    return exit_status(st, &err);
}

static int run(const char *command, const vv_search_bench *bench)
{
    const vv_bench_options kernels = {
        .seed = bench->synthetic.seed,
        .dims = bench->synthetic.dims,
        .format = bench->format,
        .device = bench->device,
        .kernel = bench->kernel,
        .profiles = bench->profiles,
        .check_more = bench->device == VARVE_DEVICE_CPU ? NULL : vv_check_device,
    };
    const vv_tt_bench tt = { bench->vectors, bench->synthetic.rows, bench->max_queries, bench->k,
                             bench->format };
    varve_error err;
    if (strcmp(command, "search") == 0)
        return exit_status(vv_bench_search(bench, &err), &err);
    if (strcmp(command, "tt") == 0)
        return exit_status(vv_bench_tt(&tt, &err), &err);
    if (strcmp(command, "kernels") == 0 && bench->device >= VARVE_DEVICE_CUDA)
        return exit_status(vv_bench_device_kernels(&kernels, &err), &err);
    if (strcmp(command, "kernels") == 0)
        return vv_bench_kernels(&kernels);
    if (strcmp(command, "selftest") == 0)
        return vv_bench_selftest(&kernels);
    for (size_t i = 0; i < VV_COUNT(store_benches); i++)
        if (strcmp(command, store_benches[i].name) == 0)
            return run_on_items(store_benches[i].run, bench);
    refuse("the command", "one that --help lists", command);
}

int main(int argc, char **argv)
{
    const vv_search_bench bench = read_options(argc, argv);
    const int status = run(optind < argc ? argv[optind] : "search", &bench);
    if (fflush(stdout) != 0 || ferror(stdout)) {
        fputs("gpu-bench: cannot write the results\n", stderr);
        return EXIT_FAILURE;
    }
    return status;
}
