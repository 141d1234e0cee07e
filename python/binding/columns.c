/* Results, and columns in both directions. A column crosses as the fields of varvedb._array.Array:
 * name, type, unit, dims, rows, and then values, offsets and validity as buffers or None. */
#include "python/binding/binding.h"

#include "varve_arrow.h"

static const char RESULT[] = "varvedb.result";

/* ---- Views: read-only bytes that keep their owner alive ----------------------------------- */

typedef struct view {
    PyObject ob_base;
    PyObject *owner;
    const void *data;
    size_t bytes;
} view;

static PyTypeObject *view_type;

static int view_get_buffer(PyObject *object, Py_buffer *buffer, int flags)
{
    const view *v = (view *)object;
    return PyBuffer_FillInfo(buffer, object, (void *)v->data, (Py_ssize_t)v->bytes, 1, flags);
}

static void view_dealloc(PyObject *object)
{
    Py_DECREF(((view *)object)->owner);
    PyObject_Free(object);
    Py_DECREF((PyObject *)view_type);
}

static PyObject *view_new(PyObject *owner, const void *data, size_t bytes)
{
    static const uint64_t zero = 0; /* the one offset of no strings, and where no bytes lie */
    view *v = PyObject_New(view, view_type);
    if (v) {
        v->owner = Py_NewRef(owner);
        v->data = data ? data : &zero;
        v->bytes = bytes;
    }
    return (PyObject *)v;
}

bool py_column_setup(void)
{
    static PyType_Slot slots[] = { { Py_tp_dealloc, __extension__(void *) view_dealloc },
                                   { Py_bf_getbuffer, __extension__(void *) view_get_buffer },
                                   { 0 } };
    static PyType_Spec spec = { "varvedb._native.View", sizeof(view), 0,
                                Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION, slots };
    view_type = (PyTypeObject *)PyType_FromSpec(&spec);
    return view_type != NULL;
}

/* ---- Arrays ------------------------------------------------------------------------------- */

static size_t value_bytes(const varve_array *array, size_t n_rows)
{
    static const uint8_t widths[VARVE_VECTOR] = {
        [VARVE_BOOL] = 1,   [VARVE_INT8] = 1,    [VARVE_INT16] = 2,   [VARVE_INT32] = 4,
        [VARVE_INT64] = 8,  [VARVE_UINT8] = 1,   [VARVE_UINT16] = 2,  [VARVE_UINT32] = 4,
        [VARVE_UINT64] = 8, [VARVE_FLOAT32] = 4, [VARVE_FLOAT64] = 8, [VARVE_TIMESTAMP] = 8,
    };
    if (array->type == VARVE_STRING)
        return array->offsets ? array->offsets[n_rows] : 0;
    return n_rows *
           (array->type < VARVE_VECTOR ? widths[array->type] : array->dims * sizeof(float));
}

PyObject *py_array_wrap(const varve_array *array, size_t n_rows, PyObject *owner)
{
    PyObject *values = view_new(owner, array->values, value_bytes(array, n_rows));
    PyObject *offsets = array->type == VARVE_STRING
                            ? view_new(owner, array->offsets, (n_rows + 1) * sizeof(uint64_t))
                            : Py_NewRef(Py_None);
    PyObject *validity =
        array->validity ? view_new(owner, array->validity, (n_rows + 7) / 8) : Py_NewRef(Py_None);
    return Py_BuildValue("(sIIKnNNN)", array->name ? array->name : "", array->type, array->unit,
                         (unsigned long long)array->dims, (Py_ssize_t)n_rows, values, offsets,
                         validity);
}

static bool read_array(PyObject *fields, py_list *list, void *item)
{
    varve_array *array = item;
    unsigned dims = 0;
    Py_ssize_t n = 0;
    PyObject *buffers[3];
    if (!PyArg_ParseTuple(fields, "sIIInOOO", &array->name, &array->type, &array->unit, &dims, &n,
                          &buffers[0], &buffers[1], &buffers[2]))
        return false;
    const void *data[3];
    size_t bytes[3];
    for (size_t i = 0; i < 3; i++)
        if (!py_list_borrow(list, buffers[i], &data[i], &bytes[i]))
            return false;
    array->dims = dims;
    array->values = data[0];
    array->offsets = data[1];
    array->validity = data[2];

    const size_t n_rows = (size_t)n;
    if ((!array->offsets || bytes[1] / sizeof(uint64_t) > n_rows) &&
        (!array->validity || bytes[2] * 8 >= n_rows) && bytes[0] >= value_bytes(array, n_rows))
        return true;
    return py_raise("InvalidError", "column \"%s\" is too short for %zd rows", array->name, n) !=
           NULL;
}

bool py_read_arrays(PyObject *sequence, py_list *out, size_t *n_rows)
{
    enum { ROWS_FIELD = 4 };
    if (!py_list_read(sequence, sizeof(varve_array), read_array, out))
        return false;
    const varve_array *arrays = out->items;
    *n_rows = 0;
    for (uint32_t i = 0; i < out->n; i++) {
        PyObject *fields = PyTuple_GetItem(PyList_GetItem(out->kept, 0), i);
        const size_t n = PyLong_AsSize_t(PyTuple_GetItem(fields, ROWS_FIELD));
        if (i > 0 && n != *n_rows)
            return py_raise("InvalidError", "column \"%s\" has %zu rows, but \"%s\" has %zu",
                            arrays[i].name, n, arrays[0].name, *n_rows) != NULL;
        *n_rows = n;
    }
    return true;
}

/* ---- Results ------------------------------------------------------------------------------ */

varve_result *py_result_unwrap(PyObject *capsule)
{
    return PyCapsule_GetPointer(capsule, RESULT);
}

static void result_destroy(PyObject *capsule)
{
    varve_result_free(py_result_unwrap(capsule));
}

PyObject *py_result_wrap(varve_result *result)
{
    if (!result)
        Py_RETURN_NONE;
    PyObject *capsule = PyCapsule_New(result, RESULT, result_destroy);
    if (!capsule)
        varve_result_free(result);
    return capsule;
}

static PyObject *result_rows(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    const varve_result *result = py_result_unwrap(capsule);
    return result ? PyLong_FromSize_t(varve_result_rows(result)) : NULL;
}

static PyObject *result_arrays(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    const varve_result *result = py_result_unwrap(capsule);
    const size_t n = result ? varve_result_columns(result) : 0;
    PyObject *list = result ? PyList_New((Py_ssize_t)n) : NULL;
    for (size_t i = 0; list && i < n; i++) {
        PyObject *array =
            py_array_wrap(varve_result_column(result, i), varve_result_rows(result), capsule);
        if (!array || PyList_SetItem(list, (Py_ssize_t)i, array) < 0)
            Py_CLEAR(list);
    }
    return list;
}

static PyObject *result_find(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *capsule = NULL;
    const char *name = NULL;
    const varve_result *result =
        PyArg_ParseTuple(args, "Os", &capsule, &name) ? py_result_unwrap(capsule) : NULL;
    if (!result)
        return NULL;
    const varve_array *array = varve_result_find(result, name);
    return array ? py_array_wrap(array, varve_result_rows(result), capsule) : Py_NewRef(Py_None);
}

static PyObject *result_plan(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    const varve_result *hits = py_result_unwrap(capsule);
    if (!hits)
        return NULL;
    const varve_result *plan = varve_result_plan(hits);
    return py_result_wrap(plan ? varve_result_share(plan) : NULL);
}

PyMethodDef py_column_methods[] = {
    { "result_rows", result_rows, METH_O, NULL },
    { "result_arrays", result_arrays, METH_O, NULL },
    { "result_find", result_find, METH_VARARGS, NULL },
    { "result_plan", result_plan, METH_O, NULL },
    { 0 },
};
