/* Handles, and the calls made through them.
 *
 * The library wants its handles freed in order, and not while they are in use. Python may close a
 * database at any time, from any thread. So closing refuses new calls and cancels those under way,
 * and whoever finds that none is left frees every handle of the database, newest first. */
#include "python/binding/binding.h"

#include <time.h>

#include <string.h>

#include "varve_sql.h"

static PyTypeObject *handle_type;

/* ---- Freeing ------------------------------------------------------------------------------ */

/* Runs no Python code, so that nothing changes the ring meanwhile. */
static void free_pointer(py_handle *handle)
{
    switch (handle->kind) {
    case PY_DATABASE: break; /* which takes long, and so is closed without the GIL */
    case PY_TABLE: varve_table_close(handle->pointer); break;
    case PY_FILTER: varve_filter_free(handle->pointer); break;
    case PY_CURSOR: varve_cursor_close(handle->pointer); break;
    case PY_APPENDER: varve_append_abort(handle->pointer); break;
    case PY_CONNECTION: varve_disconnect(handle->pointer); break;
    case PY_STATEMENT: varve_statement_free(handle->pointer); break;
    }
    handle->pointer = NULL;
    handle->older->newer = handle->newer;
    handle->newer->older = handle->older;
    handle->older = handle->newer = handle;
}

static void close_root(py_handle *root)
{
    root->state = PY_CLOSING;
    while (root->older != root)
        free_pointer(root->older);
    PyThreadState *thread_state = PyEval_SaveThread();
    varve_close(root->pointer);
    PyEval_RestoreThread(thread_state);
    root->pointer = NULL;
    root->state = PY_CLOSED;
    Py_CLEAR(root->listener);
}

/* The threads of the process before a fork are gone, and their calls will never end. */
static void forget_other_processes(py_handle *root)
{
    if (root->fork_count == py_fork_count())
        return;
    root->fork_count = py_fork_count();
    root->calls = NULL;
    if (root->state == PY_CLOSING)
        root->state = PY_CLOSED;
}

static void handle_dealloc(PyObject *object)
{
    py_handle *handle = (py_handle *)object;
    if (handle->parent)
        free_pointer(handle);
    else if (handle->state < PY_CLOSING)
        close_root(handle);
    py_watch_stop(&handle->watch);
    Py_XDECREF((PyObject *)handle->parent);
    PyObject_Free(object);
    Py_DECREF((PyObject *)handle_type);
}

static void pause_briefly(void)
{
    PyThreadState *thread_state = PyEval_SaveThread();
    nanosleep(&(struct timespec){ .tv_nsec = 1000000 }, NULL);
    PyEval_RestoreThread(thread_state);
}

/* Returns once the database is closed; but from inside one of its calls, that call's end does it.
 */
static PyObject *close_database(PyObject *Py_UNUSED(module), PyObject *object)
{
    py_handle *root = NULL;
    if (!py_to_database(object, &root))
        return NULL;
    forget_other_processes(root);
    if (root->state == PY_OPEN)
        root->state = PY_DRAINING;
    bool is_inside = false;
    for (const py_call *call = root->calls; call; call = call->next) {
        varve_task_cancel(call->task);
        is_inside |= call->thread == PyThread_get_thread_ident();
    }
    if (root->state == PY_DRAINING && !root->calls)
        close_root(root);
    while (root->state != PY_CLOSED && !is_inside) {
        pause_briefly();
        if (PyErr_CheckSignals() < 0)
            return NULL;
    }
    Py_RETURN_NONE;
}

/* ---- Making and reading ------------------------------------------------------------------- */

py_handle *py_handle_new(py_kind kind, py_handle *parent)
{
    py_handle *handle = (py_handle *)PyType_GenericAlloc(handle_type, 0);
    if (!handle)
        return NULL;
    handle->kind = kind;
    handle->parent = (py_handle *)Py_XNewRef((PyObject *)parent);
    handle->root = parent ? parent->root : handle;
    handle->fork_count = py_fork_count();
    handle->older = parent ? handle->root->older : handle;
    handle->newer = handle->root;
    handle->older->newer = handle->newer->older = handle;
    return handle;
}

static int to_handle(PyObject *object, py_kind kind, void *out)
{
    if (Py_TYPE(object) != handle_type || ((py_handle *)object)->kind != kind) {
        PyErr_Format(PyExc_TypeError, "expected a handle of kind %d, found %R", kind, object);
        return 0;
    }
    *(py_handle **)out = (py_handle *)object;
    return 1;
}

#define CONVERTER(name, kind)                \
    int name(PyObject *object, void *out)    \
    {                                        \
        return to_handle(object, kind, out); \
    }

CONVERTER(py_to_database, PY_DATABASE)
CONVERTER(py_to_table, PY_TABLE)
CONVERTER(py_to_cursor, PY_CURSOR)
CONVERTER(py_to_appender, PY_APPENDER)
CONVERTER(py_to_connection, PY_CONNECTION)
CONVERTER(py_to_statement, PY_STATEMENT)

int py_to_filter(PyObject *object, void *out)
{
    return object == Py_None || to_handle(object, PY_FILTER, out);
}

/* Ends a cursor, an appender or a statement, which only its caller can be using. */
static PyObject *release(PyObject *Py_UNUSED(module), PyObject *object)
{
    py_handle *handle = (py_handle *)object;
    if (Py_TYPE(object) != handle_type || !handle->parent)
        return PyErr_Format(PyExc_TypeError, "expected a handle, found %R", object);
    free_pointer(handle);
    py_watch_stop(&handle->watch);
    Py_RETURN_NONE;
}

static PyObject *is_closed(PyObject *Py_UNUSED(module), PyObject *object)
{
    py_handle *root = NULL;
    return py_to_database(object, &root) ? PyBool_FromLong(root->state != PY_OPEN) : NULL;
}

/* ---- Calls -------------------------------------------------------------------------------- */

static _Thread_local py_watch *current_watch;

/* `watch` is one that outlasts the call, or else has no task. */
static bool begin(py_call *call, py_handle *handle, py_watch *watch)
{
    py_handle *root = handle->root;
    if (root->state != PY_OPEN || (handle->parent && !handle->pointer))
        return py_raise("ClosedError", "the database is closed") != NULL;
    call->watch = watch->task ? watch : &call->own_watch;
    if (!watch->task && !py_watch_start(call->watch, root->listener, root->quiet_seconds))
        return false;
    forget_other_processes(root);
    call->task = call->watch->task;
    call->root = root;
    call->thread = PyThread_get_thread_ident();
    call->next = root->calls;
    root->calls = call;
    call->outer_watch = current_watch;
    current_watch = call->watch;
    call->is_armed = py_interrupt_arm(call->task);
    call->thread_state = PyEval_SaveThread();
    return true;
}

bool py_call_begin(py_call *call, py_handle *handle)
{
    return begin(call, handle, &handle->watch);
}

py_handle *py_call_begin_making(py_call *call, py_kind kind, py_handle *parent)
{
    const py_handle *root = parent->root;
    const bool spans_calls = kind == PY_CURSOR || kind == PY_APPENDER || kind == PY_STATEMENT;
    if (root->state != PY_OPEN)
        return (py_handle *)py_raise("ClosedError", "the database is closed");
    py_handle *made = py_handle_new(kind, parent);
    if (made &&
        (!spans_calls || py_watch_start(&made->watch, root->listener, root->quiet_seconds)) &&
        begin(call, parent, &made->watch))
        return made;
    Py_XDECREF((PyObject *)made);
    return NULL;
}

varve_status py_blame(varve_error *err)
{
    const bool was_interrupted = PyErr_ExceptionMatches(PyExc_KeyboardInterrupt);
    PyObject *error[3];
    PyErr_Fetch(&error[0], &error[1], &error[2]);
    PyErr_NormalizeException(&error[0], &error[1], &error[2]);
    PyObject *said = PyObject_Str(error[1]);
    const char *text = said ? PyUnicode_AsUTF8AndSize(said, NULL) : NULL;
    PyOS_snprintf(err->message, sizeof err->message, "%s", text && *text ? text : "interrupted");
    PyErr_Clear();
    Py_XDECREF(said);
    if (current_watch && !current_watch->error[0])
        memcpy((void *)current_watch->error, (const void *)error, sizeof error);
    else
        for (size_t i = 0; i < 3; i++)
            Py_XDECREF(error[i]);
    return was_interrupted ? VARVE_CANCELLED : VARVE_UNSUPPORTED;
}

/* What stopped a call matters more than the status that it came back with. */
static bool check_outcome(py_call *call, varve_status status)
{
    PyObject **error = call->watch->error;
    if (error[0]) {
        PyErr_Restore(error[0], error[1], error[2]);
        error[0] = error[1] = error[2] = NULL;
        return false;
    }
    if (status == VARVE_OK)
        return true;
    if (PyErr_CheckSignals() < 0)
        return false;
    if (status == VARVE_CANCELLED && call->root->state != PY_OPEN)
        py_raise("ClosedError", "the database was closed during the call");
    else
        py_fail(status, &call->err);
    return false;
}

bool py_call_end(py_call *call, varve_status status)
{
    PyEval_RestoreThread(call->thread_state);
    current_watch = call->outer_watch;
    if (call->is_armed)
        py_interrupt_disarm();
    py_handle *root = call->root;
    forget_other_processes(root);
    py_call **link = &root->calls;
    while (*link && *link != call)
        link = &(*link)->next;
    if (*link)
        *link = call->next;
    if (root->state == PY_DRAINING && !root->calls)
        close_root(root);

    const bool succeeded = check_outcome(call, status);
    if (call->watch == &call->own_watch)
        py_watch_stop(call->watch);
    return succeeded;
}

PyObject *py_call_none(py_call *call, varve_status status)
{
    return py_call_end(call, status) ? Py_NewRef(Py_None) : NULL;
}

PyObject *py_call_result(py_call *call, varve_status status, varve_result *const *result)
{
    if (py_call_end(call, status))
        return py_result_wrap(*result);
    varve_result_free(*result);
    return NULL;
}

PyObject *py_call_handle(py_call *call, varve_status status, py_handle *made)
{
    if (py_call_end(call, status))
        return (PyObject *)made;
    Py_DECREF((PyObject *)made);
    return NULL;
}

bool py_handle_setup(PyObject *module)
{
    static PyType_Slot slots[] = { { Py_tp_dealloc, __extension__(void *) handle_dealloc }, { 0 } };
    static PyType_Spec spec = { "varvedb._native.Handle", sizeof(py_handle), 0,
                                Py_TPFLAGS_DEFAULT | Py_TPFLAGS_DISALLOW_INSTANTIATION, slots };
    handle_type = (PyTypeObject *)PyType_FromSpec(&spec);
    return handle_type && PyModule_AddType(module, handle_type) == 0;
}

PyMethodDef py_handle_methods[] = {
    { "close", close_database, METH_O, NULL },
    { "is_closed", is_closed, METH_O, NULL },
    { "release", release, METH_O, NULL },
    { 0 },
};
