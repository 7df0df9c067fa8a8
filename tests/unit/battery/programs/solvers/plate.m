function [points, u, times] = solve(problem, cells, steps, T)
% L1 and five-point differences on a rectangle.
h = (problem.upper - problem.lower) / cells;
[X, Y] = ndgrid(problem.lower(1) + h(1) * (1:cells - 1), problem.lower(2) + h(2) * (1:cells - 1));
alpha = problem.alpha;
times = linspace(0, T, steps + 1);
w = diff((0:steps)'.^(1 - alpha)) / (gamma(2 - alpha) * (T / steps)^alpha);
I = speye(cells - 1);
second = spdiags(ones(cells - 1, 1) * [-1, 2, -1], -1:1, cells - 1, cells - 1);
R = chol(w(1) * kron(I, I) + kron(I, second) / h(1)^2 + kron(second, I) / h(2)^2);
u = zeros(numel(X), steps + 1);
u(:, 1) = problem.u0(X(:), Y(:));
for n = 1:steps
    history = u(:, 1:n) * [w(n); diff(w(n:-1:1, 1), 1, 1)];
    u(:, n + 1) = R \ (R' \ (problem.f(X(:), Y(:), times(n + 1)) + history));
end
points = {X, Y};
u = reshape(u, cells - 1, cells - 1, []);
end
