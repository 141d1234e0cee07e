/* Reads what `ptxas -v` printed, and gives each kernel's occupancy by NVIDIA's own calculator.
 * Fails if any has spills or a stack, or is below 50%. */
#include <cstdio>
#include <cstring>

#include <cuda_occupancy.h>

struct Kernel {
    char name[256];
    int architecture, stack_bytes, spilled_bytes;
};

/* An A100 or an H100. */
static cudaOccDeviceProp device_of(int architecture)
{
    cudaOccDeviceProp device;
    device.computeMajor = architecture / 10;
    device.maxThreadsPerBlock = 1024;
    device.maxThreadsPerMultiprocessor = 2048;
    device.regsPerBlock = device.regsPerMultiprocessor = 65536;
    device.warpSize = 32;
    device.sharedMemPerBlock = 48 << 10;
    device.sharedMemPerMultiprocessor = size_t{ architecture == 80 ? 164U : 228U } << 10;
    device.reservedSharedMemPerBlock = 1 << 10;
    device.sharedMemPerBlockOptin =
        device.sharedMemPerMultiprocessor - device.reservedSharedMemPerBlock;
    device.numSms = 1;
    return device;
}

/* The number that ends where `words` begin; 0 if they are not there. */
static int number_before(const char *line, const char *words)
{
    const char *digit = strstr(line, words);
    int number = 0;
    for (int unit = 1; digit && digit-- > line && *digit >= '0' && *digit <= '9'; unit *= 10)
        number += (*digit - '0') * unit;
    return number;
}

static bool report(const Kernel &kernel, const char *usage)
{
    constexpr int BLOCK_THREADS = 256;
    const cudaOccDeviceProp device = device_of(kernel.architecture);
    const cudaOccDeviceState state;
    cudaOccFuncAttributes attributes;
    attributes.maxThreadsPerBlock = BLOCK_THREADS;
    attributes.numRegs = number_before(usage, " registers");
    attributes.sharedSizeBytes = static_cast<size_t>(number_before(usage, " bytes smem"));
    attributes.numBlockBarriers = number_before(usage, " barriers");
    cudaOccResult result = {};
    const cudaOccError status = cudaOccMaxActiveBlocksPerMultiprocessor(
        &result, &device, &attributes, &state, BLOCK_THREADS, 0);
    const int percent = 100 * result.activeBlocksPerMultiprocessor * BLOCK_THREADS /
                        device.maxThreadsPerMultiprocessor;
    printf("sm_%d %9d %6zu %5d %7d %8d%%  %s\n", kernel.architecture, attributes.numRegs,
           attributes.sharedSizeBytes, kernel.stack_bytes, kernel.spilled_bytes, percent,
           kernel.name);
    return status == CUDA_OCC_SUCCESS && attributes.numRegs > 0 && percent >= 50 &&
           kernel.stack_bytes == 0 && kernel.spilled_bytes == 0;
}

int main()
{
    puts("      registers shared stack spilled occupancy");
    Kernel kernel = {};
    int n_kernels = 0, n_failed = 0;
    for (char line[1024]; fgets(line, sizeof line, stdin);) {
        if (sscanf(line, "ptxas info : Compiling entry function '%255[^']", kernel.name) == 1) {
            kernel.architecture = number_before(line, "'\n");
        } else if (strstr(line, " bytes stack frame")) {
            kernel.stack_bytes = number_before(line, " bytes stack frame");
            kernel.spilled_bytes = number_before(line, " bytes spill stores");
        } else if (strstr(line, " registers")) {
            n_kernels++;
            n_failed += !report(kernel, line);
        }
    }
    printf("%d kernels, %d failed\n", n_kernels, n_failed);
    return n_kernels == 0 || n_failed > 0;
}
