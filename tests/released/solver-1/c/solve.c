#include <math.h>
#include <stdlib.h>

#include "fracverify.h"

// Solves d_t^alpha u - u_xx = f up to the time T, with u = 0 at both ends and u(0) = u0.
// Replace the body with your own scheme, and state its orders in solver.toml.
//
// Use about `cells` cells a side and `steps` time steps, on any grids that you like. fracverify.h
// lists the data. In 2D and 3D fill s.y and s.z too. To return the values at T alone, ask for 1 time.
fv_solution solve(const fv_problem *problem, int cells, int steps, double T)
{
    int points = cells + 1;
    double alpha = problem->alpha, tau = T / steps;
    double h = (problem->upper[0] - problem->lower[0]) / cells;
    fv_solution s = fv_new_solution(points, steps + 1);
    for (int i = 0; i < points; i++) {
        s.x[i] = problem->lower[0] + i * h;
        s.u[i] = problem->u0(s.x[i], 0, 0);
    }

    // The L1 scheme in time, and central differences in space.
    double *weights = calloc(steps, sizeof(double)), *ratio = calloc(points, sizeof(double));
    double scale = tgamma(2 - alpha) * pow(tau, alpha);
    for (int j = 0; j < steps; j++)
        weights[j] = (pow(j + 1, 1 - alpha) - pow(j, 1 - alpha)) / scale;
    double diagonal = weights[0] + 2 / (h * h), beside = -1 / (h * h);
    for (int n = 1; n <= steps; n++) {
        double *u = s.u + n * points;
        s.t[n] = T * n / steps;
        for (int i = 1; i < cells; i++)
            u[i] = problem->f(s.x[i], 0, 0, s.t[n]) + weights[n - 1] * s.u[i];
        for (int j = 1; j < n; j++) {
            double weight = weights[n - j - 1] - weights[n - j];
            for (int i = 1; i < cells; i++)
                u[i] += weight * s.u[j * points + i];
        }
        // Thomas's algorithm turns the right side into the solution.
        for (int i = 1; i < cells; i++) {
            double pivot = diagonal - beside * ratio[i - 1];
            ratio[i] = beside / pivot;
            u[i] = (u[i] - beside * u[i - 1]) / pivot;
        }
        for (int i = cells - 1; i > 0; i--)
            u[i] -= ratio[i] * u[i + 1];
    }
    free(weights);
    free(ratio);
    return s;
}
