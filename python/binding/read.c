/* Filters, scans and rows by key. */
#include "python/binding/binding.h"

static PyObject *filter_prepare(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    const char *text = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&s", py_to_table, &table, &text))
        return NULL;
    py_handle *made = py_call_begin_making(&call, PY_FILTER, table);
    if (!made)
        return NULL;
    return py_call_handle(
        &call,
        varve_filter_prepare(table->pointer, text, (varve_filter **)&made->pointer, &call.err),
        made);
}

static PyObject *get(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    PY_LIST(key);
    PY_LIST(select);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&O&", py_to_table, &table, py_to_values, &key, py_to_texts,
                          &select) ||
        !py_call_begin(&call, table))
        return NULL;
    return py_call_result(
        &call, varve_get(table->pointer, key.items, key.n, select.items, select.n, &out, &call.err),
        &out);
}

static PyObject *scan(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL, *filter = NULL;
    PY_LIST(parameters);
    PY_LIST(select);
    PyObject *batch_rows = NULL;
    varve_scan_options o = VARVE_INIT(o);
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&O&O&O", py_to_table, &table, py_to_filter, &filter,
                          py_to_values, &parameters, py_to_texts, &select, &batch_rows) ||
        !py_read_u32(batch_rows, "batch_rows", &o.batch_rows))
        return NULL;
    py_handle *made = py_call_begin_making(&call, PY_CURSOR, table);
    if (!made)
        return NULL;
    o.filter = filter ? filter->pointer : NULL;
    o.parameters = parameters.items;
    o.n_parameters = parameters.n;
    o.select = select.items;
    o.n_select = select.n;
    o.task = call.task;
    return py_call_handle(
        &call, varve_scan(table->pointer, &o, (varve_cursor **)&made->pointer, &call.err), made);
}

/* The next rows or None, and how many rows so far had no original vector. */
static PyObject *cursor_next(PyObject *Py_UNUSED(module), PyObject *object)
{
    py_handle *cursor = NULL;
    varve_result *out = NULL;
    py_call call;
    if (!py_to_cursor(object, &cursor) || !py_call_begin(&call, cursor))
        return NULL;
    const varve_status st = varve_cursor_next(cursor->pointer, &out, &call.err);
    const unsigned long long n_lossy = varve_cursor_lossy_rows(cursor->pointer);
    return Py_BuildValue("NK", py_call_result(&call, st, &out), n_lossy);
}

static PyObject *cursor_rows(PyObject *Py_UNUSED(module), PyObject *object)
{
    py_handle *cursor = NULL;
    py_call call;
    if (!py_to_cursor(object, &cursor) || !py_call_begin(&call, cursor))
        return NULL;
    const uint64_t n_rows = varve_cursor_rows(cursor->pointer);
    return py_call_end(&call, VARVE_OK) ? PyLong_FromUnsignedLongLong(n_rows) : NULL;
}

PyMethodDef py_read_methods[] = {
    { "filter_prepare", filter_prepare, METH_VARARGS, NULL },
    { "get", get, METH_VARARGS, NULL },
    { "scan", scan, METH_VARARGS, NULL },
    { "cursor_next", cursor_next, METH_O, NULL },
    { "cursor_rows", cursor_rows, METH_O, NULL },
    { 0 },
};
