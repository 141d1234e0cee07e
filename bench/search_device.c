#include "bench/search_device.h"

#include <stdio.h>

#include "bench/device/session.h"

/* The database uses only the one device, and has not opened it before the first search. */
static varve_status read_usage(varve_db *db, vv_device_usage *out, varve_error *err)
{
    varve_result *devices = NULL;
    *out = (vv_device_usage){ 0 };
    VV_TRY(varve_list_devices(db, &devices, err));
    if (varve_result_rows(devices) > 0) {
        const varve_value name = vv_result_cell(devices, "name", 0);
        snprintf(out->name, sizeof out->name, "%.*s", (int)name.length, name.as.text);
        out->sent_bytes = vv_result_cell(devices, "sent_bytes", 0).as.u;
        out->scanned_bytes = vv_result_cell(devices, "scanned_bytes", 0).as.u;
        out->copy_seconds = vv_result_cell(devices, "copy_seconds", 0).as.f;
        out->kernel_seconds = vv_result_cell(devices, "kernel_seconds", 0).as.f;
        out->overlap_seconds = vv_result_cell(devices, "overlap_seconds", 0).as.f;
    }
    varve_result_free(devices);
    return VARVE_OK;
}

static varve_status time_profiled(const vv_trial *trial, double seconds, vv_measure *out,
                                  varve_error *err)
{
    vv_gpu gpu;
    varve_status st = vv_gpu_open(trial->options.device, (vv_device_budget){ 0 }, &gpu, err);
    if (st == VARVE_OK)
        st = vv_gpu_profile(&gpu, true, err);
    if (st == VARVE_OK)
        st = vv_trial_time(trial, seconds, out, err);
    if (st == VARVE_OK)
        st = vv_gpu_profile(&gpu, false, err);
    vv_gpu_close(&gpu);
    return st;
}

varve_status vv_trial_measure_device(const vv_trial *trial, const varve_result *truth,
                                     double seconds, bool profiles, vv_measure *out,
                                     vv_gpu_measure *device, varve_error *err)
{
    vv_device_usage before, cold, warm;
    VV_TRY(read_usage(trial->db, &before, err));
    VV_TRY(vv_trial_judge(trial, truth, out, err));
    VV_TRY(read_usage(trial->db, &cold, err));
    VV_TRY((profiles ? time_profiled : vv_trial_time)(trial, seconds, out, err));
    VV_TRY(read_usage(trial->db, &warm, err));

    vv_trial on_cpu = *trial;
    vv_measure cpu;
    on_cpu.options.device = VARVE_DEVICE_CPU;
    VV_TRY(vv_trial_measure(&on_cpu, truth, seconds, &cpu, err));
    *device = (vv_gpu_measure){
        .sent_bytes = (double)(cold.sent_bytes - before.sent_bytes),
        .send_seconds = cold.copy_seconds - before.copy_seconds,
        .overlap_share = (cold.overlap_seconds - before.overlap_seconds) /
                         (cold.kernel_seconds - before.kernel_seconds),
        .bytes_per_second = (double)(warm.scanned_bytes - cold.scanned_bytes) /
                            (warm.kernel_seconds - cold.kernel_seconds),
        .times_cpu = out->queries_per_second / cpu.queries_per_second,
    };
    memcpy(device->name, warm.name, sizeof device->name);
    return VARVE_OK;
}
