/* Lends pyarrow to the library for Parquet and Arrow IPC files, through varvedb._arrow_files. The
 * library calls all of this without the GIL. */
#include "python/binding/binding.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "varve_arrow.h"

/* pyarrow raises OSError for damage too, but then gives no errno. */
static bool is_system_error(PyObject *error)
{
    if (!PyErr_GivenExceptionMatches(error, PyExc_OSError))
        return false;
    PyObject *number = PyObject_GetAttrString(error, "errno");
    Py_XDECREF(number);
    return number && number != Py_None;
}

/* Turns the exception into a fault of the file, with the first line of its message. */
static varve_status blame_file(varve_error *err)
{
    PyObject *type, *error, *traceback;
    PyErr_Fetch(&type, &error, &traceback);
    PyErr_NormalizeException(&type, &error, &traceback);
    const varve_status st = PyErr_GivenExceptionMatches(error, PyExc_MemoryError) ? VARVE_NOMEM
                            : is_system_error(error)                              ? VARVE_IO
                                                                                  : VARVE_INVALID;
    PyErr_Clear();
    PyObject *text = PyObject_Str(error);
    const char *message = text ? PyUnicode_AsUTF8AndSize(text, NULL) : NULL;
    PyErr_Clear();
    message = message && *message ? message : "pyarrow failed";
    (void)snprintf(err->message, sizeof err->message, "%.*s", (int)strcspn(message, "\n"), message);
    Py_XDECREF(text);
    Py_XDECREF(type);
    Py_XDECREF(error);
    Py_XDECREF(traceback);
    return st;
}

/* Gives up the GIL, and turns any exception into a status. Ctrl-C and a missing pyarrow are raised
 * as themselves once the call ends. */
static varve_status leave(PyGILState_STATE gil, varve_error *err)
{
    varve_status st = VARVE_OK;
    if (PyErr_Occurred())
        st = PyErr_ExceptionMatches(PyExc_Exception) && !PyErr_ExceptionMatches(PyExc_ImportError)
                 ? blame_file(err)
                 : py_blame(err);
    PyGILState_Release(gil);
    return st;
}

/* ---- Reading ------------------------------------------------------------------------------ */

/* A stream of our own over a Reader. pyarrow's would put a traceback in each message. */
typedef struct reading {
    PyObject *reader;
    varve_error err;
} reading;

static int leave_stream(PyGILState_STATE gil, reading *r)
{
    switch (leave(gil, &r->err)) {
    case VARVE_OK: return 0;
    case VARVE_NOMEM: return ENOMEM;
    case VARVE_CANCELLED: return ECANCELED;
    case VARVE_IO: return EIO;
    default: return EINVAL;
    }
}

static int get_schema(struct ArrowArrayStream *self, struct ArrowSchema *out)
{
    reading *r = self->private_data;
    const PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *capsule = PyObject_CallMethod(r->reader, "schema", NULL);
    struct ArrowSchema *schema = capsule ? PyCapsule_GetPointer(capsule, "arrow_schema") : NULL;
    if (schema) {
        *out = *schema;
        schema->release = NULL;
    }
    Py_XDECREF(capsule);
    return leave_stream(gil, r);
}

static int get_next(struct ArrowArrayStream *self, struct ArrowArray *out)
{
    reading *r = self->private_data;
    out->release = NULL;
    const PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *capsule = PyObject_CallMethod(r->reader, "next_batch", NULL);
    struct ArrowArray *array =
        capsule && capsule != Py_None ? PyCapsule_GetPointer(capsule, "arrow_array") : NULL;
    if (array) {
        *out = *array;
        array->release = NULL;
    }
    Py_XDECREF(capsule);
    return leave_stream(gil, r);
}

static const char *get_last_error(struct ArrowArrayStream *self)
{
    return ((const reading *)self->private_data)->err.message;
}

static void release(struct ArrowArrayStream *self)
{
    reading *r = self->private_data;
    const PyGILState_STATE gil = PyGILState_Ensure();
    Py_DECREF(r->reader);
    PyMem_Free(r);
    PyGILState_Release(gil);
    self->release = NULL;
}

static bool make_stream(PyObject *reader, struct ArrowArrayStream *out, uint64_t *n_rows)
{
    PyObject *count = PyObject_GetAttrString(reader, "n_rows");
    const bool is_sound = count && (count == Py_None || py_read_u64(count, "rows", n_rows));
    Py_XDECREF(count);
    reading *r = is_sound ? PyMem_Calloc(1, sizeof *r) : NULL;
    if (!r)
        return is_sound && PyErr_NoMemory();
    r->reader = Py_NewRef(reader);
    *out = (struct ArrowArrayStream){ get_schema, get_next, get_last_error, release, r };
    return true;
}

static varve_status read_file(void *Py_UNUSED(context), const varve_arrow_file *file,
                              struct ArrowArrayStream *out, uint64_t *n_rows, varve_error *err)
{
    const PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *type = py_import("varvedb._arrow_files", "Reader");
    PyObject *reader = type ? PyObject_CallFunction(type, "IiKK", file->format, file->descriptor,
                                                    (unsigned long long)file->start,
                                                    (unsigned long long)file->bytes)
                            : NULL;
    if (reader)
        (void)make_stream(reader, out, n_rows);
    Py_XDECREF(reader);
    Py_XDECREF(type);
    return leave(gil, err);
}

/* ---- Writing ------------------------------------------------------------------------------ */

/* The capsule owns nothing: the library releases a stream that pyarrow did not take. */
static varve_status write_file(void *Py_UNUSED(context), const varve_arrow_file *file,
                               struct ArrowArrayStream *rows, varve_error *err)
{
    const PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *writer = py_import("varvedb._arrow_files", "write");
    PyObject *capsule = writer ? PyCapsule_New(rows, "arrow_array_stream", NULL) : NULL;
    if (capsule)
        Py_XDECREF(PyObject_CallFunction(writer, "IiO", file->format, file->descriptor, capsule));
    Py_XDECREF(capsule);
    Py_XDECREF(writer);
    return leave(gil, err);
}

void py_codec_setup(void)
{
    static const varve_arrow_codec codec = { read_file, write_file, NULL };
    varve_arrow_set_codec(&codec);
}
