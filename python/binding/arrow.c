/* The capsules of Arrow's PyCapsule interface, in and out. */
#include "python/binding/binding.h"

#include <stdlib.h>
#include <string.h>

#include "varve_arrow.h"

static const char STREAM[] = "arrow_array_stream";
static const char BATCH[] = "varvedb.batch";

/* ---- In ----------------------------------------------------------------------------------- */

/* An Arrow array that is ours to release, and the rows that point into it. */
typedef struct batch {
    struct ArrowArray array;
    varve_arrow_rows *rows;
} batch;

static void batch_free(batch *b)
{
    varve_arrow_rows_free(b->rows);
    if (b->array.release)
        b->array.release(&b->array);
    PyMem_Free(b);
}

static void batch_destroy(PyObject *capsule)
{
    PyObject *error[3]; /* the producer's `release` may run Python code */
    PyErr_Fetch(&error[0], &error[1], &error[2]);
    batch_free(PyCapsule_GetPointer(capsule, BATCH));
    PyErr_Restore(error[0], error[1], error[2]);
}

/* Moves `array` into the capsule that will own its columns. After a failure it is still there. */
static PyObject *batch_new(struct ArrowArray *array, batch **out)
{
    *out = PyMem_Calloc(1, sizeof **out);
    PyObject *owner = *out ? PyCapsule_New(*out, BATCH, batch_destroy) : NULL;
    if (!owner) {
        PyMem_Free(*out);
        PyErr_NoMemory();
        return NULL;
    }
    (*out)->array = *array;
    array->release = NULL;
    return owner;
}

static PyObject *read_columns(const struct ArrowSchema *schema, struct ArrowArray *array)
{
    batch *b = NULL;
    PyObject *owner = batch_new(array, &b);
    if (!owner)
        return NULL;
    varve_error err;
    PyThreadState *thread_state = PyEval_SaveThread();
    const varve_status st = varve_arrow_read(schema, &b->array, &b->rows, &err);
    PyEval_RestoreThread(thread_state);

    PyObject *list = st == VARVE_OK ? PyList_New((Py_ssize_t)b->rows->n_arrays) : py_fail(st, &err);
    for (size_t i = 0; list && i < b->rows->n_arrays; i++) {
        PyObject *column = py_array_wrap(&b->rows->arrays[i], b->rows->n_rows, owner);
        if (!column || PyList_SetItem(list, (Py_ssize_t)i, column) < 0)
            Py_CLEAR(list);
    }
    Py_DECREF(owner);
    return list;
}

static PyObject *arrow_read(PyObject *Py_UNUSED(module), PyObject *args)
{
    PyObject *capsules[2];
    if (!PyArg_ParseTuple(args, "OO", &capsules[0], &capsules[1]))
        return NULL;
    const struct ArrowSchema *schema = PyCapsule_GetPointer(capsules[0], "arrow_schema");
    struct ArrowArray *array = schema ? PyCapsule_GetPointer(capsules[1], "arrow_array") : NULL;
    return array ? read_columns(schema, array) : NULL;
}

static PyObject *stream_failed(struct ArrowArrayStream *stream, int code)
{
    const char *message = stream->get_last_error ? stream->get_last_error(stream) : NULL;
    return py_raise("InvalidError", "the Arrow stream failed: %s",
                    message ? message : strerror(code));
}

/* The columns of a stream's next batch, or None at its end. */
static PyObject *arrow_next(PyObject *Py_UNUSED(module), PyObject *capsule)
{
    struct ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, STREAM);
    if (!stream)
        return NULL;
    if (!stream->release || !stream->get_schema || !stream->get_next)
        return py_raise("InvalidError", "the Arrow stream has been released, or is malformed");
    struct ArrowSchema schema = { 0 };
    struct ArrowArray array = { 0 };
    PyThreadState *thread_state = PyEval_SaveThread();
    int code = stream->get_schema(stream, &schema);
    if (code == 0)
        code = stream->get_next(stream, &array);
    PyEval_RestoreThread(thread_state);

    PyObject *columns = code != 0       ? stream_failed(stream, code)
                        : array.release ? read_columns(&schema, &array)
                                        : Py_NewRef(Py_None);
    PyObject *error[3];
    PyErr_Fetch(&error[0], &error[1], &error[2]);
    if (array.release)
        array.release(&array);
    if (schema.release)
        schema.release(&schema);
    PyErr_Restore(error[0], error[1], error[2]);
    return columns;
}

static PyObject *import_arrow(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *db = NULL;
    const char *table = NULL;
    PyObject *capsule = NULL;
    PY_LIST(key);
    PY_LIST(sort_by);
    varve_import_options o = VARVE_INIT(o);
    if (!PyArg_ParseTuple(args, "O&sOzO&O&zIIzz", py_to_database, &db, &table, &capsule, &o.vector,
                          py_to_texts, &key, py_to_texts, &sort_by, &o.time, &o.metric, &o.on_error,
                          &o.text, &o.model))
        return NULL;
    struct ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, STREAM);
    varve_result *out = NULL;
    py_call call;
    if (!stream || !py_call_begin(&call, db))
        return NULL;
    o.key = key.items;
    o.n_key = key.n;
    o.sort_by = sort_by.items;
    o.n_sort_by = sort_by.n;
    o.task = call.task;
    const varve_status st = varve_arrow_import(db->pointer, table, stream, &o, &out, &call.err);
    /* Now, since it may run Python code, and a failure is about to be raised. */
    if (stream->release)
        stream->release(stream);
    return py_call_result(&call, st, &out);
}

/* ---- Out ---------------------------------------------------------------------------------- */

/* The consumer calls in from any thread, so these touch nothing of Python's. */
typedef struct parts {
    size_t n, n_given;
    varve_result *results[];
} parts;

static varve_status parts_next(void *context, varve_result **out, varve_error *Py_UNUSED(err))
{
    parts *p = context;
    *out = p->n_given < p->n ? p->results[p->n_given++] : NULL;
    return VARVE_OK;
}

static void parts_close(void *context)
{
    parts *p = context;
    while (p->n_given < p->n)
        varve_result_free(p->results[p->n_given++]);
    free(p);
}

static bool read_part(PyObject *capsule, py_list *Py_UNUSED(list), void *item)
{
    *(varve_result **)item = py_result_unwrap(capsule);
    return *(varve_result **)item != NULL;
}

static bool stream_fill(const py_list *results, struct ArrowArrayStream *out)
{
    parts *p = calloc(1, sizeof *p + results->n * sizeof(varve_result *));
    if (!p)
        return PyErr_NoMemory() != NULL;
    for (; p->n < results->n; p->n++)
        p->results[p->n] = varve_result_share(((varve_result **)results->items)[p->n]);
    varve_error err;
    const varve_status st =
        varve_arrow_from_source((varve_result_source){ parts_next, parts_close, p }, out, &err);
    return st == VARVE_OK || py_fail(st, &err);
}

static void stream_destroy(PyObject *capsule)
{
    struct ArrowArrayStream *stream = PyCapsule_GetPointer(capsule, STREAM);
    if (stream->release)
        stream->release(stream);
    PyMem_Free(stream);
}

static PyObject *arrow_stream(PyObject *Py_UNUSED(module), PyObject *sequence)
{
    PY_LIST(results);
    if (!py_list_read(sequence, sizeof(varve_result *), read_part, &results))
        return NULL;
    struct ArrowArrayStream *stream = PyMem_Calloc(1, sizeof *stream);
    PyObject *capsule = stream ? PyCapsule_New(stream, STREAM, stream_destroy) : PyErr_NoMemory();
    if (!capsule)
        PyMem_Free(stream);
    else if (!stream_fill(&results, stream))
        Py_CLEAR(capsule);
    return capsule;
}

PyMethodDef py_arrow_methods[] = {
    { "arrow_read", arrow_read, METH_VARARGS, NULL },
    { "arrow_next", arrow_next, METH_O, NULL },
    { "import_arrow", import_arrow, METH_VARARGS, NULL },
    { "arrow_stream", arrow_stream, METH_O, NULL },
    { 0 },
};
