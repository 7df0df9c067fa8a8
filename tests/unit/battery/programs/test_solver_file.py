import pytest

import fracverify as fv
from fracverify.battery.programs.solver_file import load_program

COMMAND = 'command = ["./solve"]\n'


def load(folder, text, encoding="utf-8"):
    (folder / "solver.toml").write_bytes(text.encode(encoding))
    return load_program(folder / "solver.toml")


def test_the_keys_are_those_of_the_decorator(tmp_path):
    keys = 'Dims = [1, 2]\r\nspace-order = 4\r\ntime_order = "min(1 + α, 2 - α)"\r\n'
    text = f'{COMMAND}{keys}language = "Octave"\nstep_limit = "h^2/4"\nsupports = ["initial"]'
    program = load(tmp_path, text, "utf-16")
    declared = program.declaration
    assert (declared.dims, declared.space_order, declared.supports) == ((1, 2), 4, {"initial"})
    assert (declared.orders(0.25).final, declared.longest_step(0.5, 0.3)) == (1.25, 0.0625)
    assert program.runner.language == "matlab"


def test_a_problem_file_is_found_beside_it(tmp_path):
    (tmp_path / "p.toml").write_text("format_version = 1\nalpha = 0.5\nbox = [0, 1]\nsource = 1")
    assert load(tmp_path, f'{COMMAND}problem = "p.toml"').declaration.problem == tmp_path / "p.toml"


def test_a_build_is_one_command_or_several(tmp_path):
    assert load(tmp_path, f'{COMMAND}build = ["make", "-j", 2]').runner.build == [
        ["make", "-j", "2"]
    ]
    assert len(load(tmp_path, f'{COMMAND}build = [["cmake", "."], ["make"]]').runner.build) == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("space_order = 2", "command is missing"),
        ('command = "octave -q solve.m"', r'as a list: \["octave", "-q", "solve.m"\]'),
        ("command = []", "list of words"),
        ('command = [""]', "program's name"),
        ('command = ["./solve", ">", "log"]', "never given to a shell"),
        (f'{COMMAND}build = ["cmake", ".", "&&", "make"]', "list of lists"),
        (f'{COMMAND}build = "make"', "as a list"),
        (f'{COMMAND}language = "mathlab"', "Did you mean 'matlab'"),
        (f"{COMMAND}spaceorder = 2", "Did you mean 'space_order'"),
        (f"{COMMAND}space_order = 1,5", "decimals take a point"),
        (f'{COMMAND}supports = ["sorce"]', "Did you mean 'source'"),
        (f"{COMMAND}format_version = 2\nnew_key = 1", "upgrade fracverify"),
        (f"{COMMAND}timeout = 5", "--timeout"),
        ("format_version = 2\nalpha = 0.5\nbox = [0, 1]", "this is a problem file"),
        (f"{COMMAND}box = [0, 2]", "belongs in a problem file"),
    ],
)
def test_faults_are_named_with_the_file(text, message, tmp_path):
    with pytest.raises(fv.InputError, match=rf"solver\.toml.*{message}"):
        load(tmp_path, text)


@pytest.mark.parametrize("value", ["[[1]]", "{ a = 1 }", "2024-01-01", "nan", "-1"])
@pytest.mark.parametrize("key", ["command", "build", "language", "format_version", "dims", "t"])
def test_a_value_of_the_wrong_kind_is_refused(key, value, tmp_path):
    with pytest.raises(fv.InputError):
        load(tmp_path, f"{COMMAND * (key != 'command')}{key} = {value}")
