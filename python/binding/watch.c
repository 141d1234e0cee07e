/* Progress and Ctrl-C.
 *
 * Python's handler of SIGINT only sets a flag, which nobody reads until the call returns. So for
 * the length of a call from the main thread, ours stands in front of it and cancels the task. It is
 * never left in place, since a handler that chained to it could then be chained to in turn. */
#include "python/binding/binding.h"

#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <stdatomic.h>
#include <time.h>

/* ---- Progress ----------------------------------------------------------------------------- */

static const double SECONDS_BETWEEN_REPORTS = 0.1;

static double now_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void py_watch_report(void *context, const char *stage, uint64_t done, uint64_t total)
{
    py_watch *watch = context;
    if (!watch->listener || watch->error[0] || now_seconds() < watch->due_seconds)
        return;
    const PyGILState_STATE gil = PyGILState_Ensure();
    PyObject *returned = PyObject_CallMethod(watch->listener, "report", "sKK", stage,
                                             (unsigned long long)done, (unsigned long long)total);
    if (!returned) {
        PyErr_Fetch(&watch->error[0], &watch->error[1], &watch->error[2]);
        varve_task_cancel(watch->task);
    }
    Py_XDECREF(returned);
    PyGILState_Release(gil);
    watch->has_reported = true;
    watch->due_seconds = now_seconds() + SECONDS_BETWEEN_REPORTS;
}

bool py_watch_start(py_watch *watch, PyObject *listener, double quiet_seconds)
{
    *watch = (py_watch){ .due_seconds = now_seconds() + quiet_seconds };
    if (varve_task_create(py_watch_report, watch, &watch->task, NULL) != VARVE_OK) {
        PyErr_NoMemory();
        return false;
    }
    watch->listener = Py_XNewRef(listener);
    return true;
}

static void say_finished(PyObject *listener)
{
    PyObject *error[3];
    PyErr_Fetch(&error[0], &error[1], &error[2]);
    PyObject *returned = PyObject_CallMethod(listener, "finish", NULL);
    if (!returned)
        PyErr_WriteUnraisable(listener);
    Py_XDECREF(returned);
    PyErr_Restore(error[0], error[1], error[2]);
}

void py_watch_stop(py_watch *watch)
{
    const py_watch stopped = *watch;
    *watch = (py_watch){ 0 };
    varve_task_free(stopped.task);
    if (stopped.has_reported)
        say_finished(stopped.listener);
    Py_XDECREF(stopped.listener);
    for (size_t i = 0; i < 3; i++)
        Py_XDECREF(stopped.error[i]);
}

/* ---- Ctrl-C ------------------------------------------------------------------------------- */

static _Atomic(varve_task *) armed_task;
static atomic_int n_handlers_running; /* a signal may come to any thread */
static struct sigaction displaced;

static unsigned long main_thread;
static unsigned fork_count;
static PyObject *getsignal, *default_int_handler, *sigint;

static void on_interrupt(int number, siginfo_t *info, void *context)
{
    /* Python first, so that its flag is set by the time that the call returns. */
    if (displaced.sa_flags & SA_SIGINFO)
        displaced.sa_sigaction(number, info, context);
    else if (displaced.sa_handler != SIG_DFL && displaced.sa_handler != SIG_IGN)
        displaced.sa_handler(number);
    n_handlers_running++;
    varve_task_cancel(armed_task);
    n_handlers_running--;
}

/* A program that has a handler of its own may want the call to finish. */
static bool raises_keyboard_interrupt(void)
{
    PyObject *handler = PyObject_CallFunctionObjArgs(getsignal, sigint, NULL);
    if (!handler)
        PyErr_Clear();
    Py_XDECREF(handler);
    return handler == default_int_handler;
}

bool py_interrupt_arm(varve_task *task)
{
    if (PyThread_get_thread_ident() != main_thread || armed_task || !raises_keyboard_interrupt())
        return false;
    const struct sigaction ours = { .sa_sigaction = on_interrupt,
                                    .sa_flags = SA_SIGINFO | SA_ONSTACK };
    armed_task = task;
    sigaction(SIGINT, &ours, &displaced);
    return true;
}

void py_interrupt_disarm(void)
{
    struct sigaction found;
    sigaction(SIGINT, &displaced, &found);
    if (found.sa_sigaction != on_interrupt) /* Python code that the call ran has set its own */
        sigaction(SIGINT, &found, NULL);
    armed_task = NULL;
    while (n_handlers_running > 0)
        sched_yield();
}

static void after_fork_in_child(void)
{
    fork_count++;
    main_thread = (unsigned long)pthread_self();
    n_handlers_running = 0;
    if (armed_task)
        py_interrupt_disarm();
}

unsigned py_fork_count(void)
{
    return fork_count;
}

static bool find_main_thread(void)
{
    PyObject *threading = PyImport_ImportModule("threading");
    PyObject *thread = threading ? PyObject_CallMethod(threading, "main_thread", NULL) : NULL;
    PyObject *ident = thread ? PyObject_GetAttrString(thread, "ident") : NULL;
    main_thread = ident ? PyLong_AsUnsignedLong(ident) : 0;
    Py_XDECREF(ident);
    Py_XDECREF(thread);
    Py_XDECREF(threading);
    return !PyErr_Occurred();
}

bool py_watch_setup(void)
{
    if (pthread_atfork(NULL, NULL, after_fork_in_child) != 0) {
        PyErr_NoMemory();
        return false;
    }
    /* signal.getsignal wraps this one in a microsecond of enums. */
    getsignal = py_import("_signal", "getsignal");
    default_int_handler = getsignal ? py_import("_signal", "default_int_handler") : NULL;
    sigint = default_int_handler ? PyLong_FromLong(SIGINT) : NULL;
    return sigint && find_main_thread();
}
