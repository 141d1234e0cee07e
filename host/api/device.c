/* Entry points for GPUs. */
#include "host/api/handles.h"
#include "host/query/result.h"

varve_status varve_device_parse(const char *name, varve_device *out, varve_error *err)
{
    VV_REQUIRE(name, err);
    VV_REQUIRE(out, err);
    return vv_device_parse(name, out, err);
}

static varve_status add_device(vv_device *device, uint32_t number, varve_result *result,
                               varve_error *err)
{
    if (!vv_device_take(device, true))
        return vv_fail(err, VARVE_BUSY, "this thread is searching on device %u", number);
    vv_device_usage u;
    device->ops->usage(device->context, &u);
    vv_device_release(device);
    const varve_value row[] = {
        vv_uint(number),
        vv_string(u.name),
        vv_uint(u.memory_bytes),
        vv_uint(u.cached_bytes),
        vv_uint(u.pinned_bytes),
        vv_uint(u.sent_bytes),
        vv_uint(u.scanned_bytes),
        vv_double(u.copy_seconds),
        vv_double(u.kernel_seconds),
        vv_double(u.overlap_seconds),
    };
    return vv_result_append(result, row, err);
}

varve_status varve_list_devices(varve_db *db, varve_result **out, varve_error *err)
{
    static const vv_field fields[] = {
        VV_COUNT_FIELD("device"),         VV_TEXT_FIELD("name"),
        VV_COUNT_FIELD("memory_bytes"),   VV_COUNT_FIELD("cached_bytes"),
        VV_COUNT_FIELD("pinned_bytes"),   VV_COUNT_FIELD("sent_bytes"),
        VV_COUNT_FIELD("scanned_bytes"),  VV_FLOAT_FIELD("copy_seconds"),
        VV_FLOAT_FIELD("kernel_seconds"), VV_FLOAT_FIELD("overlap_seconds"),
    };
    VV_REQUIRE_OUT(out, err);
    VV_REQUIRE(db, err);
    varve_result *result = NULL;
    varve_status st = vv_result_create(fields, VV_COUNT(fields), &result, err);
    for (uint32_t i = 0; i < VARVE_MAX_DEVICES && st == VARVE_OK; i++) {
        vv_device *device = vv_devices_find(db->store->devices, i);
        if (device)
            st = add_device(device, i, result, err);
    }
    return vv_result_seal(result, st, out);
}
