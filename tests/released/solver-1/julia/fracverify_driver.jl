# Calls solve for each problem that `fracverify check` poses. You need not edit this file.
module FracverifyDriver

# One type for all functions, so that solve is compiled once and not for each problem.
struct Formula <: Function
    code::Function
end
(f::Formula)(numbers::Real...) = Float64(Base.invokelatest(f.code, map(Float64, numbers)...))::Float64
(f::Formula)(arrays...) = broadcast(f, arrays...)

struct Side
    kind::String
    robin::Float64
    value::Formula
end

struct Boundary
    left::Side
    right::Side
    bottom::Side
    top::Side
    front::Side
    back::Side
end

struct Problem
    dim::Int
    alpha::Float64
    tempering::Float64
    lower::Vector{Float64}
    upper::Vector{Float64}
    order_range::Vector{Float64}
    orders::Vector{Float64}
    weights::Vector{Float64}
    f::Formula
    u0::Formula
    u1::Formula
    k::Formula
    kxx::Formula
    kxy::Formula
    kxz::Formula
    kyy::Formula
    kyz::Formula
    kzz::Formula
    c::Formula
    b::Formula
    bx::Formula
    by::Formula
    bz::Formula
    g::Formula
    dg::Formula
    alpha_at::Formula
    order_density::Formula
    boundary::Boundary
end

function read_problem(path)
    data = Base.include(Module(), path)
    formula(name) = Formula(get(data, name, (_...) -> error("this problem has no $name")))
    side(name) = Side(get(data, Symbol(name, :_kind), "none"), get(data, Symbol(name, :_robin), 0), formula(name))
    data[:boundary] = Boundary(map(side, fieldnames(Boundary))...)
    return Problem((fieldtype(Problem, name) == Formula ? formula(name) : data[name] for name in fieldnames(Problem))...)
end

function write_array(file, given)
    if !isempty(given) && first(given) isa AbstractArray
        given = reshape(reduce(vcat, [vec(collect(part)) for part in given]), size(first(given))..., :)
    end
    array = collect(given)
    if sum(abs2 ∘ imag, array; init = 0.0) > 1e-16 * sum(abs2 ∘ real, array; init = 0.0)
        error("solve returned complex values")
    end
    write(file, Float64[ndims(array), reverse(size(array))...], Float64[real(a) for a in array])
end

function main()
    folder, problems = ENV["FRACVERIFY_FOLDER"], Dict{String,Problem}()
    for line in readlines(joinpath(folder, "calls.txt"))
        call, number, cells, steps, T = split(line)
        problem = get!(() -> read_problem(joinpath(folder, "problem_$number.jl")), problems, number)
        open(joinpath(folder, "answer_$call.bin"), "w") do file
            answer = Main.solve(problem, parse(Int, cells), parse(Int, steps), parse(Float64, T))
            answer isa Tuple && length(answer) in (2, 3) || error("solve must return x, u, times")
            foreach(array -> write_array(file, array), (answer..., Float64[])[1:3])
        end
    end
end

# The message, and the innermost line of a file in this folder.
function report(failure, frames)
    own = filter(f -> startswith(string(f.file), @__DIR__) && string(f.file) != @__FILE__, frames)
    place = isempty(own) ? "" : " ($(basename(string(own[1].file))), line $(own[1].line))"
    message = replace(sprint(showerror, failure), r"\s+" => " ")
    println(stderr, "\n", first(message, 240), place)
    exit(1)
end

end

try
    include("solve.jl")
    Base.invokelatest(FracverifyDriver.main)
catch failure
    FracverifyDriver.report(failure, stacktrace(catch_backtrace()))
end
