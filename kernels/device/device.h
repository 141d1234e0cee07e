/* A database's devices. None is opened, and no back end is loaded, until there is work for it. */
#ifndef VV_KERNELS_DEVICE_DEVICE_H
#define VV_KERNELS_DEVICE_DEVICE_H

#include <pthread.h>
#include <stdatomic.h>

#include "base/status.h"
#include "kernels/device/ops.h"

/* All zeros until they are measured. */
typedef struct vv_device_rates {
    double latency_seconds;     /* of a job with next to nothing to do */
    double send_bytes_per_s;    /* from the host's memory, through pinned memory */
    double scan_bytes_per_s;    /* of codes that are there, for one query */
    double product_bytes_per_s; /* the same times the queries, if there are many */
} vv_device_rates;

typedef struct vv_device {
    atomic_int state;
    _Atomic uint64_t waited_ns; /* CPU time spent, before it was opened, on what it could do */
    const vv_device_ops *ops;

    pthread_mutex_t turn; /* guards the rest */
    vv_device_context *context;
    varve_error refusal;
    vv_device_rates rates;
    double forgone_seconds; /* what it would have saved, had it held the rows */
} vv_device;

typedef struct vv_devices {
    vv_device_budget budget;
    varve_device usual; /* what VARVE_DEVICE_AUTO stands for */
    vv_device numbered[VARVE_MAX_DEVICES];
} vv_devices;

/* The environment fills in a budget's zeros, and then `memory_limit` does. */
varve_status vv_devices_create(vv_device_budget budget, size_t memory_limit, vv_devices **out,
                               varve_error *err);
void vv_devices_free(vv_devices *devices);

/* Reads "auto", "cpu", "cuda" or "cuda:N". */
varve_status vv_device_parse(const char *name, varve_device *out, varve_error *err);

/* VARVE_DEVICE, with the reason, if that device is not usable. VARVE_BUSY if it is only this
 * process that cannot use it, because it was forked from one that did. */
varve_status vv_devices_open(vv_devices *devices, uint32_t number, vv_device **out,
                             varve_error *err);

/* NULL unless the device is open, and of use to this process. */
vv_device *vv_devices_find(vv_devices *devices, uint32_t number);

/* Below this, no device could make up for its latency. */
#define VV_DEVICE_LEAST_SECONDS 1e-4

/* As vv_devices_open, for work that would take the CPU about so long. `*out` is NULL if the CPU is
 * wanted, or if any is and the work so far has not been worth opening one. */
varve_status vv_devices_choose(vv_devices *devices, varve_device wanted, double cpu_seconds,
                               vv_device **out, varve_error *err);

/* A caller has the device to itself between these. False if it is taken and `wait` is not set, or
 * if this very thread has it. */
bool vv_device_take(vv_device *device, bool wait);
void vv_device_release(vv_device *device);

/* Fills in `rates`, unless that has been done. The caller has taken the device. */
varve_status vv_device_measure(vv_device *device, varve_error *err);

/* As the slot of vv_kernels, which does the work if `device` is NULL or fails. */
void vv_device_assign_points(vv_device *device, const vv_kernels *kernels, const vv_points *points,
                             const float *centroids, size_t k, uint8_t *labels);

#endif
