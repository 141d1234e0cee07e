/* Placing rows in shards, and finding those that a filter can match. */
#include "python/binding/binding.h"

#include "varve_shard.h"

static PyObject *shard_rows(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    PyObject *batch = NULL;
    PY_LIST(arrays);
    size_t n_rows = 0;
    uint32_t n_shards = 0;
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&OI", py_to_table, &table, &batch, &n_shards) ||
        !py_read_arrays(batch, &arrays, &n_rows) || !py_call_begin(&call, table))
        return NULL;
    const varve_status st =
        varve_shard_rows(table->pointer, arrays.items, arrays.n, n_rows, n_shards, &out, &call.err);
    return py_call_result(&call, st, &out);
}

static PyObject *shard_filter(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL, *filter = NULL;
    PY_LIST(p);
    uint32_t n_shards = 0;
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&O&I", py_to_table, &table, py_to_filter, &filter, py_to_values,
                          &p, &n_shards) ||
        !py_call_begin(&call, table))
        return NULL;
    const varve_status st = varve_shard_filter(table->pointer, filter ? filter->pointer : NULL,
                                               p.items, p.n, n_shards, &out, &call.err);
    return py_call_result(&call, st, &out);
}

PyMethodDef py_shard_methods[] = {
    { "shard_rows", shard_rows, METH_VARARGS, NULL },
    { "shard_filter", shard_filter, METH_VARARGS, NULL },
    { 0 },
};
