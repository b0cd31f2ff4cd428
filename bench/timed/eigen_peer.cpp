// Eigen's closed form for symmetric matrices, for peers.py.
#include <Eigen/Eigenvalues>

extern "C" void eigenvalues(const double *a, double *w, long n)
{
    Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
    for (long i = 0; i < n; i++) {
        solver.computeDirect(Eigen::Map<const Eigen::Matrix3d>(a + 9 * i), Eigen::EigenvaluesOnly);
        Eigen::Map<Eigen::Vector3d>(w + 3 * i) = solver.eigenvalues();
    }
}
