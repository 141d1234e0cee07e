#include "base/library.h"

#include <dlfcn.h>
#include <limits.h>
#include <link.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Writes where `file` would be if it lay beside this code. False if it does not. */
static bool find_beside(const char *file, char path[PATH_MAX])
{
    static const char anchor = 0;
    Dl_info info;
    struct link_map *self = NULL;
    if (!dladdr1(&anchor, &info, (void **)&self, RTLD_DL_LINKMAP) ||
        !realpath(self->l_name[0] ? self->l_name : "/proc/self/exe", path))
        return false;
    char *name = strrchr(path, '/') + 1;
    if (strlen(file) >= (size_t)(path + PATH_MAX - name))
        return false;
    memcpy(name, file, strlen(file) + 1);
    return access(path, F_OK) == 0;
}

varve_status vv_library_find(const char *variable, const char *file, const char *symbol, void **out,
                             varve_error *err)
{
    char beside[PATH_MAX];
    const char *path = secure_getenv(variable);
    if (!path || !*path)
        path = find_beside(file, beside) ? beside : file;
    void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    *out = library ? dlsym(library, symbol) : NULL;
    return *out ? VARVE_OK : vv_fail(err, VARVE_NOT_FOUND, "%s", dlerror());
}
