/* Imports, exports and backups. */
#include "python/binding/binding.h"

#include "varve_backup.h"

/* Reads the options that settle what a text file leaves in doubt. */
static int to_text_options(PyObject *fields, void *out)
{
    varve_import_options *o = out;
    return PyArg_ParseTuple(fields, "IIIIIzzz", &o->encoding, &o->date_order, &o->delimiter,
                            &o->decimal, &o->header, &o->first_dimension, &o->last_dimension,
                            &o->null_text);
}

static PyObject *import_files(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *db = NULL;
    const char *table = NULL;
    PY_LIST(paths);
    PY_LIST(key);
    PY_LIST(sort_by);
    varve_import_options o = VARVE_INIT(o);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&sO&O&zO&O&zIIIO&zz", py_to_database, &db, &table, py_to_texts,
                          &paths, py_to_path, &o.attrs, &o.vector, py_to_texts, &key, py_to_texts,
                          &sort_by, &o.time, &o.metric, &o.format, &o.on_error, to_text_options, &o,
                          &o.text, &o.model) ||
        !py_call_begin(&call, db))
        return NULL;
    o.key = key.items;
    o.n_key = key.n;
    o.sort_by = sort_by.items;
    o.n_sort_by = sort_by.n;
    o.task = call.task;
    return py_call_result(
        &call, varve_import(db->pointer, table, paths.items, paths.n, &o, &out, &call.err), &out);
}

static PyObject *read_vectors(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *root = NULL;
    const char *path = NULL, *column = NULL;
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&yz", py_to_database, &root, &path, &column) ||
        !py_call_begin(&call, root))
        return NULL;
    return py_call_result(&call, varve_read_vectors(path, column, &out, &call.err), &out);
}

static PyObject *export_file(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *table = NULL, *filter = NULL;
    const char *path = NULL;
    PY_LIST(parameters);
    PY_LIST(select);
    varve_export_options o = VARVE_INIT(o);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&yO&O&O&IzO&", py_to_table, &table, &path, py_to_filter, &filter,
                          py_to_values, &parameters, py_to_texts, &select, &o.format, &o.vector,
                          py_to_path, &o.attrs) ||
        !py_call_begin(&call, table))
        return NULL;
    o.filter = filter ? filter->pointer : NULL;
    o.parameters = parameters.items;
    o.n_parameters = parameters.n;
    o.select = select.items;
    o.n_select = select.n;
    o.task = call.task;
    return py_call_result(&call, varve_export(table->pointer, path, &o, &out, &call.err), &out);
}

/* Of the root's database, or else of the chain that follows the other arguments. */
static PyObject *backup(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *root = NULL;
    const char *path = NULL;
    PY_LIST(base);
    PY_LIST(inputs);
    varve_backup_options o = VARVE_INIT(o);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&O&O&z|O&", py_to_database, &root, py_to_path, &path, py_to_texts,
                          &base, &o.tt, py_to_texts, &inputs) ||
        !py_call_begin(&call, root))
        return NULL;
    o.base = base.items;
    o.n_base = base.n;
    o.task = call.task;
    const varve_status st =
        root->pointer ? varve_backup(root->pointer, path, &o, &out, &call.err)
                      : varve_backup_merge(inputs.items, inputs.n, path, &o, &out, &call.err);
    return py_call_result(&call, st, &out);
}

static PyObject *restore(PyObject *Py_UNUSED(module), PyObject *args)
{
    py_handle *root = NULL;
    const char *path = NULL;
    PY_LIST(chain);
    PyObject *threads, *memory;
    varve_restore_options o = VARVE_INIT(o);
    varve_result *out = NULL;
    py_call call;
    if (!PyArg_ParseTuple(args, "O&yO&OOz", py_to_database, &root, &path, py_to_texts, &chain,
                          &threads, &memory, &o.codec) ||
        !py_read_u32(threads, "threads", &o.threads) ||
        !py_read_u64(memory, "memory_limit", &o.memory_limit) || !py_call_begin(&call, root))
        return NULL;
    o.task = call.task;
    return py_call_result(&call, varve_restore(path, chain.items, chain.n, &o, &out, &call.err),
                          &out);
}

PyMethodDef py_file_methods[] = {
    { "import_files", import_files, METH_VARARGS, NULL },
    { "read_vectors", read_vectors, METH_VARARGS, NULL },
    { "export_file", export_file, METH_VARARGS, NULL },
    { "backup", backup, METH_VARARGS, NULL },
    { "restore", restore, METH_VARARGS, NULL },
    { 0 },
};
