#ifndef VV_SIM_NV_TOOLS_EXT_H
#define VV_SIM_NV_TOOLS_EXT_H

int nvtxRangePushA(const char *name);
int nvtxRangePop();

#endif
