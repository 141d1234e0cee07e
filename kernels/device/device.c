#include "kernels/device/device.h"

#include <stdlib.h>

#include "base/bits.h"
#include "base/library.h"
#include "base/memory.h"
#include "base/thread.h"

enum { UNTRIED, OPEN, REFUSED };

/* Loading cuBLAS and making a context take about this long, so a device is opened unasked only when
 * the CPU has spent as much on work that it could have done. A guess. */
#define OPENING_SECONDS 1.0

/* One more than the fork depth of the process that first went to a device; 0 if none has. CUDA does
 * not survive a fork, and neither does a turn that another thread held. */
static atomic_uint first_user;

static bool is_forked(void)
{
    return first_user != 0 && first_user != vv_fork_depth() + 1;
}

/* ---- Settings ----------------------------------------------------------------------------- */

static bool read_number(const char *text, uint64_t most, uint64_t *out)
{
    const char *end = text;
    for (*out = 0; *end >= '0' && *end <= '9' && *out <= most; end++)
        *out = *out * 10 + (uint64_t)(*end - '0');
    return end > text && !*end && *out <= most;
}

varve_status vv_device_parse(const char *name, varve_device *out, varve_error *err)
{
    uint64_t number = 0;
    if (strcmp(name, "auto") == 0)
        *out = VARVE_DEVICE_AUTO;
    else if (strcmp(name, "cpu") == 0)
        *out = VARVE_DEVICE_CPU;
    else if (strcmp(name, "cuda") == 0 || (strncmp(name, "cuda:", 5) == 0 &&
                                           read_number(name + 5, VARVE_MAX_DEVICES - 1, &number)))
        *out = VARVE_DEVICE_CUDA + (varve_device)number;
    else
        return vv_fail(err, VARVE_INVALID,
                       "expected auto, cpu, cuda, or cuda:0 to cuda:%d, found \"%.40s\"",
                       VARVE_MAX_DEVICES - 1, name);
    return VARVE_OK;
}

static varve_status settle_budget(uint64_t *bytes, const char *variable, uint64_t otherwise,
                                  varve_error *err)
{
    const char *text = getenv(variable);
    uint64_t mib = 0;
    if (*bytes == 0 && text && *text && !read_number(text, UINT32_MAX, &mib))
        return vv_fail(err, VARVE_INVALID, "%s: expected a number of MiB, found \"%.40s\"",
                       variable, text);
    if (*bytes == 0)
        *bytes = text && *text ? mib << 20 : otherwise;
    return VARVE_OK;
}

varve_status vv_devices_create(vv_device_budget budget, size_t memory_limit, vv_devices **out,
                               varve_error *err)
{
    *out = NULL;
    varve_device usual = VARVE_DEVICE_AUTO;
    const char *name = getenv("VARVE_DEVICE");
    if (name && *name && vv_device_parse(name, &usual, err) != VARVE_OK)
        return vv_fail_in(err, VARVE_INVALID, "VARVE_DEVICE");
    VV_TRY(settle_budget(&budget.cache_bytes, "VARVE_CUDA_CACHE_MIB", UINT64_MAX, err));
    VV_TRY(settle_budget(&budget.pinned_bytes, "VARVE_CUDA_PINNED_MIB",
                         vv_min(memory_limit / 4, (size_t)4 << 30), err));

    vv_devices *devices = vv_alloc_zeroed(1, sizeof *devices);
    if (!devices)
        return vv_no_memory(err);
    devices->budget = budget;
    devices->usual = usual;
    pthread_mutexattr_t checked;
    pthread_mutexattr_init(&checked);
    pthread_mutexattr_settype(&checked, PTHREAD_MUTEX_ERRORCHECK);
    for (size_t i = 0; i < VARVE_MAX_DEVICES; i++)
        pthread_mutex_init(&devices->numbered[i].turn, &checked);
    pthread_mutexattr_destroy(&checked);
    *out = devices;
    return VARVE_OK;
}

void vv_devices_free(vv_devices *devices)
{
    for (size_t i = 0; devices && i < VARVE_MAX_DEVICES && !is_forked(); i++) {
        vv_device *device = &devices->numbered[i];
        if (device->state == OPEN)
            device->ops->close(device->context);
        pthread_mutex_destroy(&device->turn);
    }
    vv_free(devices);
}

/* ---- Opening ------------------------------------------------------------------------------ */

/* Loading cuBLAS takes time and memory, which a machine with no driver is spared unless it insists.
 */
static varve_status start(vv_device *device, uint32_t number, vv_device_budget budget, bool insist)
{
    static const char variable[] = "VARVE_CUDA_LIBRARY";
    void *table = NULL;
    if (!insist && !getenv(variable))
        VV_TRY(vv_library_find(variable, "libcuda.so.1", "cuInit", &table, &device->refusal));
    VV_TRY(vv_library_find(variable, "libvarve_cuda.so", "varve_device_ops", &table,
                           &device->refusal));
    device->ops = table;
    if (strcmp(device->ops->version, VV_DEVICE_OPS_VERSION) != 0)
        return vv_fail(&device->refusal, VARVE_DEVICE,
                       "expected a back end of version %s, found %s", VV_DEVICE_OPS_VERSION,
                       device->ops->version);
    return device->ops->open(number, budget, &device->context, &device->refusal);
}

static varve_status refuse(const vv_device *device, varve_error *err)
{
    return vv_fail(err, VARVE_DEVICE, "there is no usable CUDA device: %s",
                   device->refusal.message);
}

/* A device that has refused is asked again only by those who `insist`. */
static varve_status open_device(vv_devices *devices, uint32_t number, bool insist, vv_device **out,
                                varve_error *err)
{
    vv_device *device = &devices->numbered[number];
    *out = vv_devices_find(devices, number);
    if (*out)
        return VARVE_OK;
    if (is_forked())
        return device->state == REFUSED
                   ? refuse(device, err)
                   : vv_fail(err, VARVE_BUSY, "CUDA cannot be used after a fork");

    first_user = vv_fork_depth() + 1;
    pthread_mutex_lock(&device->turn);
    if (device->state == UNTRIED || (device->state == REFUSED && insist))
        device->state = start(device, number, devices->budget, insist) == VARVE_OK ? OPEN : REFUSED;
    const varve_status st = device->state == OPEN ? VARVE_OK : refuse(device, err);
    pthread_mutex_unlock(&device->turn);
    *out = st == VARVE_OK ? device : NULL;
    return st;
}

varve_status vv_devices_open(vv_devices *devices, uint32_t number, vv_device **out,
                             varve_error *err)
{
    return open_device(devices, number, true, out, err);
}

vv_device *vv_devices_find(vv_devices *devices, uint32_t number)
{
    vv_device *device = &devices->numbered[number];
    return device->state == OPEN && !is_forked() ? device : NULL;
}

varve_status vv_devices_choose(vv_devices *devices, varve_device wanted, double cpu_seconds,
                               vv_device **out, varve_error *err)
{
    *out = NULL;
    if (wanted >= VARVE_DEVICE_CUDA)
        return vv_devices_open(devices, wanted - VARVE_DEVICE_CUDA, out, err);
    if (wanted == VARVE_DEVICE_CPU || cpu_seconds < VV_DEVICE_LEAST_SECONDS)
        return VARVE_OK;
    vv_device *first = devices->numbered;
    if (first->state == UNTRIED) {
        const uint64_t before_ns =
            atomic_fetch_add(&first->waited_ns, (uint64_t)(cpu_seconds * 1e9));
        if ((double)before_ns * 1e-9 + cpu_seconds < OPENING_SECONDS)
            return VARVE_OK;
    }
    return open_device(devices, 0, false, out, err);
}

/* ---- Using -------------------------------------------------------------------------------- */

bool vv_device_take(vv_device *device, bool wait)
{
    return (wait ? pthread_mutex_lock(&device->turn) : pthread_mutex_trylock(&device->turn)) == 0;
}

void vv_device_release(vv_device *device)
{
    pthread_mutex_unlock(&device->turn);
}

void vv_device_assign_points(vv_device *device, const vv_kernels *kernels, const vv_points *points,
                             const float *centroids, size_t k, uint8_t *labels)
{
    varve_status st = VARVE_DEVICE;
    if (device && points->dims > 0 && vv_device_take(device, true)) {
        st = device->ops->assign_points(device->context, points, centroids, k, labels, NULL);
        vv_device_release(device);
    }
    if (st != VARVE_OK)
        kernels->assign_points(points, centroids, k, labels);
}
