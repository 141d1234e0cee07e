/* cuBLAS's products as plain loops, behind the rules that its manual gives for their arguments. It
 * promises no order of summing, so each product starts at another term. */
#include <algorithm>

#include <cublas_v2.h>

#include "tests/cuda/sim/sim.cuh"

using namespace sim;

struct cublasContext {
    cudaStream_t stream;
};

namespace
{

/* As it is used, after any transposing. */
template <class T> struct Matrix {
    T *items;
    bool is_transposed;
    int rows, columns, leading;

    T &at(int row, int column) const
    {
        return items[is_transposed ? ptrdiff_t{ row } * leading + column
                                   : ptrdiff_t{ column } * leading + row];
    }

    void check(const char *name) const
    {
        if (rows < 1 || columns < 1 || leading < (is_transposed ? columns : rows))
            misuse("matrix %s is empty, or its leading dimension is too small", name);
        if (!is_device_memory(items, static_cast<size_t>(&at(rows - 1, columns - 1) + 1 - items) *
                                         sizeof(T)))
            misuse("matrix %s leaves its allocation", name);
        if (reinterpret_cast<uintptr_t>(items) % 4 != 0)
            misuse("matrix %s is not aligned to 4 bytes", name);
    }
};

template <class In, class Out>
void multiply(Out alpha, Matrix<const In> a, Matrix<const In> b, Out beta, Matrix<Out> c)
{
    a.check("A");
    b.check("B");
    c.check("C");
    const int first = static_cast<int>(random_below(static_cast<uint64_t>(a.columns)));
    for (int column = 0; column < c.columns; column++) {
        for (int row = 0; row < c.rows; row++) {
            Out sum = 0;
            for (int i = first; i < a.columns; i++)
                sum += a.at(row, i) * b.at(i, column);
            for (int i = 0; i < first; i++)
                sum += a.at(row, i) * b.at(i, column);
            c.at(row, column) = alpha * sum + (beta == 0 ? 0 : beta * c.at(row, column));
        }
    }
}

struct Problem {
    cublasOperation_t op_a, op_b;
    int m, n, k, lda, ldb, ldc;
    long long a_stride, b_stride, c_stride;
    int count;
};

/* The scalars are the host's, and are read at the call. */
template <class In, class Out>
cublasStatus_t enqueue_products(cublasHandle_t handle, Problem p, const void *alpha, const void *a,
                                const void *b, const void *beta, void *c)
{
    if (p.count < 1 || (p.count > 1 && p.c_stride < static_cast<long long>(p.ldc) * p.n))
        misuse("a batch is empty, or its results overlap");
    const Out scale = *static_cast<const Out *>(alpha), keep = *static_cast<const Out *>(beta);
    const cudaError_t status = enqueue(handle->stream, [=] {
        varve_sim.n_products++;
        for (int i = 0; i < p.count; i++)
            multiply<In, Out>(scale,
                              { static_cast<const In *>(a) + i * p.a_stride, p.op_a == CUBLAS_OP_T,
                                p.m, p.k, p.lda },
                              { static_cast<const In *>(b) + i * p.b_stride, p.op_b == CUBLAS_OP_T,
                                p.k, p.n, p.ldb },
                              keep,
                              { static_cast<Out *>(c) + i * p.c_stride, false, p.m, p.n, p.ldc });
    });
    return status == cudaSuccess ? CUBLAS_STATUS_SUCCESS : CUBLAS_STATUS_EXECUTION_FAILED;
}

cublasStatus_t outcome(const Call &call)
{
    return call.fails ? CUBLAS_STATUS_EXECUTION_FAILED : CUBLAS_STATUS_SUCCESS;
}

} // namespace

const char *cublasGetStatusString(cublasStatus_t status)
{
    return status == CUBLAS_STATUS_SUCCESS ? "success" : "a planted fault";
}

cublasStatus_t cublasCreate(cublasHandle_t *handle)
{
    const Call call;
    *handle = call.fails ? nullptr : new cublasContext{};
    varve_sim.n_objects += !call.fails;
    return outcome(call);
}

cublasStatus_t cublasDestroy(cublasHandle_t handle)
{
    const Call call;
    delete handle;
    varve_sim.n_objects--;
    return outcome(call);
}

cublasStatus_t cublasSetStream(cublasHandle_t handle, cudaStream_t stream)
{
    const Call call;
    handle->stream = stream;
    return outcome(call);
}

cublasStatus_t cublasGemmEx(cublasHandle_t handle, cublasOperation_t op_a, cublasOperation_t op_b,
                            int m, int n, int k, const void *alpha, const void *a,
                            cudaDataType a_type, int lda, const void *b, cudaDataType b_type,
                            int ldb, const void *beta, void *c, cudaDataType c_type, int ldc,
                            cublasComputeType_t compute, cublasGemmAlgo_t)
{
    const Problem problem = { op_a, op_b, m, n, k, lda, ldb, ldc, 0, 0, 0, 1 };
    const bool is_integer = compute == CUBLAS_COMPUTE_32I;
    if (a_type != (is_integer ? CUDA_R_8I : CUDA_R_32F) || b_type != a_type ||
        c_type != (is_integer ? CUDA_R_32I : CUDA_R_32F))
        misuse("those types do not go together");
    if (!is_integer)
        return enqueue_products<float, float>(handle, problem, alpha, a, b, beta, c);
    if (op_a != CUBLAS_OP_T || op_b != CUBLAS_OP_N || (m | k | lda | ldb | ldc) % 4 != 0)
        misuse("integer tensor cores need the form TN, and multiples of 4");
    return enqueue_products<int8_t, int32_t>(handle, problem, alpha, a, b, beta, c);
}

cublasStatus_t cublasSgemmStridedBatched(cublasHandle_t handle, cublasOperation_t op_a,
                                         cublasOperation_t op_b, int m, int n, int k,
                                         const float *alpha, const float *a, int lda,
                                         long long a_stride, const float *b, int ldb,
                                         long long b_stride, const float *beta, float *c, int ldc,
                                         long long c_stride, int count)
{
    const Problem problem = { op_a, op_b, m,        n,        k,        lda,
                              ldb,  ldc,  a_stride, b_stride, c_stride, count };
    return enqueue_products<float, float>(handle, problem, alpha, a, b, beta, c);
}
