function fracverify_driver()
% Calls solve for each problem that `fracverify check` poses. You need not edit this file.
folder = getenv('FRACVERIFY_FOLDER');
if isempty(folder)
    error('Run this with: fracverify check solver.toml');
end
addpath(pwd, folder);
set(0, 'DefaultFigureVisible', 'off');
try
    count = min(max(abs(nargout('solve')), 2), 3);
catch failure
    fprintf(2, 'solve.m must be a function: function [x, u, times] = solve(problem, cells, steps, T)');
    report(failure);
end
calls = load(fullfile(folder, 'calls.txt'));
for row = 1:size(calls, 1)
    name = fullfile(folder, sprintf('answer_%d.bin', calls(row, 1)));
    fclose(fopen(name, 'w'));
    try
        problem = feval(sprintf('problem_%d', calls(row, 2)));
        arrays = cell(1, 3);
        [arrays{1:count}] = solve(problem, calls(row, 3), calls(row, 4), calls(row, 5));
        write_arrays(name, arrays);
    catch failure
        report(failure);
    end
    close all
end
end

function write_arrays(name, arrays)
file = fopen(name, 'w');
for j = 1:3
    array = arrays{j};
    if iscell(array)
        array = cat(ndims(array{1}) + 1, array{:});
    end
    array = double(full(array));
    if norm(imag(array(:))) > 1e-8 * norm(real(array(:)))
        error('solve returned complex values; look for a power of a negative number');
    end
    fwrite(file, [ndims(array), fliplr(size(array))], 'double');
    fwrite(file, real(array), 'double');
end
fclose(file);
end

function report(failure)
% The message, and the innermost line of a file in this folder.
here = fileparts(mfilename('fullpath'));
place = '';
for j = numel(failure.stack):-1:1
    [where, name] = fileparts(failure.stack(j).file);
    if strncmp(where, here, numel(here)) && ~strcmp(name, 'fracverify_driver')
        place = sprintf(' (%s.m, line %d)', name, failure.stack(j).line);
    end
end
fprintf(2, '\n%s%s\n', regexprep(failure.message, '\s+', ' '), place);
exit(1);
end
