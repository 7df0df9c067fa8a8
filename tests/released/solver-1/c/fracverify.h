// What `fracverify check` gives to solve, and takes from it. You need not edit this file.
#ifndef FRACVERIFY_H
#define FRACVERIFY_H
#ifdef __cplusplus
extern "C" {
#endif

// Coordinates that the problem does not have are ignored. All may be called from several threads.
typedef double (*fv_in_space)(double x, double y, double z);
typedef double (*fv_in_space_and_time)(double x, double y, double z, double t);
typedef double (*fv_of_a_number)(double);

enum fv_kind { FV_NONE, FV_DIRICHLET, FV_NEUMANN, FV_ROBIN, FV_PERIODIC };
enum fv_side_name { FV_LEFT, FV_RIGHT, FV_BOTTOM, FV_TOP, FV_FRONT, FV_BACK };

// u = value on a Dirichlet side; otherwise k du/dn + robin u = value, with the outward normal.
typedef struct {
    enum fv_kind kind;
    double robin;
    fv_in_space_and_time value;
} fv_side;

// D u - div(k grad u) + b . grad u + c u = f + g(u), on the box from lower to upper.
// What solver.toml does not declare keeps its default: D = d_t^alpha, k = 1, and 0 for the rest.
typedef struct {
    int dim;
    double alpha, lower[3], upper[3];
    fv_in_space_and_time f;
    fv_in_space u0, u1;                       // u and u_t at t = 0
    fv_in_space k;                            // if it is a scalar
    fv_in_space kxx, kxy, kxz, kyy, kyz, kzz; // k as a matrix, in any case
    fv_in_space c, b, bx, by, bz;             // b is bx in 1D
    fv_of_a_number g, dg;                     // g(u) and its derivative
    fv_side boundary[6];                      // by fv_side_name
    // D u = exp(-tempering t) sum of weights[i] d_t^orders[i] (exp(tempering t) u), for i < terms.
    int terms;
    double *orders, *weights, tempering;
    fv_of_a_number order_density;             // a distributed order; the terms are its Gauss rule
    double order_range[2];
    fv_of_a_number alpha_at;                  // a variable order, alpha(t)
} fv_problem;

// u[n * points + i] is the value at (x[i], y[i], z[i]) and t[n]. The last time is T.
typedef struct {
    int points, times;
    double *x, *y, *z, *t, *u;
} fv_solution;

// Filled with zeros. The driver frees it.
fv_solution fv_new_solution(int points, int times);

fv_solution solve(const fv_problem *problem, int cells, int steps, double T);

#ifdef __cplusplus
}
#endif
#endif
