/* varvedb._native: Varve's C API, a function for a function. python/varvedb/_native.pyi gives the
 * signatures, and the package around it makes them pleasant.
 *
 * The GIL guards all the state here. A function that returns false, 0 or NULL has set an exception.
 */
#ifndef VARVE_PYTHON_BINDING_H
#define VARVE_PYTHON_BINDING_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>

#include "varve.h"

/* Each file's functions, for module.c. */
extern PyMethodDef py_arrow_methods[], py_column_methods[], py_command_methods[],
    py_database_methods[], py_file_methods[], py_handle_methods[], py_read_methods[],
    py_schema_methods[], py_sql_methods[], py_shard_methods[], py_text_methods[],
    py_write_methods[];

/* ---- errors.c ----------------------------------------------------------------------------- */

/* An attribute of a module, as a new reference. */
PyObject *py_import(const char *module, const char *name);

/* Raises the exception for a status. Returns NULL. */
PyObject *py_fail(varve_status status, const varve_error *err);

/* Raises the exception of varvedb.errors that is called `name`, formatting as PyErr_Format does.
 * Returns NULL. */
PyObject *py_raise(const char *name, const char *format, ...);

/* ---- watch.c: progress and Ctrl-C --------------------------------------------------------- */

/* A task, and the Python object that hears of its progress. It must not move. */
typedef struct py_watch {
    varve_task *task;
    PyObject *listener; /* or NULL */
    double due_seconds; /* of the next report */
    bool has_reported;
    PyObject *error[3]; /* what the listener raised, as PyErr_Fetch gives it */
} py_watch;

bool py_watch_setup(void);

/* `listener` may be NULL, and hears nothing for the first `quiet_seconds`. */
bool py_watch_start(py_watch *watch, PyObject *listener, double quiet_seconds);

/* Accepts a watch that is all zeros, and leaves any exception as it is. */
void py_watch_stop(py_watch *watch);

/* The varve_progress_fn of a watch, which is its context. Without the GIL. */
void py_watch_report(void *context, const char *stage, uint64_t done, uint64_t total);

/* Between these, Ctrl-C cancels the task if it is going to raise KeyboardInterrupt in this thread.
 * The second is called only if the first returned true, which is not a failure otherwise. */
bool py_interrupt_arm(varve_task *task);
void py_interrupt_disarm(void);

/* How many forks lie between this process and the one that loaded the module. */
unsigned py_fork_count(void);

/* ---- handle.c: lifetimes and calls -------------------------------------------------------- */

typedef enum py_kind {
    PY_DATABASE,
    PY_TABLE,
    PY_FILTER,
    PY_CURSOR,
    PY_APPENDER,
    PY_CONNECTION,
    PY_STATEMENT
} py_kind;

/* One of the library's handles. A database's handle is the root of those that were made from it. */
typedef struct py_handle {
    PyObject ob_base;
    py_kind kind;
    void *pointer;                   /* NULL once freed, and in a root that opens no database */
    struct py_handle *parent;        /* owned; NULL in a root */
    struct py_handle *root;          /* kept alive through `parent` */
    struct py_handle *older, *newer; /* a ring of the root and all that it has yet to free */
    py_watch watch;                  /* for a cursor or an appender, whose task spans its calls */

    /* In a root. */
    PyObject *listener;
    double quiet_seconds;
    struct py_call *calls; /* those under way */
    unsigned fork_count;   /* of the process that `calls` belongs to */
    enum { PY_OPEN, PY_DRAINING, PY_CLOSING, PY_CLOSED } state;
} py_handle;

/* A call into the library, made without the GIL. While it lasts, nothing of its root is freed. */
typedef struct py_call {
    varve_task *task;
    varve_error err;

    py_handle *root;
    py_watch *watch, own_watch;
    py_watch *outer_watch; /* of the call that this one is inside, on this thread */
    struct py_call *next;
    unsigned long thread;
    PyThreadState *thread_state;
    bool is_armed;
} py_call;

bool py_handle_setup(PyObject *module);

/* A handle whose `pointer` is for a call on it, or on its parent, to fill. */
py_handle *py_handle_new(py_kind kind, py_handle *parent);

/* Converters for PyArg_ParseTuple's "O&", to a borrowed `py_handle *`. A filter may be None. */
int py_to_database(PyObject *object, void *out);
int py_to_table(PyObject *object, void *out);
int py_to_filter(PyObject *object, void *out);
int py_to_cursor(PyObject *object, void *out);
int py_to_appender(PyObject *object, void *out);
int py_to_connection(PyObject *object, void *out);
int py_to_statement(PyObject *object, void *out);

/* Releases the GIL. Read the handles' pointers only after this. */
bool py_call_begin(py_call *call, py_handle *handle);

/* Each takes the GIL back, and raises if the call failed. They give true, None, the result or the
 * new handle. The last two free theirs on failure. */
bool py_call_end(py_call *call, varve_status status);
PyObject *py_call_none(py_call *call, varve_status status);
PyObject *py_call_result(py_call *call, varve_status status, varve_result *const *result);
PyObject *py_call_handle(py_call *call, varve_status status, py_handle *made);

/* For a function that the library calls back, with the GIL: turns the exception into a status and a
 * message. The call that this thread is in, if any, raises the exception itself when it ends. */
varve_status py_blame(varve_error *err);

/* Makes a handle, and begins the call that will fill it. */
py_handle *py_call_begin_making(py_call *call, py_kind kind, py_handle *parent);

/* ---- text.c ------------------------------------------------------------------------------- */

void py_text_setup(void);

/* ---- arguments.c -------------------------------------------------------------------------- */

/* A C array made from a Python sequence. */
typedef struct py_list {
    void *items;
    uint32_t n;
    PyObject *kept; /* a list of all that the items borrow from, or NULL */
} py_list;

void py_list_free(py_list *list);

/* Declares a list that is freed when it goes out of scope. */
#define PY_LIST(name) __attribute__((cleanup(py_list_free))) py_list name = { 0 }

/* Reads `object` into the zeroed `item`. */
typedef bool py_item_reader(PyObject *object, py_list *list, void *item);
bool py_list_read(PyObject *sequence, size_t item_bytes, py_item_reader *read, py_list *out);

/* Keeps a new reference, which may be NULL after a failure, for as long as the list. */
bool py_list_keep(py_list *list, PyObject *object);

/* Pins the contiguous memory of `object` for as long as the list. None gives NULL. */
bool py_list_borrow(py_list *list, PyObject *object, const void **data, size_t *bytes);

bool py_read_value(PyObject *object, py_list *list, void *value);

/* Converters to a `py_list`. */
int py_to_texts(PyObject *object, void *out); /* const char *, from str or bytes; or one, or None */
int py_to_values(PyObject *object, void *out);   /* varve_value */
int py_to_settings(PyObject *object, void *out); /* varve_setting, from pairs */

/* A converter to a borrowed `const char *`, from bytes or None. */
int py_to_path(PyObject *object, void *out);

/* None is 0. `name` is for the message. */
bool py_read_u64(PyObject *object, const char *name, uint64_t *out);
bool py_read_u32(PyObject *object, const char *name, uint32_t *out);

/* ---- codec.c ------------------------------------------------------------------------------ */

void py_codec_setup(void);

/* ---- columns.c ---------------------------------------------------------------------------- */

bool py_column_setup(void);

/* Takes the result, also on failure. NULL gives None. */
PyObject *py_result_wrap(varve_result *result);
varve_result *py_result_unwrap(PyObject *capsule);

/* The fields of a varvedb._array.Array that borrows from `owner`. */
PyObject *py_array_wrap(const varve_array *array, size_t n_rows, PyObject *owner);

/* Reads a sequence of those into a list of varve_array, each of which must hold `n_rows`. */
bool py_read_arrays(PyObject *sequence, py_list *out, size_t *n_rows);

/* ---- search.c ----------------------------------------------------------------------------- */

bool py_search_setup(PyObject *module);

#endif
