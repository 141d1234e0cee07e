/* The module. */
#include "python/binding/binding.h"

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
