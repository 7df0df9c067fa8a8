from click.testing import CliRunner

from fracverify.cli.main import main


def test_the_right_solver_passes_and_the_slip_is_named():
    result = CliRunner().invoke(main, ["demo"])
    assert result.exit_code == 0, result.output
    right, wrong = result.stdout.split("2. The same with one slip")
    assert "PASS: 4 passed" in right and "FAIL: 4 failed" in wrong
    assert "which is Γ(1+α) where Γ(2−α) belongs" in wrong
