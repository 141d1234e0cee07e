#include "bench/workloads.h"

#include <string.h>

#include "base/bits.h"
#include "base/status.h"

const vv_search_workload vv_search_workloads[VV_SEARCH_WORKLOADS] = {
    { "small", "tenant = ?", 100 },
    { "mid", "tenant = ?", 10 },
    { "big_month", "tenant = ? AND ts >= ?", 1 },
    { "topic", "topic = ?", 5 },
    { "month", "ts >= ?", 0 },
    { "big", "tenant = ?", 1 },
    { "all", NULL, 0 },
};

const vv_search_workload *vv_workload_find(const char *name)
{
    for (size_t i = 0; i < VV_SEARCH_WORKLOADS; i++)
        if (strcmp(name, vv_search_workloads[i].name) == 0)
            return &vv_search_workloads[i];
    return NULL;
}

/* The midnight that begins the last 30 days of the table's rows. */
static varve_status find_month_start(varve_table *table, varve_value *out, varve_error *err)
{
    varve_result *batches = NULL;
    VV_TRY(varve_table_batches(table, &batches, err));
    int64_t last_day = 0;
    for (size_t row = 0; row < varve_result_rows(batches); row++) {
        const int64_t day =
            vv_seconds_of(vv_result_cell(batches, "last_time", row)) / VV_DAY_SECONDS;
        last_day = day > last_day ? day : last_day;
    }
    varve_result_free(batches);
    *out = (varve_value){ .type = VARVE_TIMESTAMP, .unit = VARVE_SECONDS };
    out->as.i = (last_day - 29) * VV_DAY_SECONDS;
    return VARVE_OK;
}

varve_status vv_workload_apply(const vv_search_workload *workload, vv_trial *trial,
                               varve_error *err)
{
    varve_filter *filter = NULL;
    varve_filter_free((varve_filter *)trial->options.filter);
    trial->options.filter = NULL;
    trial->options.n_parameters = 0;
    if (!workload || !workload->where)
        return VARVE_OK;
    trial->parameters[0] = (varve_value){ .type = VARVE_INT64, .as.i = workload->value };
    VV_TRY(find_month_start(trial->table, &trial->parameters[workload->value != 0], err));
    VV_TRY(varve_filter_prepare(trial->table, workload->where, &filter, err));
    trial->options.filter = filter;
    trial->options.n_parameters =
        (uint32_t)vv_min(varve_filter_parameters(filter), VV_COUNT(trial->parameters));
    return VARVE_OK;
}
