/* Filters, searches, scans and rows by key. */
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

/* ---- Searching ---------------------------------------------------------------------------- */

/* None leaves `*out` as it is. */
static bool read_double(PyObject *object, const char *name, double *out)
{
    if (object == Py_None)
        return true;
    *out = PyFloat_AsDouble(object);
    if (!PyErr_Occurred())
        return true;
    PyErr_Format(PyExc_TypeError, "%s: expected a number, found %.80R", name, object);
    return false;
}

/* To the library, 0 is the default. */
static bool read_recall(PyObject *object, double *out)
{
    if (!read_double(object, "recall", out))
        return false;
    return object == Py_None || *out != 0 ||
           py_raise("InvalidError", "recall: expected above 0 and up to 1, found 0");
}

static bool read_device(const char *name, varve_device *out)
{
    varve_error err;
    const varve_status st = name ? varve_device_parse(name, out, &err) : VARVE_OK;
    return st == VARVE_OK || py_fail(st, &err);
}

/* `queries` is float32, of one dimension or two. */
static PyObject *run_search(py_handle *table, const py_handle *filter, PyObject *queries,
                            uint64_t k, varve_search_options *o)
{
    Py_buffer view;
    if (PyObject_GetBuffer(queries, &view, PyBUF_ND) < 0)
        return NULL;
    PyObject *hits = NULL;
    py_call call;
    if (view.itemsize != sizeof(float) || view.ndim < 1 || view.ndim > 2) {
        py_raise("InvalidError", "queries: expected a vector or a matrix, found %d axes",
                 view.ndim);
    } else if (py_call_begin(&call, table)) {
        const size_t n = view.ndim == 2 ? (size_t)view.shape[0] : 1;
        const size_t dims = (size_t)view.shape[view.ndim - 1];
        varve_result *out = NULL;
        o->filter = filter ? filter->pointer : NULL;
        o->task = call.task;
        hits = py_call_result(
            &call, varve_search(table->pointer, view.buf, n, dims, k, o, &out, &call.err), &out);
    }
    PyBuffer_Release(&view);
    return hits;
}

static PyObject *search(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL, *filter = NULL;
    PY_LIST(parameters);
    PY_LIST(select);
    PyObject *queries, *k, *recall, *within, *threads, *ef_search;
    const char *device = NULL;
    uint64_t limit = 0;
    double radius = 0;
    varve_search_options o = VARVE_INIT(o);
    if (!PyArg_ParseTuple(args, "O&OOO&O&O&zIIIOOOOzp", py_to_table, &table, &queries, &k,
                          py_to_filter, &filter, py_to_values, &parameters, py_to_texts, &select,
                          &o.vector, &o.mode, &o.metric, &o.way, &recall, &within, &threads,
                          &ef_search, &device, &o.explain) ||
        !py_read_u64(k, "k", &limit) || !read_recall(recall, &o.recall) ||
        !read_double(within, "within", &radius) || !py_read_u32(threads, "threads", &o.threads) ||
        !py_read_u32(ef_search, "ef_search", &o.ef_search) || !read_device(device, &o.device))
        return NULL;
    o.parameters = parameters.items;
    o.n_parameters = parameters.n;
    o.select = select.items;
    o.n_select = select.n;
    o.within = within == Py_None ? NULL : &radius;
    return run_search(table, filter, queries, k == Py_None ? VARVE_ALL : limit, &o);
}

/* ---- Rows --------------------------------------------------------------------------------- */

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

/* The next rows, and how many rows so far had no original vector. */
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
    { "search", search, METH_VARARGS, NULL },
    { "get", get, METH_VARARGS, NULL },
    { "scan", scan, METH_VARARGS, NULL },
    { "cursor_next", cursor_next, METH_O, NULL },
    { "cursor_rows", cursor_rows, METH_O, NULL },
    { 0 },
};
