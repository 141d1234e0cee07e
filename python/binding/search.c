/* Searcher, the base of varvedb.Table that has `search`.
 *
 * A small search takes a few microseconds, and so would a wrapper in Python. So the usual call runs
 * no Python at all; what is unusual in it is left to the subclass's methods. */
#include "python/binding/binding.h"

#include <string.h>

/* ---- Arguments ---------------------------------------------------------------------------- */

enum {
    QUERIES,
    K,
    WHERE,
    PARAMS,
    SELECT,
    VECTOR,
    MODE,
    RECALL,
    METRIC,
    WITHIN,
    THREADS,
    EF_SEARCH,
    WAY,
    DEVICE,
    EXPLAIN,
    N_ARGUMENTS,
    N_POSITIONAL = WHERE
};

static const char *const spellings[N_ARGUMENTS] = {
    "queries", "k",      "where",   "params",    "select", "vector", "mode",    "recall",
    "metric",  "within", "threads", "ef_search", "way",    "device", "explain",
};

static const char DOC[] =
    "search($self, /, queries, k=10, *, where=None, params=(), select=(), vector=None, mode=None, "
    "recall=None, metric=None, within=None, threads=None, ef_search=None, way=None, device=None, "
    "explain=False)\n--\n\n"
    "The k nearest rows to one vector, or to each of many: min(k, matching rows) of them.\n\n"
    "If the table has a text model, a query may be a str.\n\n"
    "The columns are query (from 0), the key, distance, tier, is_exact, and those of `select`,\n"
    "where \"*\" is all the others. `k=None` sets no limit, and `within` bounds the distance.\n"
    "`vector` chooses among several vector columns. `recall` is the target of the mode\n"
    "\"balanced\". With `explain`, the result has a `plan`.";

static PyObject *keywords[N_ARGUMENTS], *default_k;

static int find_keyword(PyObject *name)
{
    for (int i = 0; i < N_ARGUMENTS; i++)
        if (name == keywords[i]) /* as it is in a call that was written out */
            return i;
    for (int i = 0; i < N_ARGUMENTS; i++)
        if (PyUnicode_Compare(name, keywords[i]) == 0)
            return i;
    return -1;
}

static bool miscalled(const char *fault, PyObject *name)
{
    PyErr_Format(PyExc_TypeError, "search() %s%V", fault, name, "");
    return false;
}

/* Those that are left out become None, but for k. */
static bool sort_arguments(PyObject *const *given, Py_ssize_t n_positional, PyObject *names,
                           PyObject *out[N_ARGUMENTS])
{
    if (n_positional > N_POSITIONAL)
        return miscalled("takes all but queries and k by name", NULL);
    for (Py_ssize_t i = 0; i < N_ARGUMENTS; i++)
        out[i] = i < n_positional ? given[i] : NULL;
    for (Py_ssize_t i = 0, n = names ? PyTuple_Size(names) : 0; i < n; i++) {
        PyObject *name = PyTuple_GetItem(names, i);
        const int place = find_keyword(name);
        if (place < 0 || out[place])
            return miscalled(place < 0 ? "has no argument " : "got two values for ", name);
        out[place] = given[n_positional + i];
    }
    if (!out[QUERIES])
        return miscalled("needs the argument ", keywords[QUERIES]);
    for (int i = 0; i < N_ARGUMENTS; i++)
        if (!out[i])
            out[i] = i == K ? default_k : Py_None;
    return true;
}

/* ---- Options. Each reader leaves its output as it is for None. ----------------------------- */

/* What the package defines. It imports this module, so they are fetched by the first search. */
static struct {
    PyObject *modes, *metrics, *ways, *ndarray, *result;
    PyObject *handle_name, *filters_name, *parts_name;
} package;

static bool fetch_package(void)
{
    (void)((package.modes = py_import("varvedb._choices", "MODES")) &&
           (package.metrics = py_import("varvedb._choices", "METRICS")) &&
           (package.ways = py_import("varvedb._choices", "WAYS")) &&
           (package.ndarray = py_import("numpy", "ndarray")) &&
           (package.result = py_import("varvedb.result", "Result")));
    return package.result != NULL;
}

static bool read_choice(PyObject *name, PyObject *choices, uint32_t *out)
{
    if (name == Py_None)
        return true;
    PyObject *number = PyObject_GetItem(choices, name);
    const bool is_read = number && py_read_u32(number, "a choice", out);
    Py_XDECREF(number);
    return is_read;
}

static bool read_double(PyObject *object, const char *name, double *out)
{
    if (object == Py_None)
        return true;
    *out = PyFloat_AsDouble(object);
    return !PyErr_Occurred() ||
           PyErr_Format(PyExc_TypeError, "%s: expected a number, found %.80R", name, object);
}

/* To the library, 0 is the default. */
static bool read_recall(PyObject *object, double *out)
{
    return read_double(object, "recall", out) &&
           (object == Py_None || *out != 0 ||
            py_raise("InvalidError", "recall: expected above 0 and up to 1, found 0"));
}

static bool read_device(PyObject *object, varve_device *out)
{
    const char *name = NULL;
    if (object == Py_None || !PyArg_Parse(object, "s", &name))
        return object == Py_None;
    varve_error err;
    const varve_status st = varve_device_parse(name, out, &err);
    return st == VARVE_OK || py_fail(st, &err);
}

static bool read_flag(PyObject *object, uint32_t *out)
{
    const int truth = PyObject_IsTrue(object);
    *out = truth > 0;
    return truth >= 0;
}

static bool read_options(PyObject *const a[N_ARGUMENTS], varve_search_options *o, double *within)
{
    o->within = a[WITHIN] == Py_None ? NULL : within;
    return (a[VECTOR] == Py_None || PyArg_Parse(a[VECTOR], "s", &o->vector)) &&
           read_choice(a[MODE], package.modes, &o->mode) &&
           read_choice(a[METRIC], package.metrics, &o->metric) &&
           read_choice(a[WAY], package.ways, &o->way) && read_recall(a[RECALL], &o->recall) &&
           read_double(a[WITHIN], "within", within) &&
           py_read_u32(a[THREADS], "threads", &o->threads) &&
           py_read_u32(a[EF_SEARCH], "ef_search", &o->ef_search) &&
           read_device(a[DEVICE], &o->device) && read_flag(a[EXPLAIN], &o->explain);
}

/* ---- The table, the filter and the queries ------------------------------------------------ */

/* As `self._filter(where)`, which is called only for a text that is new. */
static PyObject *find_filter(PyObject *self, PyObject *where)
{
    if (where == Py_None)
        return Py_NewRef(Py_None);
    PyObject *filters = PyObject_GetAttr(self, package.filters_name);
    if (!filters)
        return NULL;
    PyObject *found =
        PyUnicode_CheckExact(where) ? Py_XNewRef(PyDict_GetItem(filters, where)) : NULL;
    Py_DECREF(filters);
    return found ? found : PyObject_CallMethod(self, "_filter", "(O)", where);
}

/* False, with no exception, for anything but a plain array of contiguous floats. */
static bool view_floats(PyObject *array, Py_buffer *view)
{
    if ((PyObject *)Py_TYPE(array) != package.ndarray)
        return false;
    if (PyObject_GetBuffer(array, view, PyBUF_ND | PyBUF_FORMAT) < 0) {
        PyErr_Clear();
        return false;
    }
    if (strcmp(view->format, "f") == 0 && (uintptr_t)view->buf % _Alignof(float) == 0)
        return true;
    PyBuffer_Release(view);
    return false;
}

/* Text chooses the column too, whose name then lives as long as `keeper`. */
static bool view_queries(PyObject *self, PyObject *const a[N_ARGUMENTS], py_list *keeper,
                         const char **column, Py_buffer *view)
{
    if (!view_floats(a[QUERIES], view)) {
        PyObject *pair = PyObject_CallMethod(self, "_queries", "OO", a[QUERIES], a[VECTOR]);
        PyObject *floats = NULL;
        if (!py_list_keep(keeper, pair) || !PyArg_ParseTuple(pair, "Oz", &floats, column) ||
            PyObject_GetBuffer(floats, view, PyBUF_ND) < 0)
            return false;
    }
    const int n_axes = view->ndim;
    if (n_axes == 1 || n_axes == 2)
        return true;
    PyBuffer_Release(view);
    return py_raise("InvalidError", "queries: expected a vector or a matrix, found %d axes",
                    n_axes) != NULL;
}

/* ---- Searching ---------------------------------------------------------------------------- */

/* As `Result((hits,))`. Takes `hits`, which may be NULL. */
static PyObject *as_result(PyObject *hits)
{
    PyObject *parts = hits ? PyTuple_Pack(1, hits) : NULL;
    PyObject *result = parts ? PyType_GenericAlloc((PyTypeObject *)package.result, 0) : NULL;
    if (result && PyObject_SetAttr(result, package.parts_name, parts) < 0)
        Py_CLEAR(result);
    Py_XDECREF(parts);
    Py_XDECREF(hits);
    return result;
}

static PyObject *run(py_handle *table, const py_handle *filter, const Py_buffer *queries,
                     uint64_t k, varve_search_options *o)
{
    py_call call;
    if (!py_call_begin(&call, table))
        return NULL;
    const size_t n = queries->ndim == 2 ? (size_t)queries->shape[0] : 1;
    const size_t dims = (size_t)queries->shape[queries->ndim - 1];
    varve_result *out = NULL;
    o->filter = filter ? filter->pointer : NULL;
    o->task = call.task;
    const varve_status st =
        varve_search(table->pointer, queries->buf, n, dims, k, o, &out, &call.err);
    return as_result(py_call_result(&call, st, &out));
}

static PyObject *search_with(PyObject *self, PyObject *const a[N_ARGUMENTS], py_handle *table,
                             const py_handle *filter)
{
    varve_search_options o = VARVE_INIT(o);
    PY_LIST(parameters);
    PY_LIST(select);
    uint64_t k = 0;
    double within = 0;
    Py_buffer queries;
    if (!py_read_u64(a[K], "k", &k) || !read_options(a, &o, &within) ||
        (a[PARAMS] != Py_None && !py_to_values(a[PARAMS], &parameters)) ||
        !py_to_texts(a[SELECT], &select) || !view_queries(self, a, &select, &o.vector, &queries))
        return NULL;
    o.parameters = parameters.items;
    o.n_parameters = parameters.n;
    o.select = select.items;
    o.n_select = select.n;
    PyObject *result = run(table, filter, &queries, a[K] == Py_None ? VARVE_ALL : k, &o);
    PyBuffer_Release(&queries);
    return result;
}

static PyObject *search(PyObject *self, PyObject *const *given, Py_ssize_t n_positional,
                        PyObject *names)
{
    PyObject *a[N_ARGUMENTS];
    if (!sort_arguments(given, n_positional, names, a) || (!package.result && !fetch_package()))
        return NULL;
    py_handle *table = NULL, *filter = NULL;
    PyObject *handle = PyObject_GetAttr(self, package.handle_name);
    PyObject *prepared = handle ? find_filter(self, a[WHERE]) : NULL;
    PyObject *result = prepared && py_to_table(handle, &table) && py_to_filter(prepared, &filter)
                           ? search_with(self, a, table, filter)
                           : NULL;
    Py_XDECREF(prepared);
    Py_XDECREF(handle);
    return result;
}

bool py_search_setup(PyObject *module)
{
    static PyMethodDef methods[] = {
        { "search", (PyCFunction)(void (*)(void))search, METH_FASTCALL | METH_KEYWORDS, DOC },
        { 0 },
    };
    static PyType_Slot slots[] = { { Py_tp_methods, methods }, { 0 } };
    static PyType_Spec spec = { "varvedb._native.Searcher", sizeof(PyObject), 0,
                                Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots };
    for (int i = 0; i < N_ARGUMENTS; i++)
        if (!(keywords[i] = PyUnicode_InternFromString(spellings[i])))
            return false;
    PyObject *type = PyType_FromSpec(&spec);
    const bool is_added = type && PyModule_AddType(module, (PyTypeObject *)type) == 0;
    Py_XDECREF(type);
    return is_added && (default_k = PyLong_FromLong(10)) &&
           (package.handle_name = PyUnicode_InternFromString("_handle")) &&
           (package.filters_name = PyUnicode_InternFromString("_filters")) &&
           (package.parts_name = PyUnicode_InternFromString("_parts"));
}
