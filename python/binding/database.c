/* Opening, reports and maintenance. */
#include "python/binding/binding.h"

/* A root with no database yet, whose calls report to `listener`. */
static PyObject *root(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *listener = NULL;
    double quiet_seconds = 0;
    if (!PyArg_ParseTuple(args, "Od", &listener, &quiet_seconds))
        return NULL;
    py_handle *made = py_handle_new(PY_DATABASE, NULL);
    if (made) {
        made->listener = listener == Py_None ? NULL : Py_NewRef(listener);
        made->quiet_seconds = quiet_seconds;
    }
    return (PyObject *)made;
}

static PyObject *open_database(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *db = NULL;
    const char *path = NULL;
    varve_open_options o = VARVE_INIT(o);
    PyObject *threads, *wait, *memory, *device_cache, *pinned;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&yIppOOOOO", py_to_database, &db, &path, &o.access, &o.manual,
                          &o.relaxed, &threads, &wait, &memory, &device_cache, &pinned) ||
        !py_read_u32(threads, "threads", &o.threads) ||
        !py_read_u32(wait, "busy_wait in milliseconds", &o.busy_wait_ms) ||
        !py_read_u64(memory, "memory_limit", &o.memory_limit) ||
        !py_read_u64(device_cache, "device_cache_limit", &o.device_cache_limit) ||
        !py_read_u64(pinned, "pinned_limit", &o.pinned_limit) || !py_call_begin(&call, db))
        return NULL;
    return py_call_none(&call, varve_open(path, &o, (varve_db **)&db->pointer, &call.err));
}

static PyObject *sync_database(PyObject *Py_UNUSED(module), PyObject *object)
{
    py_handle *db = NULL;
    py_call call;
    if (!py_to_database(object, &db) || !py_call_begin(&call, db))
        return NULL;
    return py_call_none(&call, varve_sync(db->pointer, &call.err));
}

/* Defines the function for a call that takes a handle alone, and gives a report. */
#define REPORT(name, converter, function)                                               \
    static PyObject *name(PyObject *Py_UNUSED(module), PyObject *object)                \
    {                                                                                   \
        py_handle *handle = NULL;                                                       \
        varve_result *out = NULL;                                                       \
        py_call call;                                                                   \
        if (!converter(object, &handle) || !py_call_begin(&call, handle))               \
            return NULL;                                                                \
        return py_call_result(&call, function(handle->pointer, &out, &call.err), &out); \
    }

REPORT(list_tables, py_to_database, varve_list_tables)
REPORT(list_devices, py_to_database, varve_list_devices)
REPORT(table_batches, py_to_table, varve_table_batches)
REPORT(table_columns, py_to_table, varve_table_columns)
REPORT(table_graphs, py_to_table, varve_table_graphs)
REPORT(table_indexes, py_to_table, varve_table_indexes)
REPORT(table_settings, py_to_table, varve_table_settings)
REPORT(table_tiers, py_to_table, varve_table_tiers)

static PyObject *check(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *db = NULL;
    varve_check_options o = VARVE_INIT(o);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&zp", py_to_database, &db, &o.table, &o.repair) ||
        !py_call_begin(&call, db))
        return NULL;
    o.task = call.task;
    return py_call_result(&call, varve_check(db->pointer, &o, &out, &call.err), &out);
}

static PyObject *compact(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *db = NULL;
    varve_compact_options o = VARVE_INIT(o);
    int builds_graphs = 0;
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&zIp", py_to_database, &db, &o.table, &o.level, &builds_graphs) ||
        !py_call_begin(&call, db))
        return NULL;
    o.task = call.task;
    o.no_index = !builds_graphs;
    return py_call_result(&call, varve_compact(db->pointer, &o, &out, &call.err), &out);
}

static PyObject *tier_cycle(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    varve_tier_options o = VARVE_INIT(o);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&p", py_to_table, &table, &o.finish) ||
        !py_call_begin(&call, table))
        return NULL;
    o.task = call.task;
    return py_call_result(&call, varve_tier_cycle(table->pointer, &o, &out, &call.err), &out);
}

static PyObject *tier_promote(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    PY_LIST(key);
    varve_tier_options o = VARVE_INIT(o);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&", py_to_table, &table, py_to_values, &key) ||
        !py_call_begin(&call, table))
        return NULL;
    o.task = call.task;
    return py_call_result(
        &call, varve_tier_promote(table->pointer, key.items, key.n, &o, &out, &call.err), &out);
}

static PyObject *tier_retrain(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    PyObject *rows = NULL;
    varve_tier_options o = VARVE_INIT(o);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O", py_to_table, &table, &rows) ||
        !py_read_u64(rows, "rows", &o.train_rows) || !py_call_begin(&call, table))
        return NULL;
    o.task = call.task;
    return py_call_result(&call, varve_tier_retrain(table->pointer, &o, &out, &call.err), &out);
}

static PyObject *index_build(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    varve_build_options o = VARVE_INIT(o);
    py_call call;
    if (!PyArg_ParseTuple(args, "O&zp", py_to_table, &table, &o.index, &o.rebuild) ||
        !py_call_begin(&call, table))
        return NULL;
    o.task = call.task;
    return py_call_none(&call, varve_index_build(table->pointer, &o, &call.err));
}

PyMethodDef py_database_methods[] = {
    { "root", root, METH_VARARGS, NULL },
    { "open", open_database, METH_VARARGS, NULL },
    { "sync", sync_database, METH_O, NULL },
    { "list_tables", list_tables, METH_O, NULL },
    { "list_devices", list_devices, METH_O, NULL },
    { "table_batches", table_batches, METH_O, NULL },
    { "table_columns", table_columns, METH_O, NULL },
    { "table_graphs", table_graphs, METH_O, NULL },
    { "table_indexes", table_indexes, METH_O, NULL },
    { "table_settings", table_settings, METH_O, NULL },
    { "table_tiers", table_tiers, METH_O, NULL },
    { "check", check, METH_VARARGS, NULL },
    { "compact", compact, METH_VARARGS, NULL },
    { "tier_cycle", tier_cycle, METH_VARARGS, NULL },
    { "tier_promote", tier_promote, METH_VARARGS, NULL },
    { "tier_retrain", tier_retrain, METH_VARARGS, NULL },
    { "index_build", index_build, METH_VARARGS, NULL },
    { 0 },
};
