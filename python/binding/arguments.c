/* Python's arguments as the library takes them. What is borrowed is first made immutable or pinned,
 * since other threads run during the call. */
#include "python/binding/binding.h"

/* ---- Lists -------------------------------------------------------------------------------- */

void py_list_free(py_list *list)
{
    PyMem_Free(list->items);
    Py_XDECREF(list->kept);
}

bool py_list_keep(py_list *list, PyObject *object)
{
    if (object && !list->kept)
        list->kept = PyList_New(0);
    const bool is_kept = object && list->kept && PyList_Append(list->kept, object) == 0;
    Py_XDECREF(object);
    return is_kept;
}

bool py_list_borrow(py_list *list, PyObject *object, const void **data, size_t *bytes)
{
    *data = NULL;
    *bytes = 0;
    if (object == Py_None)
        return true;
    PyObject *pin = PyMemoryView_FromObject(object);
    Py_buffer view;
    if (!py_list_keep(list, pin) || PyObject_GetBuffer(pin, &view, PyBUF_SIMPLE) < 0)
        return false;
    *data = view.buf;
    *bytes = (size_t)view.len;
    PyBuffer_Release(&view);
    return true;
}

bool py_list_read(PyObject *sequence, size_t item_bytes, py_item_reader *read, py_list *out)
{
    if (PyTuple_CheckExact(sequence) && PyTuple_Size(sequence) == 0)
        return true;
    PyObject *tuple = PySequence_Tuple(sequence);
    if (!py_list_keep(out, tuple))
        return false;
    const Py_ssize_t n = PyTuple_Size(tuple);
    out->items = n <= UINT32_MAX ? PyMem_Calloc((size_t)n, item_bytes) : NULL;
    if (!out->items)
        return PyErr_NoMemory() != NULL;
    for (; out->n < n; out->n++)
        if (!read(PyTuple_GetItem(tuple, out->n), out, (char *)out->items + out->n * item_bytes))
            return false;
    return true;
}

/* ---- Text --------------------------------------------------------------------------------- */

static bool read_text(PyObject *object, py_list *Py_UNUSED(list), void *text)
{
    return PyArg_Parse(object, PyBytes_Check(object) ? "y" : "s", text);
}

int py_to_texts(PyObject *object, void *out)
{
    if (object == Py_None)
        return 1;
    PyObject *several = PyUnicode_Check(object) ? PyTuple_Pack(1, object) : Py_NewRef(object);
    const bool is_read = several && py_list_read(several, sizeof(char *), read_text, out);
    Py_XDECREF(several);
    return is_read;
}

int py_to_path(PyObject *object, void *out)
{
    return object == Py_None || PyArg_Parse(object, "y", out);
}

static bool read_setting(PyObject *pair, py_list *Py_UNUSED(list), void *item)
{
    varve_setting *setting = item;
    return PyArg_ParseTuple(pair, "sz", &setting->name, &setting->value);
}

int py_to_settings(PyObject *object, void *out)
{
    return py_list_read(object, sizeof(varve_setting), read_setting, out);
}

/* ---- Numbers ------------------------------------------------------------------------------ */

static bool read_unsigned(PyObject *object, const char *name, unsigned long long most,
                          uint64_t *out)
{
    *out = 0;
    if (object == Py_None)
        return true;
    PyObject *number = PyNumber_Index(object);
    if (!number) {
        PyErr_Format(PyExc_TypeError, "%s: expected an integer, found %.80R", name, object);
        return false;
    }
    *out = PyLong_AsUnsignedLongLong(number);
    Py_DECREF(number);
    if (*out <= most && !PyErr_Occurred())
        return true;
    PyErr_Clear();
    py_raise("InvalidError", "%s: expected 0 to %llu, found %.80S", name, most, object);
    return false;
}

bool py_read_u64(PyObject *object, const char *name, uint64_t *out)
{
    return read_unsigned(object, name, UINT64_MAX, out);
}

bool py_read_u32(PyObject *object, const char *name, uint32_t *out)
{
    uint64_t wide = 0;
    const bool is_read = read_unsigned(object, name, UINT32_MAX, &wide);
    *out = (uint32_t)wide;
    return is_read;
}

/* ---- Values ------------------------------------------------------------------------------- */

static bool read_integer(PyObject *object, varve_value *value)
{
    int overflow = 0;
    value->type = VARVE_INT64;
    value->as.i = PyLong_AsLongLongAndOverflow(object, &overflow);
    if (overflow == 0)
        return true;
    value->type = VARVE_UINT64;
    value->as.u = PyLong_AsUnsignedLongLong(object);
    if (!PyErr_Occurred())
        return true;
    PyErr_Clear();
    return py_raise("InvalidError", "expected an integer that fits in 64 bits") != NULL;
}

static bool is_builtin(PyObject *object)
{
    return object == Py_None || PyLong_Check(object) || PyUnicode_Check(object) ||
           PyFloat_Check(object);
}

static bool read_builtin(PyObject *object, varve_value *value)
{
    if (object == Py_None)
        return true;
    if (PyBool_Check(object)) {
        *value = (varve_value){ .type = VARVE_BOOL, .as.i = object == Py_True };
        return true;
    }
    if (PyLong_Check(object))
        return read_integer(object, value);
    if (PyFloat_Check(object)) {
        *value = (varve_value){ .type = VARVE_FLOAT64, .as.f = PyFloat_AsDouble(object) };
        return true;
    }
    Py_ssize_t bytes = 0;
    const char *text = PyUnicode_AsUTF8AndSize(object, &bytes);
    *value = (varve_value){ .type = VARVE_STRING, .as.text = text, .length = (uint64_t)bytes };
    return text != NULL;
}

/* What varvedb._values.simplify gives: a builtin, a time as (count, unit), or a vector. */
static bool read_simplified(PyObject *object, py_list *list, varve_value *value)
{
    if (is_builtin(object))
        return read_builtin(object, value);
    if (PyTuple_Check(object)) {
        long long count = 0;
        const bool is_read = PyArg_ParseTuple(object, "LI", &count, &value->unit);
        value->type = VARVE_TIMESTAMP;
        value->as.i = count;
        return is_read;
    }
    const void *floats = NULL;
    size_t bytes = 0;
    const bool is_read = py_list_borrow(list, object, &floats, &bytes);
    *value =
        (varve_value){ .type = VARVE_VECTOR, .as.vector = floats, .length = bytes / sizeof(float) };
    return is_read;
}

bool py_read_value(PyObject *object, py_list *list, void *value)
{
    static PyObject *simplify;
    if (is_builtin(object))
        return read_builtin(object, value);
    if (!simplify)
        simplify = py_import("varvedb._values", "simplify");
    PyObject *simple = simplify ? PyObject_CallFunctionObjArgs(simplify, object, NULL) : NULL;
    return py_list_keep(list, simple) && read_simplified(simple, list, value);
}

int py_to_values(PyObject *object, void *out)
{
    if (PyUnicode_Check(object) || PyBytes_Check(object) || PyDict_Check(object) ||
        !PySequence_Check(object)) {
        PyErr_Format(PyExc_TypeError, "params: expected a list of values, found %.80R", object);
        return 0;
    }
    return py_list_read(object, sizeof(varve_value), py_read_value, out);
}
