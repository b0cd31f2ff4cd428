/* Reads matrices from standard input, and writes all that eig3x3u.h makes of each. */
#include <eig3x3u.h>
#include <stdio.h>

int main(void)
{
    double a[9], out[266];
    for (;;) {
        for (int i = 0; i < 9; i++)
            if (scanf("%la", &a[i]) != 1)
                return 0;
        eig3x3u_eigvalsh(a, out);
        eig3x3u_eigh(a, out + 3, out + 6);
        out[15] = eig3x3u_eigvals(a, out + 16, out + 19);
        out[54] = eig3x3u_eig(a, out + 22, out + 25, out + 28, out + 37);
        out[46] = eig3x3u_eigvals_real(a, out + 47);
        out[50] = eig3x3u_i1(a);
        out[51] = eig3x3u_j2(a);
        out[52] = eig3x3u_j3(a);
        out[53] = eig3x3u_discriminant(a);
        out[55] = eig3x3u_eigvals_exact(a, out + 56, out + 59);
        eig3x3u_eigvalsh_exact(a, out + 62);
        const double t[9] = {a[0], a[3], a[6], a[1], a[4], a[7], a[2], a[5], a[8]};
        eig3x3u_eigvalsh_complex(a, t, out + 65);
        eig3x3u_eigh_complex(a, t, out + 68, out + 71, out + 80);
        out[89] = eig3x3u_det(a);
        eig3x3u_svdvals(a, out + 90);
        eig3x3u_svd(a, 1, out + 93, out + 102, out + 105);
        eig3x3u_polar(a, 0, out + 114, out + 123);
        eig3x3u_expm(a, out + 132);
        out[222] = eig3x3u_logm(a, out + 141);
        eig3x3u_expmh(a, out + 150);
        out[223] = eig3x3u_logmh(a, out + 159);
        eig3x3u_sqrtmh(a, out + 168);
        eig3x3u_powmh(a, -2, out + 177);
        eig3x3u_expmh_frechet(a, t, out + 186);
        eig3x3u_logmh_frechet(a, t, out + 195);
        eig3x3u_sqrtmh_frechet(a, t, out + 204);
        eig3x3u_powmh_frechet(a, -2, t, out + 213);
        const double column[3] = {a[0], a[3], a[6]};
        out[245] = eig3x3u_inv(a, out + 224);
        out[246] = eig3x3u_solve(t, column, out + 233);
        out[247] = eig3x3u_cholesky(a, out + 236);
        eig3x3u_expm_frechet(a, t, out + 248);
        eig3x3u_logm_frechet(a, t, out + 257);
        for (int i = 0; i < 266; i++)
            printf("%a\n", out[i]);
    }
}
