#include "store/graph/engine.h"

const vv_engine vv_engines[VV_ENGINES] = {
    [VV_ENGINE_VARVE] = { "varve", vv_link_varve, vv_link_varve_bytes },
#ifdef VV_HAS_HNSWLIB
    [VV_ENGINE_HNSWLIB] = { "hnswlib", vv_link_hnswlib, vv_link_hnswlib_bytes },
#else
    [VV_ENGINE_HNSWLIB] = { "hnswlib", NULL, NULL },
#endif
    [VV_ENGINE_USEARCH] = { "usearch", NULL, NULL },
    [VV_ENGINE_VSAG] = { "vsag", NULL, NULL },
};
