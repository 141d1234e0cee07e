/* Raising the package's exceptions. */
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
