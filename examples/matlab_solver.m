function matlab_solver(folder)
% Corrected BDF2 convolution quadrature on the matrices of `fracverify export`, in any dimension.
%
%     fracverify export problems --matrices
%     octave --path examples --eval "matlab_solver('problems')"
%     fracverify grade problems --time-order 2

file = fopen(fullfile(folder, 'runs.txt'));
runs = textscan(file, '%s %d %d');
fclose(file);
for r = 1:numel(runs{1})
    [check, cells, steps] = deal(runs{1}{r}, runs{2}(r), runs{3}(r));
    u = solve_run(load(fullfile(folder, check, sprintf('run-%d-%d.mat', cells, steps))));
    save(fullfile(folder, 'results', sprintf('%s-%d-%d.mat', check, cells, steps)), 'u', '-v7');
end
end

function u = solve_run(p)
% The values at the interior vertices at the final time.
steps = numel(p.times) - 1;

% The weights are the coefficients of ((3/2) (1 - z) (1 - z/3) / tau)^alpha.
series = cumprod([1, 1 - (p.alpha + 1) ./ (1:steps)]');
weights = (1.5 / p.times(2))^p.alpha * conv(series, series ./ 3 .^ (0:steps)');

% Column n + 1 belongs to step n. The correction of the first step keeps the second order.
forces = p.loads * p.profiles' - p.stiffness * p.start;
forces(:, 2) = forces(:, 2) + forces(:, 1) / 2;

matrix = weights(1) * p.mass + p.stiffness;
moves = zeros(size(forces));  % u - u(0)
for n = 2:steps + 1
    history = moves(:, 1:n - 1) * weights(n:-1:2);
    moves(:, n) = matrix \ (forces(:, n) - p.mass * history);
end
u = p.start + moves(:, end);
end
