// Calls solve for each problem that `fracverify check` poses. You need not edit this file.
// The data arrive as instructions for a stack, so one build serves all problems. C99.
#include <complex.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fracverify.h"

#define PI 3.14159265358979323846
#define COUNT(array) (int)(sizeof(array) / sizeof *(array))

static double sign(double a) { return (a > 0) - (a < 0); }

static double step(double a) { return a >= 0; }

static double ramp(double a, double p) { return a > 0 ? pow(a, p) : 0; }

// E_{a,b}(z) for real z, 0.05 <= a <= 2 and 0 < b <= 5, to 1e-11 of max(1, |E|).
// The power series near 0; elsewhere Laplace inversion on a Talbot contour, less the poles.
static double mittag_leffler(double z, double a, double b)
{
    double complex total = 0, pole[2] = {0}, residue[2] = {0};
    if (fabs(z) <= 1) {
        for (int k = 0; a * k <= 25; k++)
            if (a * k + b > 0 || a * k + b != round(a * k + b))
                total += pow(z, k) / tgamma(a * k + b);
        return creal(total);
    }
    int poles = z > 0 ? 1 : a > 1 ? 2 : 0;
    for (int j = 0; j < poles; j++) {
        pole[j] = pow(fabs(z), 1 / a) * cexp(I * PI * (z > 0 ? 0 : 2 * j - 1) / a);
        residue[j] = cpow(pole[j], 1 - b) / a;
        total += residue[j] * cexp(pole[j]);
    }
    for (int k = 0; k < 16; k++) {
        double angle = PI * (k + 0.5) / 16, cot = 1 / tan(0.6407 * angle);
        double complex s = 32 * (0.5017 * angle * cot - 0.6122 + 0.2645 * I * angle);
        double complex ds = 0.5017 * (cot - 0.6407 * angle * (1 + cot * cot)) + 0.2645 * I;
        double complex transform = cpow(s, a - b) / (cpow(s, a) - z);
        for (int j = 0; j < poles; j++)
            transform -= residue[j] / (s - pole[j]);
        total -= 2 * I * cexp(s) * ds * transform;
    }
    return creal(total);
}

enum { NUMBER, ARGUMENT, ADD, MULTIPLY, POWER, ATAN2, RAMP, MITTAG_LEFFLER, UNARY };
static const char *const operations[] = {
    "number", "argument", "add", "multiply", "power", "atan2", "ramp", "mittag_leffler",
    "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh",
    "exp", "log", "erf", "erfc", "gamma", "abs", "sign", "step",
};
static const fv_of_a_number unary[] = {
    sin, cos, tan, asin, acos, atan, sinh, cosh, tanh,
    exp, log, erf, erfc, tgamma, fabs, sign, step,
};
static const char *const kinds[] = {"none", "dirichlet", "neumann", "robin", "periodic"};

static struct formula {
    char name[32];
    int length;
    struct instruction { int operation; double number; } *program;
} formulas[25];
static fv_problem problem;

static void require(int condition, const char *message, const char *name)
{
    if (!condition) {
        fprintf(stderr, "%s %s\n", message, name);
        exit(1);
    }
}

static void *zeros(size_t count, size_t size)
{
    void *memory = calloc(count + 1, size);
    require(memory != NULL, "out of memory", "in the driver");
    return memory;
}

static double evaluate(const struct formula *formula, double x, double y, double z, double t)
{
    double arguments[4] = {x, y, z, 0}, stack[200], *top = stack;
    arguments[problem.dim] = t;
    require(formula->length, "this problem has no", formula->name);
    for (int i = 0; i < formula->length; i++) {
        struct instruction next = formula->program[i];
        switch (next.operation) {
        case NUMBER: *++top = next.number; break;
        case ARGUMENT: *++top = arguments[(int)next.number - 1]; break;
        case ADD: top--; top[0] += top[1]; break;
        case MULTIPLY: top--; top[0] *= top[1]; break;
        case POWER: top--; top[0] = pow(top[0], top[1]); break;
        case ATAN2: top--; top[0] = atan2(top[0], top[1]); break;
        case RAMP: top--; top[0] = ramp(top[0], top[1]); break;
        case MITTAG_LEFFLER: top -= 2; top[0] = mittag_leffler(top[0], top[1], top[2]); break;
        default: top[0] = unary[next.operation - UNARY](top[0]);
        }
    }
    return stack[1];
}

static double f(double x, double y, double z, double t) { return evaluate(formulas + 0, x, y, z, t); }
static double u0(double x, double y, double z) { return evaluate(formulas + 1, x, y, z, 0); }
static double u1(double x, double y, double z) { return evaluate(formulas + 2, x, y, z, 0); }
static double k(double x, double y, double z) { return evaluate(formulas + 3, x, y, z, 0); }
static double kxx(double x, double y, double z) { return evaluate(formulas + 4, x, y, z, 0); }
static double kxy(double x, double y, double z) { return evaluate(formulas + 5, x, y, z, 0); }
static double kxz(double x, double y, double z) { return evaluate(formulas + 6, x, y, z, 0); }
static double kyy(double x, double y, double z) { return evaluate(formulas + 7, x, y, z, 0); }
static double kyz(double x, double y, double z) { return evaluate(formulas + 8, x, y, z, 0); }
static double kzz(double x, double y, double z) { return evaluate(formulas + 9, x, y, z, 0); }
static double c(double x, double y, double z) { return evaluate(formulas + 10, x, y, z, 0); }
static double b(double x, double y, double z) { return evaluate(formulas + 11, x, y, z, 0); }
static double bx(double x, double y, double z) { return evaluate(formulas + 12, x, y, z, 0); }
static double by(double x, double y, double z) { return evaluate(formulas + 13, x, y, z, 0); }
static double bz(double x, double y, double z) { return evaluate(formulas + 14, x, y, z, 0); }
static double g(double a) { return evaluate(formulas + 15, a, 0, 0, 0); }
static double dg(double a) { return evaluate(formulas + 16, a, 0, 0, 0); }
static double alpha_at(double a) { return evaluate(formulas + 17, a, 0, 0, 0); }
static double order_density(double a) { return evaluate(formulas + 18, a, 0, 0, 0); }
static double left(double x, double y, double z, double t) { return evaluate(formulas + 19, x, y, z, t); }
static double right(double x, double y, double z, double t) { return evaluate(formulas + 20, x, y, z, t); }
static double bottom(double x, double y, double z, double t) { return evaluate(formulas + 21, x, y, z, t); }
static double top(double x, double y, double z, double t) { return evaluate(formulas + 22, x, y, z, t); }
static double front(double x, double y, double z, double t) { return evaluate(formulas + 23, x, y, z, t); }
static double back(double x, double y, double z, double t) { return evaluate(formulas + 24, x, y, z, t); }

static fv_problem problem = {
 .f = f, .u0 = u0, .u1 = u1, .k = k, .kxx = kxx,
 .kxy = kxy, .kxz = kxz, .kyy = kyy, .kyz = kyz, .kzz = kzz,
 .c = c, .b = b, .bx = bx, .by = by, .bz = bz,
 .g = g, .dg = dg, .alpha_at = alpha_at, .order_density = order_density,
    .boundary = {
        {.value = left},
        {.value = right},
        {.value = bottom},
        {.value = top},
        {.value = front},
        {.value = back},
    },
};

static FILE *open_file(const char *pattern, int number, const char *mode)
{
    char name[64], path[4200];
    const char *folder = getenv("FRACVERIFY_FOLDER");
    require(folder != NULL, "Run this with:", "fracverify check solver.toml");
    snprintf(name, sizeof name, pattern, number);
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, mode);
    require(file != NULL, "cannot open", path);
    return file;
}

static double read_number(FILE *file)
{
    double number = 0;
    require(fscanf(file, "%lf", &number) == 1, "cannot read", "the problem");
    return number;
}

static int read_choice(FILE *file, const char *format, const char *const *choices, int count)
{
    char word[32] = "";
    int found = 0;
    require(fscanf(file, format, word) == 1, "cannot read", "the problem");
    while (found < count && strcmp(word, choices[found]))
        found++;
    require(found < count, "this driver does not know", word);
    return found;
}

// A line with a name, a count and the numbers. Without a place for them, it makes one.
static double *read_list(FILE *file, double *numbers)
{
    require(fscanf(file, "%*s %d", &problem.terms) == 1, "cannot read", "the problem");
    numbers = numbers ? numbers : zeros(problem.terms, sizeof *numbers);
    for (int i = 0; i < problem.terms; i++)
        numbers[i] = read_number(file);
    return numbers;
}

static void read_problem(int number)
{
    FILE *file = open_file("problem_%d.txt", number, "r");
    double dim;
    problem.dim = (int)*read_list(file, &dim);
    read_list(file, &problem.alpha);
    read_list(file, &problem.tempering);
    for (int axis = 0; axis < 3; axis++)
        problem.lower[axis] = problem.upper[axis] = 0;
    read_list(file, problem.lower);
    read_list(file, problem.upper);
    read_list(file, problem.order_range);
    free(problem.orders);
    free(problem.weights);
    problem.orders = read_list(file, NULL);
    problem.weights = read_list(file, NULL);
    for (int side = 0; side < 6; side++) {
        problem.boundary[side].kind = read_choice(file, "%*s %31s", kinds, COUNT(kinds));
        problem.boundary[side].robin = read_number(file);
    }
    for (struct formula *each = formulas; each < formulas + COUNT(formulas); each++) {
        require(fscanf(file, "%31s %*d %d", each->name, &each->length) == 2, "cannot read", "a formula");
        free(each->program);
        each->program = zeros(each->length, sizeof *each->program);
        for (int i = 0; i < each->length; i++) {
            each->program[i].operation = read_choice(file, "%31s", operations, COUNT(operations));
            each->program[i].number = read_number(file);
        }
    }
    fclose(file);
}

fv_solution fv_new_solution(int points, int times)
{
    require(points > 0 && times > 0, "fv_new_solution", "needs at least one point and one time");
    size_t n = points, size = sizeof(double);
    return (fv_solution){points, times, zeros(n, size), zeros(n, size), zeros(n, size),
                         zeros(times, size), zeros(n * times, size)};
}

static void write_answer(FILE *file, fv_solution s)
{
    const double *coordinates[] = {s.x, s.y, s.z};
    size_t n = s.points, size = sizeof(double);
    fwrite((double[]){2, problem.dim, s.points}, size, 3, file);
    for (int axis = 0; axis < problem.dim; axis++)
        fwrite(coordinates[axis], size, n, file);
    fwrite((double[]){2, s.times, s.points}, size, 3, file);
    fwrite(s.u, size, n * s.times, file);
    fwrite((double[]){1, s.times}, size, 2, file);
    fwrite(s.t, size, s.times, file);
    require(fclose(file) == 0, "cannot write", "the answer");
    free(s.x), free(s.y), free(s.z), free(s.t), free(s.u);
}

int main(void)
{
    FILE *calls = open_file("calls.txt", 0, "r");
    int call, number, cells, steps;
    double T;
    setvbuf(stdout, NULL, _IOLBF, BUFSIZ); // so that the last lines before a crash can be shown
    while (fscanf(calls, "%d %d %d %d %lf", &call, &number, &cells, &steps, &T) == 5) {
        read_problem(number);
        FILE *answer = open_file("answer_%d.bin", call, "wb");
        write_answer(answer, solve(&problem, cells, steps, T));
    }
    return 0;
}
