/* Lends the library the models of varvedb.text, which is imported when a table first needs one. */
#include "python/binding/binding.h"

#include <string.h>

#include "varve_text.h"

static PyObject *load(const char *model)
{
    PyObject *function = py_import("varvedb.text", "_load_stored");
    PyObject *loaded = function ? PyObject_CallFunction(function, "y", model) : NULL;
    Py_XDECREF(function);
    return loaded;
}

static varve_status measure(void *Py_UNUSED(context), const char *model, uint32_t *dims,
                            varve_error *err)
{
    const PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *loaded = load(model);
    PyObject *number = loaded ? PyObject_GetAttrString(loaded, "dims") : NULL;
    const varve_status st = number && py_read_u32(number, "dims", dims) ? VARVE_OK : py_blame(err);
    Py_XDECREF(number);
    Py_XDECREF(loaded);
    PyGILState_Release(gil);
    return st;
}

static PyObject *list_texts(const varve_value *texts, size_t n)
{
    PyObject *list = PyList_New((Py_ssize_t)n);
    for (size_t i = 0; list && i < n; i++) {
        PyObject *text = PyUnicode_DecodeUTF8(texts[i].length ? texts[i].as.text : "",
                                              (Py_ssize_t)texts[i].length, "replace");
        if (!text || PyList_SetItem(list, (Py_ssize_t)i, text) < 0)
            Py_CLEAR(list);
    }
    return list;
}

static bool copy_vectors(PyObject *bytes, float *vectors, size_t n_floats)
{
    if (PyBytes_Size(bytes) != (Py_ssize_t)(n_floats * sizeof *vectors))
        return py_raise("InvalidError", "the model gave vectors of the wrong size") != NULL;
    memcpy(vectors, PyBytes_AsString(bytes), n_floats * sizeof *vectors);
    return true;
}

static varve_status embed(void *Py_UNUSED(context), const char *model, varve_text_role role,
                          const varve_value *texts, size_t n, size_t dims, float *vectors,
                          varve_error *err)
{
    const PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *loaded = load(model);
    PyObject *list = loaded ? list_texts(texts, n) : NULL;
    PyObject *bytes =
        list ? PyObject_CallMethod(loaded, "_embed_bytes", "Oi", list, role == VARVE_TEXT_QUERY)
             : NULL;
    const varve_status st =
        bytes && copy_vectors(bytes, vectors, n * dims) ? VARVE_OK : py_blame(err);
    Py_XDECREF(bytes);
    Py_XDECREF(list);
    Py_XDECREF(loaded);
    PyGILState_Release(gil);
    return st;
}

void py_text_setup(void)
{
    static const varve_embedder embedder = { measure, embed, NULL };
    varve_set_embedder(&embedder);
}

static PyObject *embed_queries(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    PY_LIST(texts);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&", py_to_table, &table, py_to_values, &texts) ||
        !py_call_begin(&call, table))
        return NULL;
    return py_call_result(
        &call,
        varve_embed_queries(table->pointer, texts.items, texts.n, call.task, &out, &call.err),
        &out);
}

PyMethodDef py_text_methods[] = {
    { "embed_queries", embed_queries, METH_VARARGS, NULL },
    { 0 },
};
