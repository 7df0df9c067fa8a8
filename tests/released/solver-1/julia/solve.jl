using LinearAlgebra

# If you have SpecialFunctions, use its gamma and delete this line.
gamma(a) = ccall((:tgamma, Base.Math.libm), Float64, (Float64,), a)

"""
Solves d_t^alpha u - u_xx = f up to the time T, with u = 0 at both ends and u(0) = u0.
Replace the body with your own scheme, and state its orders in solver.toml.

Use about `cells` cells a side and `steps` time steps, on any grids that you like. The data are
problem.alpha, .lower, .upper, .f(x, t) and .u0(x); in 2D .f(x, y, t) and .u0(x, y).
Return the points x, u[i, n] at x[i] and times[n], and the times; or only x and u at T.
In 2D the points are a pair (X, Y) of arrays, with u[i, j, n] at X[i, j] and Y[i, j].
"""
function solve(problem, cells, steps, T)
    alpha, lower, upper = problem.alpha, problem.lower[1], problem.upper[1]
    x = range(lower, upper, length = cells + 1)
    times = range(0, T, length = steps + 1)
    h, tau = (upper - lower) / cells, T / steps

    # The L1 scheme in time, and central differences in space.
    weights = diff((0:steps) .^ (1 - alpha)) / (gamma(2 - alpha) * tau^alpha)
    A = factorize(SymTridiagonal(fill(weights[1] + 2 / h^2, cells - 1), fill(-1 / h^2, cells - 2)))
    u = zeros(cells + 1, steps + 1)
    u[:, 1] = problem.u0.(x)
    changes = zeros(cells + 1, steps)
    for n in 1:steps
        history = view(changes, :, 1:n-1) * weights[n:-1:2]
        right = problem.f.(x, times[n+1]) + weights[1] * u[:, n] - history
        u[2:cells, n+1] = A \ right[2:cells]
        changes[:, n] = u[:, n+1] - u[:, n]
    end
    return x, u, times
end
