#include "bench/device/session.h"

#include "base/memory.h"

varve_status vv_gpu_open(varve_device which, vv_device_budget budget, vv_gpu *out, varve_error *err)
{
    *out = (vv_gpu){ 0 };
    VV_TRY(vv_devices_create(budget, vv_physical_bytes() / 2, &out->devices, err));
    return vv_devices_open(out->devices, which > VARVE_DEVICE_CUDA ? which - VARVE_DEVICE_CUDA : 0,
                           &out->device, err);
}

void vv_gpu_close(vv_gpu *gpu)
{
    vv_devices_free(gpu->devices);
    *gpu = (vv_gpu){ 0 };
}

vv_device_usage vv_gpu_usage(const vv_gpu *gpu)
{
    vv_device_usage usage;
    gpu->device->ops->usage(gpu->device->context, &usage);
    return usage;
}

varve_status vv_gpu_run(const vv_gpu *gpu, const vv_device_job *job, vv_device_answer *out,
                        varve_error *err)
{
    VV_TRY(gpu->device->ops->submit(gpu->device->context, 0, job, 1, err));
    return gpu->device->ops->collect(gpu->device->context, 0, out, err);
}

varve_status vv_gpu_profile(const vv_gpu *gpu, bool on, varve_error *err)
{
    return gpu ? gpu->device->ops->profile(gpu->device->context, on, err) : VARVE_OK;
}
