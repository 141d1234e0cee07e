/* Connections and statements. */
#include "python/binding/binding.h"

#include <stdio.h>

#include "varve_sql.h"

/* The bytes of the statement that starts at `start`, or 0 if no semicolon ends it. */
static PyObject *sql_split(PyObject *Py_UNUSED(module), PyObject *args)
{
    const char *text = NULL;
    Py_ssize_t length = 0, start = 0;
    if (!PyArg_ParseTuple(args, "y#n", &text, &length, &start))
        return NULL;
    const bool is_inside = start >= 0 && start < length;
    return PyLong_FromSize_t(is_inside ? varve_sql_split(text + start, (size_t)(length - start))
                                       : 0);
}

static PyObject *sql_connect(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *db = NULL, *like = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&|O&", py_to_database, &db, py_to_connection, &like))
        return NULL;
    py_handle *made = py_call_begin_making(&call, PY_CONNECTION, db);
    if (!made)
        return NULL;
    const varve_status st = varve_connect(db->pointer, like ? like->pointer : NULL,
                                          (varve_connection **)&made->pointer, &call.err);
    return py_call_handle(&call, st, made);
}

/* The statement, and how many values it takes. */
static PyObject *statement_prepare(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *connection = NULL;
    const char *text = NULL;
    Py_ssize_t length = 0;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&y#", py_to_connection, &connection, &text, &length))
        return NULL;
    py_handle *made = py_call_begin_making(&call, PY_STATEMENT, connection);
    if (!made)
        return NULL;
    const varve_status st = varve_statement_prepare(connection->pointer, text, (size_t)length,
                                                    (varve_statement **)&made->pointer, &call.err);
    const size_t n = st == VARVE_OK ? varve_statement_parameters(made->pointer) : 0;
    return Py_BuildValue("Nn", py_call_handle(&call, st, made), (Py_ssize_t)n);
}

static PyObject *statement_bind(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *statement = NULL;
    PY_LIST(values);
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&", py_to_statement, &statement, py_to_values, &values) ||
        !py_call_begin(&call, statement))
        return NULL;
    return py_call_none(
        &call, varve_statement_bind(statement->pointer, values.items, values.n, &call.err));
}

/* The next rows or None, the count of changes, and a warning or "". */
static PyObject *statement_step(PyObject *Py_UNUSED(module), PyObject *object)
{
    py_handle *statement = NULL;
    varve_result *out = NULL;
    py_call call;
    if (!py_to_statement(object, &statement) || !py_call_begin(&call, statement))
        return NULL;
    const varve_step_options o = { .struct_size = sizeof o, .task = call.task };
    const varve_status st = varve_statement_step(statement->pointer, &o, &out, &call.err);

    /* The end of the call may free the statement. */
    const long long changes = varve_statement_changes(statement->pointer);
    const char *borrowed = varve_statement_warning(statement->pointer);
    varve_error warning;
    snprintf(warning.message, sizeof warning.message, "%s", borrowed ? borrowed : "");
    PyObject *rows = py_call_result(&call, st, &out);
    return rows ? Py_BuildValue("NLN", rows, changes, PyUnicode_FromFormat("%s", warning.message))
                : NULL;
}

PyMethodDef py_sql_methods[] = {
    { "sql_split", sql_split, METH_VARARGS, NULL },
    { "sql_connect", sql_connect, METH_VARARGS, NULL },
    { "statement_prepare", statement_prepare, METH_VARARGS, NULL },
    { "statement_bind", statement_bind, METH_VARARGS, NULL },
    { "statement_step", statement_step, METH_O, NULL },
    { 0 },
};
