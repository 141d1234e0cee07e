/* Creating, opening and altering tables and their indexes. */
#include "python/binding/binding.h"

/* Reads a varvedb.schema.Definition. */
static bool read_column(PyObject *fields, py_list *list, void *item)
{
    varve_column_def *def = item;
    def->struct_size = sizeof *def;
    PyObject *dims, *fallback;
    PY_LIST(index);
    if (!PyArg_ParseTuple(fields, "sIIOIpOIO&", &def->name, &def->type, &def->unit, &dims,
                          &def->metric, &def->not_null, &fallback, &def->default_rule,
                          py_to_settings, &index) ||
        !py_read_u32(dims, "dimensions", &def->dims) ||
        !py_read_value(fallback, list, &def->default_value))
        return false;
    if (index.n == 0)
        return true;
    PyObject *copy =
        PyByteArray_FromStringAndSize(index.items, (Py_ssize_t)(index.n * sizeof(varve_setting)));
    if (!py_list_keep(list, copy) || !py_list_keep(list, Py_NewRef(index.kept)))
        return false;
    def->index = (const void *)PyByteArray_AsString(copy);
    def->n_index = index.n;
    return true;
}

static int to_columns(PyObject *object, void *out)
{
    return py_list_read(object, sizeof(varve_column_def), read_column, out);
}

static PyObject *table_create(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *db = NULL;
    const char *name = NULL, *time = NULL;
    PY_LIST(columns);
    PY_LIST(key);
    PY_LIST(sort_by);
    PY_LIST(settings);
    py_call call;
    if (!PyArg_ParseTuple(args, "O&sO&O&O&zO&", py_to_database, &db, &name, to_columns, &columns,
                          py_to_texts, &key, py_to_texts, &sort_by, &time, py_to_settings,
                          &settings) ||
        !py_call_begin(&call, db))
        return NULL;
    const varve_table_def def = { .struct_size = sizeof def,
                                  .columns = columns.items,
                                  .n_columns = columns.n,
                                  .key = key.items,
                                  .n_key = key.n,
                                  .sort_by = sort_by.items,
                                  .n_sort_by = sort_by.n,
                                  .time = time,
                                  .settings = settings.items,
                                  .n_settings = settings.n };
    return py_call_none(&call, varve_table_create(db->pointer, name, &def, &call.err));
}

static PyObject *table_open(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *db = NULL;
    const char *name = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&s", py_to_database, &db, &name))
        return NULL;
    py_handle *made = py_call_begin_making(&call, PY_TABLE, db);
    if (!made)
        return NULL;
    return py_call_handle(
        &call, varve_table_open(db->pointer, name, (varve_table **)&made->pointer, &call.err),
        made);
}

/* Defines the function for a call that takes a handle and a name. */
#define DROP(function_name, converter, function)                                \
    static PyObject *function_name(PyObject *Py_UNUSED(module), PyObject *args) \
    {                                                                           \
        py_handle *handle = NULL;                                               \
        const char *name = NULL;                                                \
        py_call call;                                                           \
        if (!PyArg_ParseTuple(args, "O&s", converter, &handle, &name) ||        \
            !py_call_begin(&call, handle))                                      \
            return NULL;                                                        \
        return py_call_none(&call, function(handle->pointer, name, &call.err)); \
    }

DROP(table_drop, py_to_database, varve_table_drop)
DROP(column_drop, py_to_table, varve_table_drop_column)
DROP(index_drop, py_to_table, varve_index_drop)

static PyObject *column_add(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    PyObject *fields = NULL;
    PY_LIST(borrowed);
    varve_column_def def = { 0 };
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O", py_to_table, &table, &fields) ||
        !read_column(fields, &borrowed, &def) || !py_call_begin(&call, table))
        return NULL;
    return py_call_none(&call, varve_table_add_column(table->pointer, &def, &call.err));
}

static PyObject *column_rename(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    const char *name = NULL, *new_name = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&ss", py_to_table, &table, &name, &new_name) ||
        !py_call_begin(&call, table))
        return NULL;
    return py_call_none(&call,
                        varve_table_rename_column(table->pointer, name, new_name, &call.err));
}

static PyObject *table_set(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    PY_LIST(settings);
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&", py_to_table, &table, py_to_settings, &settings) ||
        !py_call_begin(&call, table))
        return NULL;
    return py_call_none(&call,
                        varve_table_set(table->pointer, settings.items, settings.n, &call.err));
}

static PyObject *index_add(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    const char *name = NULL, *column = NULL;
    PY_LIST(options);
    py_call call;
    if (!PyArg_ParseTuple(args, "O&zzO&", py_to_table, &table, &name, &column, py_to_settings,
                          &options) ||
        !py_call_begin(&call, table))
        return NULL;
    return py_call_none(
        &call, varve_index_add(table->pointer, name, column, options.items, options.n, &call.err));
}

static PyObject *index_set(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL;
    const char *name = NULL;
    PY_LIST(options);
    py_call call;
    if (!PyArg_ParseTuple(args, "O&sO&", py_to_table, &table, &name, py_to_settings, &options) ||
        !py_call_begin(&call, table))
        return NULL;
    return py_call_none(&call,
                        varve_index_set(table->pointer, name, options.items, options.n, &call.err));
}

PyMethodDef py_schema_methods[] = {
    { "table_create", table_create, METH_VARARGS, NULL },
    { "table_open", table_open, METH_VARARGS, NULL },
    { "table_drop", table_drop, METH_VARARGS, NULL },
    { "table_set", table_set, METH_VARARGS, NULL },
    { "column_add", column_add, METH_VARARGS, NULL },
    { "column_drop", column_drop, METH_VARARGS, NULL },
    { "column_rename", column_rename, METH_VARARGS, NULL },
    { "index_add", index_add, METH_VARARGS, NULL },
    { "index_set", index_set, METH_VARARGS, NULL },
    { "index_drop", index_drop, METH_VARARGS, NULL },
    { 0 },
};
