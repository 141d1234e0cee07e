/* The varve command, inside Python, where the library has what the package lends it. */
#include "python/binding/binding.h"

#include "host/cli/main.h"

/* The command cuts up its arguments, so it is given copies. */
static bool read_argument(PyObject *object, py_list *list, void *item)
{
    PyObject *copy = PyByteArray_FromObject(object);
    if (!py_list_keep(list, copy))
        return false;
    *(char **)item = PyByteArray_AsString(copy);
    return true;
}

static PyObject *run_command(PyObject *Py_UNUSED(module), PyObject *sequence)
{
    PY_LIST(arguments);
    if (!py_list_read(sequence, sizeof(char *), read_argument, &arguments))
        return NULL;
    PyThreadState *thread_state = PyEval_SaveThread();
    const int status = cli_main((int)arguments.n, (char **)arguments.items);
    PyEval_RestoreThread(thread_state);
    return PyLong_FromLong(status);
}

PyMethodDef py_command_methods[] = {
    { "run_command", run_command, METH_O, NULL },
    { 0 },
};
