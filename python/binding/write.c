/* Writes, and appending in bulk. */
#include "python/binding/binding.h"

typedef struct rows {
    py_list arrays;
    size_t n;
} rows;

static void rows_free(rows *r)
{
    py_list_free(&r->arrays);
}

#define ROWS(name) __attribute__((cleanup(rows_free))) rows name = { 0 }

static int to_rows(PyObject *object, void *out)
{
    rows *r = out;
    return py_read_arrays(object, &r->arrays, &r->n);
}

/* ---- By key and by filter ----------------------------------------------------------------- */

/* As varve_update and varve_delete. */
typedef varve_status write_fn(varve_table *table, const varve_array *arrays, size_t n_arrays,
                              size_t n_rows, uint64_t *n_changed, varve_error *err);

static varve_status counted_insert(varve_table *table, const varve_array *arrays, size_t n_arrays,
                                   size_t n_rows, uint64_t *n_changed, varve_error *err)
{
    *n_changed = n_rows;
    return varve_insert(table, arrays, n_arrays, n_rows, err);
}

static varve_status counted_upsert(varve_table *table, const varve_array *arrays, size_t n_arrays,
                                   size_t n_rows, uint64_t *n_changed, varve_error *err)
{
    *n_changed = n_rows;
    return varve_upsert(table, arrays, n_arrays, n_rows, err);
}

static PyObject *by_key(PyObject *args, write_fn *function)
{
    py_handle *table = NULL;
    ROWS(r);
    uint64_t n_changed = 0;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&", py_to_table, &table, to_rows, &r) ||
        !py_call_begin(&call, table))
        return NULL;
    const varve_status st =
        function(table->pointer, r.arrays.items, r.arrays.n, r.n, &n_changed, &call.err);
    return py_call_end(&call, st) ? PyLong_FromUnsignedLongLong(n_changed) : NULL;
}

static PyObject *insert_rows(PyObject *Py_UNUSED(module), PyObject *args)
{
    return by_key(args, counted_insert);
}

static PyObject *upsert_rows(PyObject *Py_UNUSED(module), PyObject *args)
{
    return by_key(args, counted_upsert);
}

static PyObject *update_rows(PyObject *Py_UNUSED(module), PyObject *args)
{
    return by_key(args, varve_update);
}

static PyObject *delete_rows(PyObject *Py_UNUSED(module), PyObject *args)
{
    return by_key(args, varve_delete);
}

/* With a row of new values it updates, and with None it deletes. */
static PyObject *change_where(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL, *filter = NULL;
    PY_LIST(p);
    PyObject *row = NULL;
    ROWS(r);
    if (!PyArg_ParseTuple(args, "O&O&O&O", py_to_table, &table, py_to_filter, &filter, py_to_values,
                          &p, &row) ||
        (row != Py_None && !to_rows(row, &r)))
        return NULL;
    if (!filter || (row != Py_None && r.n != 1))
        return py_raise("InvalidError", "expected a filter and one row of new values");
    uint64_t n = 0;
    py_call call;
    if (!py_call_begin(&call, table))
        return NULL;
    const varve_status st =
        row == Py_None
            ? varve_delete_where(table->pointer, filter->pointer, p.items, p.n, &n, &call.err)
            : varve_update_where(table->pointer, filter->pointer, p.items, p.n, r.arrays.items,
                                 r.arrays.n, &n, &call.err);
    return py_call_end(&call, st) ? PyLong_FromUnsignedLongLong(n) : NULL;
}

/* ---- In bulk ------------------------------------------------------------------------------ */

static PyObject *append_begin(PyObject *Py_UNUSED(module), PyObject *object)
{
    py_handle *table = NULL;
    py_call call;
    py_handle *made =
        py_to_table(object, &table) ? py_call_begin_making(&call, PY_APPENDER, table) : NULL;
    if (!made)
        return NULL;
    const varve_append_options o = { .struct_size = sizeof o, .task = call.task };
    return py_call_handle(
        &call, varve_append_begin(table->pointer, &o, (varve_appender **)&made->pointer, &call.err),
        made);
}

/* Takes the count of rows so far, to report, and gives the new one. */
static PyObject *append(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *appender = NULL;
    ROWS(r);
    unsigned long long n_before = 0;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&K", py_to_appender, &appender, to_rows, &r, &n_before) ||
        !py_call_begin(&call, appender))
        return NULL;
    py_watch_report(call.watch, "reading", n_before, 0);
    const varve_status st =
        varve_append(appender->pointer, r.arrays.items, r.arrays.n, r.n, &call.err);
    return py_call_end(&call, st) ? PyLong_FromUnsignedLongLong(n_before + r.n) : NULL;
}

static PyObject *append_commit(PyObject *Py_UNUSED(module), PyObject *object)
{
    py_handle *appender = NULL;
    py_call call;
    if (!py_to_appender(object, &appender) || !py_call_begin(&call, appender))
        return NULL;
    varve_appender *ending = appender->pointer;
    appender->pointer = NULL;
    return py_call_none(&call, varve_append_commit(ending, &call.err));
}

PyMethodDef py_write_methods[] = {
    { "insert", insert_rows, METH_VARARGS, NULL },
    { "upsert", upsert_rows, METH_VARARGS, NULL },
    { "update", update_rows, METH_VARARGS, NULL },
    { "delete", delete_rows, METH_VARARGS, NULL },
    { "change_where", change_where, METH_VARARGS, NULL },
    { "append_begin", append_begin, METH_O, NULL },
    { "append", append, METH_VARARGS, NULL },
    { "append_commit", append_commit, METH_O, NULL },
    { 0 },
};
