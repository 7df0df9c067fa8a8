// L1 and seven-point differences on a box, solved in the discrete sine basis. Returns u(T) alone.
#include <math.h>
#include <stdlib.h>

#include "fracverify.h"

// The orthogonal sine transform, which is its own inverse, along all three axes.
static void transform(double *v, const double *sines, int m)
{
    double *line = malloc(m * sizeof(double));
    for (int stride = 1, axis = 0; axis < 3; stride *= m, axis++)
        for (int start = 0; start < m * m * m; start++) {
            if (start / stride % m)
                continue;
            for (int i = 0; i < m; i++) {
                line[i] = 0;
                for (int j = 0; j < m; j++)
                    line[i] += sines[i * m + j] * v[start + j * stride];
            }
            for (int i = 0; i < m; i++)
                v[start + i * stride] = line[i];
        }
    free(line);
}

fv_solution solve(const fv_problem *problem, int cells, int steps, double T)
{
    int m = cells - 1, count = m * m * m;
    double alpha = problem->alpha, pi = acos(-1);
    fv_solution s = fv_new_solution(count, 1);
    double *u = calloc((size_t)count * (steps + 1), sizeof(double)), *w = calloc(steps, sizeof(double));
    double *sines = calloc(m * m, sizeof(double)), *lambda = calloc(count, sizeof(double));
    double *coordinates[] = {s.x, s.y, s.z};
    for (int i = 0; i < m * m; i++)
        sines[i] = sqrt(2.0 / cells) * sin(pi * (i / m + 1) * (i % m + 1) / cells);
    for (int i = 0; i < count; i++) {
        for (int stride = 1, axis = 0; axis < 3; stride *= m, axis++) {
            int place = i / stride % m + 1;
            double h = (problem->upper[axis] - problem->lower[axis]) / cells;
            coordinates[axis][i] = problem->lower[axis] + place * h;
            lambda[i] += pow(2 * sin(pi * place / (2 * cells)) / h, 2);
        }
        u[i] = problem->u0(s.x[i], s.y[i], s.z[i]);
    }
    transform(u, sines, m);
    for (int j = 0; j < steps; j++)
        w[j] = (pow(j + 1, 1 - alpha) - pow(j, 1 - alpha)) / (tgamma(2 - alpha) * pow(T / steps, alpha));
    for (int n = 1; n <= steps; n++) {
        double *now = u + (size_t)n * count;
        for (int i = 0; i < count; i++)
            now[i] = problem->f(s.x[i], s.y[i], s.z[i], T * n / steps);
        transform(now, sines, m);
        for (int j = 0; j < n; j++)
            for (int i = 0; i < count; i++)
                now[i] += (w[n - j - 1] - (j ? w[n - j] : 0)) * u[(size_t)j * count + i];
        for (int i = 0; i < count; i++)
            s.u[i] = now[i] /= w[0] + lambda[i];
    }
    transform(s.u, sines, m);
    s.t[0] = T;
    free(u), free(w), free(sines), free(lambda);
    return s;
}
