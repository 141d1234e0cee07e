#ifndef VV_SIM_CUDA_TYPEDEFS_H
#define VV_SIM_CUDA_TYPEDEFS_H

using CUcontext = struct CUctx_st *;
using PFN_cuCtxGetCurrent_v4000 = int (*)(CUcontext *context);
using PFN_cuCtxSetCurrent_v4000 = int (*)(CUcontext context);

#endif
