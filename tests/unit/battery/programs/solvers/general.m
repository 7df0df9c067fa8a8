function [x, u, times] = solve(problem, cells, steps, T)
% L1 for each order up to 1, vertex-centred finite volumes, and Newton's method for g(u).
x = linspace(problem.lower, problem.upper, cells + 1)';
times = linspace(0, T, steps + 1);
h = x(2) - x(1);
tau = T / steps;
n = cells + 1;
diagonal = @(v) sparse(1:numel(v), 1:numel(v), v);

slope = diff(speye(n)) / h;
volume = h * [0.5; ones(cells - 1, 1); 0.5];
A = h * slope' * diagonal(problem.k(x(1:cells) + h / 2)) * slope ...
    + diagonal(problem.b(x)) * h^2 / 2 * abs(slope') * slope + diagonal(volume .* problem.c(x));
sides = [problem.boundary.left, problem.boundary.right];
ends = [1, n];
A(ends, ends) = A(ends, ends) + diag([sides.robin]);
fixed = strcmp({sides.kind}, 'dirichlet');
free = speye(n);  % its columns span the unknowns
if strcmp(sides(1).kind, 'periodic')
    free(n, 1) = 1;
    free(:, n) = [];
end
free(:, ends(fixed)) = [];

u = zeros(n, steps + 1);
u(:, 1) = problem.u0(x);
changes = zeros(n, steps);  % of exp(tempering t) u
for step = 1:steps
    t = times(step + 1);
    orders = problem.orders;
    if isscalar(orders)
        orders = problem.alpha_at(t);
    end
    if step == 1 || any(orders ~= last_orders)
        powers = [zeros(size(orders)); (1:steps)'.^(1 - orders)];
        w = diff(powers) * (problem.weights ./ (gamma(2 - orders) .* tau.^orders))';
        last_orders = orders;
    end
    before = exp(problem.tempering * times(step)) * u(:, step);
    history = exp(-problem.tempering * t) * (w(1) * before - changes(:, 1:step - 1) * w(step:-1:2, 1));
    data = [sides(1).value(x(1), t); sides(2).value(x(n), t)];
    right = volume .* (problem.f(x, t) + history);
    right(ends) = right(ends) + data;
    v = u(:, step);
    v(ends(fixed)) = data(fixed);
    for iteration = 1:20
        residual = A * v + volume .* (w(1) * v - problem.g(v)) - right;
        J = A + diagonal(volume .* (w(1) - problem.dg(v)));
        change = free * ((free' * J * free) \ (free' * residual));
        v = v - change;
        if norm(change) <= 1e-9 * norm(v)
            break
        end
    end
    u(:, step + 1) = v;
    changes(:, step) = exp(problem.tempering * t) * v - before;
end
end
