#include "host/query/search/request.h"

#include "base/parallel.h"

static varve_status check_options(const varve_search_options *o, varve_error *err)
{
    if (o->mode > VARVE_FAST)
        return vv_fail(err, VARVE_INVALID, "%u is not a mode", o->mode);
    if (o->metric > VARVE_DOT)
        return vv_fail(err, VARVE_INVALID, "%u is not a metric", o->metric);
    if (o->device >= VARVE_DEVICE_CUDA + VARVE_MAX_DEVICES)
        return vv_fail(err, VARVE_INVALID, "%u is not a device", o->device);
    if (!(o->recall >= 0 && o->recall <= 1))
        return vv_fail(err, VARVE_INVALID, "the recall target must be above 0 and at most 1");
    if (o->way > VARVE_WAY_REFINE)
        return vv_fail(err, VARVE_INVALID, "%u is not a way", o->way);
    if (o->ef_search > VARVE_MAX_EF_SEARCH)
        return vv_fail(err, VARVE_INVALID, "ef_search is %u; it may be at most %d", o->ef_search,
                       VARVE_MAX_EF_SEARCH);
    if (o->within && isnan(*o->within))
        return vv_fail(err, VARVE_INVALID, "the distance to search within is NaN");
    return VARVE_OK;
}

varve_status vv_search_request(const vv_db *db, const vv_snapshot *snapshot,
                               const varve_search_options *o, size_t dims, vv_search *search,
                               varve_error *err)
{
    VV_TRY(check_options(o, err));
    const vv_settings *settings = &snapshot->schema->settings;
    *search = (vv_search){
        .snapshot = snapshot,
        .kernels = &db->kernels,
        .within = o->within ? *o->within : INFINITY,
        .mode = o->mode ? o->mode : (varve_mode)settings->mode,
        .recall = o->recall > 0 ? o->recall : (double)settings->recall_ppm / 1e6,
        .ef_search = o->ef_search,
        .way = o->way,
        .now_s = vv_db_now_s(db),
        .threads = o->threads ? vv_min(o->threads, VV_MAX_THREADS) : db->threads,
        .devices = db->devices,
        .device = o->device ? o->device : db->devices->usual,
        .explain = o->explain != 0,
        .task = o->task,
    };
    VV_TRY(vv_schema_find_vector(snapshot->schema, o->vector, &search->column, err));
    if (dims != search->column->type.dims)
        return vv_fail(err, VARVE_INVALID,
                       "column \"%s\" holds %u-dimensional vectors; the query has %zu",
                       search->column->name, search->column->type.dims, dims);
    search->metric = o->metric ? o->metric : search->column->metric;

    /* Naming a device that is not there is an error even if no row matches. */
    vv_device *device = NULL;
    const varve_status st = vv_devices_choose(db->devices, search->device, 0, &device, err);
    return st == VARVE_DEVICE ? st : VARVE_OK;
}
