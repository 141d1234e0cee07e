/* The module, and its exceptions. */
#include "python/binding/binding.h"

PyObject *py_import(const char *module, const char *name)
{
    PyObject *imported = PyImport_ImportModule(module);
    PyObject *attribute = imported ? PyObject_GetAttrString(imported, name) : NULL;
    Py_XDECREF(imported);
    return attribute;
}

PyObject *py_raise(const char *name, const char *format, ...)
{
    PyObject *type = py_import("varvedb.errors", name);
    if (!type)
        return NULL;
    va_list arguments;
    va_start(arguments, format);
    PyErr_FormatV(type, format, arguments);
    va_end(arguments);
    Py_DECREF(type);
    return NULL;
}

PyObject *py_fail(varve_status status, const varve_error *err)
{
    static const char *const names[] = {
        [VARVE_INVALID] = "InvalidError",
        [VARVE_NOMEM] = "OutOfMemoryError",
        [VARVE_IO] = "StorageError",
        [VARVE_CORRUPT] = "CorruptError",
        [VARVE_UNSUPPORTED] = "UnsupportedError",
        [VARVE_DEVICE] = "DeviceError",
        [VARVE_NOT_FOUND] = "NotFoundError",
        [VARVE_EXISTS] = "ExistsError",
        [VARVE_BUSY] = "BusyError",
        [VARVE_READ_ONLY] = "ReadOnlyError",
        [VARVE_CANCELLED] = "CancelledError",
        [VARVE_WRONG_BASE] = "BackupError",
        [VARVE_GAP] = "BackupError",
        [VARVE_CHAIN_TOO_LONG] = "BackupError",
        [VARVE_UNFINISHED] = "BackupError",
    };
    const bool is_known = status > 0 && (size_t)status < sizeof names / sizeof *names;
    return py_raise(is_known ? names[status] : "Error", "%s", err->message);
}

static bool fill(PyObject *module)
{
    PyMethodDef *const methods[] = { py_arrow_methods,    py_column_methods, py_command_methods,
                                     py_database_methods, py_file_methods,   py_handle_methods,
                                     py_read_methods,     py_schema_methods, py_sql_methods,
                                     py_shard_methods,    py_text_methods,   py_write_methods };
    for (size_t i = 0; i < sizeof methods / sizeof(PyMethodDef *); i++)
        if (PyModule_AddFunctions(module, methods[i]) < 0)
            return false;
    py_codec_setup();
    py_text_setup();
    return py_watch_setup() && py_handle_setup(module) && py_column_setup() &&
           py_search_setup(module) &&
           PyModule_AddStringConstant(module, "VERSION", varve_version()) == 0;
}

PyMODINIT_FUNC PyInit__native(void);

PyMODINIT_FUNC PyInit__native(void)
{
    static PyModuleDef definition = { PyModuleDef_HEAD_INIT, .m_name = "varvedb._native",
                                      .m_size = -1 };
    PyObject *module = PyModule_Create(&definition);
    if (module && !fill(module))
        Py_CLEAR(module);
    return module;
}
