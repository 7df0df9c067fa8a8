function [x, u, times] = solve(problem, cells, steps, T)
% Solves d_t^alpha u - u_xx = f up to the time T, with u = 0 at both ends and u(0) = u0.
%
% Replace the body with your own scheme, and state its orders in solver.toml. To use a script,
% paste it here, delete its clear and its plots, and replace its constants and data with these:
%   cells, steps, T                  cells a side and time steps, on any grids that you like
%   problem.alpha                    the order
%   problem.lower, problem.upper     the ends of the interval, or the corners of the box
%   problem.f(x, t), problem.u0(x)   for numbers or arrays; in 2D f(x, y, t) and u0(x, y)
%
% Return the points x, and u(i, n) or u(n, i) at x(i) and times(n). If you keep only the values
% at T, begin with function [x, u] = solve(...). In 2D return x = {X, Y} from meshgrid or ndgrid,
% with u(i, j, n) at X(i, j) and Y(i, j); in 3D likewise.

alpha = problem.alpha;
x = linspace(problem.lower, problem.upper, cells + 1)';
times = linspace(0, T, steps + 1);
h = (problem.upper - problem.lower) / cells;
tau = T / steps;

% The L1 scheme in time, and central differences in space.
weights = diff((0:steps)'.^(1 - alpha)) / (gamma(2 - alpha) * tau^alpha);
stencil = [-1 / h^2, weights(1) + 2 / h^2, -1 / h^2];
A = spdiags(ones(cells - 1, 1) * stencil, -1:1, cells - 1, cells - 1);
u = zeros(cells + 1, steps + 1);
u(:, 1) = problem.u0(x);
changes = zeros(cells + 1, steps);
for n = 1:steps
    history = changes(:, 1:n - 1) * weights(n:-1:2, 1);
    right = problem.f(x, times(n + 1)) + weights(1) * u(:, n) - history;
    u(2:cells, n + 1) = A \ right(2:cells);
    changes(:, n) = u(:, n + 1) - u(:, n);
end
end
