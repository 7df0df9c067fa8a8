/* Finite differences with the L1 scheme in 1D, on the files of `fracverify export`.
 *
 *     fracverify export problems
 *     cc -O2 -o c_solver examples/c_solver.c -lm
 *     ./c_solver problems
 *     fracverify grade problems
 */
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct { int rows, columns; double *at; } Table;

static void require(int holds, const char *message) {
    if (!holds) { fprintf(stderr, "c_solver: %s\n", message); exit(1); }
}

static FILE *open_file(const char *mode, const char *format, ...) {
    char path[4096];
    va_list parts;
    va_start(parts, format);
    vsnprintf(path, sizeof path, format, parts);
    va_end(parts);
    FILE *file = fopen(path, mode);
    if (!file) { perror(path); exit(1); }
    return file;
}

/* A table starts with its numbers of rows and columns. */
static Table read_table(const char *check, const char *kind, int count, const char *name) {
    FILE *file = open_file("r", "%s/%s-%d/%s.txt", check, kind, count, name);
    Table table;
    require(fscanf(file, "%d %d", &table.rows, &table.columns) == 2, "a table has no size");
    table.at = malloc(sizeof(double) * table.rows * table.columns);
    for (int i = 0; i < table.rows * table.columns; i++)
        require(fscanf(file, "%lf", &table.at[i]) == 1, "a table is too short");
    fclose(file);
    return table;
}

static void solve(const char *check, int cells, int steps, FILE *result) {
    int dim;
    double alpha;
    FILE *problem = open_file("r", "%s/problem.txt", check);
    require(fscanf(problem, "format_version 1 dim %d alpha %lf", &dim, &alpha) == 2 && dim == 1,
            "expected a 1D problem of format version 1");
    fclose(problem);
    double *x = read_table(check, "cells", cells, "points").at;
    double *k = read_table(check, "cells", cells, "coefficient").at;
    double *c = read_table(check, "cells", cells, "reaction").at;
    double *u = read_table(check, "cells", cells, "initial").at;
    double *t = read_table(check, "steps", steps, "times").at;
    Table f = read_table(check, "cells", cells, "source");
    Table g = read_table(check, "steps", steps, "profiles");

    /* The vertices come in any order; vertex[i] is the i-th from the left. */
    int vertex[cells + 1];
    for (int v = 0; v <= cells; v++) {
        int rank = 0;
        for (int w = 0; w <= cells; w++) rank += x[w] < x[v];
        vertex[rank] = v;
    }

    /* L1: the Caputo derivative at step n is the sum of weight[j] * change[n - j]. */
    double weight[steps], (*change)[cells + 1] = calloc(steps, sizeof *change);
    for (int j = 0; j < steps; j++)
        weight[j] = (pow(j + 1, 1 - alpha) - pow(j, 1 - alpha)) / (pow(t[1], alpha) * tgamma(2 - alpha));

    for (int n = 0; n < steps; n++) {
        /* Thomas's algorithm: change[n][i] = shift[i] + gain[i] * change[n][i + 1]. */
        double shift[cells], gain[cells];
        shift[0] = gain[0] = 0;
        for (int i = 1; i < cells; i++) {
            int l = vertex[i - 1], v = vertex[i], r = vertex[i + 1];
            double left = (k[l] + k[v]) / ((x[v] - x[l]) * (x[r] - x[l]));
            double right = (k[r] + k[v]) / ((x[r] - x[v]) * (x[r] - x[l]));
            double force = left * (u[l] - u[v]) + right * (u[r] - u[v]) - c[v] * u[v];
            for (int m = 0; m < f.columns; m++)
                force += g.at[(n + 1) * g.columns + m] * f.at[v * f.columns + m];
            for (int j = 1; j <= n; j++) force -= weight[j] * change[n - j][i];
            double pivot = weight[0] + c[v] + left + right - left * gain[i - 1];
            shift[i] = (force + left * shift[i - 1]) / pivot;
            gain[i] = right / pivot;
        }
        for (int i = cells - 1; i > 0; i--) {
            change[n][i] = shift[i] + gain[i] * change[n][i + 1];
            u[vertex[i]] += change[n][i];
        }
    }

    for (int v = 0; v <= cells; v++) fprintf(result, "%.17g\n", u[v]);
    free(x), free(k), free(c), free(u), free(t), free(f.at), free(g.at), free(change);
}

int main(int argc, char **argv) {
    require(argc == 2, "usage: c_solver DIR");
    FILE *runs = open_file("r", "%s/runs.txt", argv[1]);
    char name[64], check[2048];
    int cells, steps;
    while (fscanf(runs, "%63s %d %d", name, &cells, &steps) == 3) {
        snprintf(check, sizeof check, "%s/%s", argv[1], name);
        FILE *result = open_file("w", "%s/results/%s-%d-%d.txt", argv[1], name, cells, steps);
        solve(check, cells, steps, result);
        fclose(result);
    }
    fclose(runs);
}
