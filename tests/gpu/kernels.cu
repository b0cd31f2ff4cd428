/* A CUDA kernel for each function of eig3x3u.h, and a program that runs one on the device or on the
 * host. Each gets a matrix a and its transpose t, and writes at most ROOM numbers to x. */
#include <eig3x3u.h>

#define ROOM 24

/* clang-format off */
#define EACH(X) \
    X(eigvalsh, eig3x3u_eigvalsh(a, x)) \
    X(eigh, eig3x3u_eigh(a, x, x + 3)) \
    X(eigvals, eig3x3u_eigvals(a, x, x + 3)) \
    X(eig, eig3x3u_eig(a, x, x + 3, x + 6, x + 15)) \
    X(eigvals_real, eig3x3u_eigvals_real(a, x)) \
    X(eigvals_exact, eig3x3u_eigvals_exact(a, x, x + 3)) \
    X(eigvalsh_exact, eig3x3u_eigvalsh_exact(a, x)) \
    X(eigvalsh_complex, eig3x3u_eigvalsh_complex(a, t, x)) \
    X(eigh_complex, eig3x3u_eigh_complex(a, t, x, x + 3, x + 12)) \
    X(svdvals, eig3x3u_svdvals(a, x)) \
    X(svd, eig3x3u_svd(a, 0, x, x + 9, x + 12)) \
    X(polar, eig3x3u_polar(a, 0, x, x + 9)) \
    X(det, *x = eig3x3u_det(a)) \
    X(inv, eig3x3u_inv(a, x)) \
    X(solve, eig3x3u_solve(a, t, x)) \
    X(cholesky, eig3x3u_cholesky(a, x)) \
    X(expm, eig3x3u_expm(a, x)) \
    X(logm, eig3x3u_logm(a, x)) \
    X(expm_frechet, eig3x3u_expm_frechet(a, t, x)) \
    X(logm_frechet, eig3x3u_logm_frechet(a, t, x)) \
    X(expmh, eig3x3u_expmh(a, x)) \
    X(logmh, eig3x3u_logmh(a, x)) \
    X(sqrtmh, eig3x3u_sqrtmh(a, x)) \
    X(powmh, eig3x3u_powmh(a, -2, x)) \
    X(expmh_frechet, eig3x3u_expmh_frechet(a, t, x)) \
    X(logmh_frechet, eig3x3u_logmh_frechet(a, t, x)) \
    X(sqrtmh_frechet, eig3x3u_sqrtmh_frechet(a, t, x)) \
    X(powmh_frechet, eig3x3u_powmh_frechet(a, -2, t, x)) \
    X(i1, *x = eig3x3u_i1(a)) \
    X(j2, *x = eig3x3u_j2(a)) \
    X(j3, *x = eig3x3u_j3(a)) \
    X(discriminant, *x = eig3x3u_discriminant(a))

#define DEFINE(name, call) \
    static __host__ __device__ void one_##name(const double *a, double *x) \
    { \
        const double t[9] = {a[0], a[3], a[6], a[1], a[4], a[7], a[2], a[5], a[8]}; \
        (void)t, call; \
    } \
    extern "C" __global__ void kernel_##name(int n, const double *a, double *x) \
    { \
        const size_t i = (size_t)blockIdx.x * blockDim.x + threadIdx.x; \
        if (i < (size_t)n) \
            one_##name(a + 9 * i, x + ROOM * i); \
    }
EACH(DEFINE)

#ifndef __CUDACC_RTC__
#include <cstdio>
#include <cstdlib>
#include <vector>

static void check(cudaError_t error)
{
    if (error != cudaSuccess)
        fprintf(stderr, "%s\n", cudaGetErrorString(error)), exit(1);
}

/* Writes the results, and then the least time of a few runs on the device, in milliseconds. */
static void run(bool on_device, void (*one)(const double *, double *),
                void (*kernel)(int, const double *, double *), const std::vector<double> &a)
{
    const int n = (int)(a.size() / 9);
    std::vector<double> x((size_t)n * ROOM);
    float least = 0;
    for (int i = 0; !on_device && i < n; i++)
        one(&a[9 * (size_t)i], &x[ROOM * (size_t)i]);
    if (on_device) {
        double *given, *found;
        cudaEvent_t start, end;
        check(cudaMalloc(&given, 8 * a.size())), check(cudaMalloc(&found, 8 * x.size()));
        check(cudaMemcpy(given, a.data(), 8 * a.size(), cudaMemcpyHostToDevice));
        check(cudaMemset(found, 0, 8 * x.size()));
        check(cudaEventCreate(&start)), check(cudaEventCreate(&end));
        for (int round = 0; round < 3; round++) {
            float time;
            check(cudaEventRecord(start));
            kernel<<<(n + 63) / 64, 64>>>(n, given, found);
            check(cudaGetLastError()), check(cudaEventRecord(end)), check(cudaEventSynchronize(end));
            check(cudaEventElapsedTime(&time, start, end));
            least = round && least < time ? least : time;
        }
        check(cudaMemcpy(x.data(), found, 8 * x.size(), cudaMemcpyDeviceToHost));
    }
    x.push_back(least);
    fwrite(x.data(), 8, x.size(), stdout);
}

/* Given "cpu" or "cuda" and a function, it reads matrices from standard input. Given nothing, it
 * fails if there is no GPU. */
int main(int count, char **words)
{
    int devices;
    if (count < 3)
        return check(cudaGetDeviceCount(&devices)), 0;
    std::vector<double> a;
    for (double entry; fread(&entry, 8, 1, stdin) == 1;)
        a.push_back(entry);
#define CHOOSE(name, call) \
    if (!strcmp(words[2], #name)) \
        return run(!strcmp(words[1], "cuda"), one_##name, kernel_##name, a), 0;
    EACH(CHOOSE)
    return 2;
}
#endif
