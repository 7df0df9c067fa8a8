import json
import shutil

import pytest
from click.testing import CliRunner
from distributed import LocalCluster

from fracverify.cli.main import main
from fracverify.paper.claims.registry import all_claims
from fracverify.paper.stored import digits as stored_digits
from fracverify.paper.stored.files import data_folder
from fracverify.paper.tables import printed


def run(*arguments):
    return CliRunner().invoke(main, arguments)


def claims_of(*arguments):
    result = run("verify", "--json", *arguments)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)["claims"]


def test_list_names_every_claim():
    ids = [claim.id for claim in all_claims()]
    assert [line.split()[0] for line in run("verify", "--list").stdout.splitlines()] == ids
    assert [claim["id"] for claim in claims_of("--list")] == ids


def test_results_are_the_same_here_on_processes_and_on_a_cluster():
    here = claims_of("table-[25]", "--jobs", "1")
    assert [(c["id"], c["status"]) for c in here] == [("table-2", "pass"), ("table-5", "pass")]
    assert claims_of("table-[25]", "--jobs", "2") == here
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        assert claims_of("table-[25]", "--scheduler", cluster.scheduler_address) == here


def test_tables_stand_beside_the_printed_ones_with_scaling_and_misprints():
    result = run("tables", "4", "2", "--jobs", "1")
    assert result.exit_code == 0
    assert result.stdout.index("Table 2") < result.stdout.index("Table 4")
    for words in ("2.0030e-03", "1.01e-3", "computed ÷ 2", "read as e-2", "trapezoid"):
        assert words in result.stdout
    assert "Table 1" not in result.stdout


@pytest.mark.parametrize(
    ("module", "name", "claim"),
    [
        (printed, "printed_tables.csv", "table-2"),
        (stored_digits, "mittag-leffler-digits.csv", "mittag-leffler-values"),
    ],
)
def test_a_claim_fails_without_an_entry_that_it_reads(module, name, claim, tmp_path, monkeypatch):
    path = shutil.copy(data_folder() / name, tmp_path / name)
    lines = path.read_bytes().splitlines(keepends=True)
    path.write_bytes(b"".join(lines[:40] + lines[41:]))
    monkeypatch.setattr(module, "data_folder", lambda: tmp_path)
    result = run("verify", claim, "--jobs", "1")
    assert result.exit_code == 1 and " no " in result.stdout


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("verify tabel-2", "Did you mean 'table-2'?"),
        ("verify --jobs 0", "jobs must lie between"),
        ("verify --list --jobs 2 --scheduler unused", "not both"),
        ("verify --list --scheduler=", "needs the address"),
        ("verify --list --junit out.xml", "runs nothing"),
        ("tables 9", "1<=x<=8"),
    ],
)
def test_bad_input(arguments, complaint, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = run(*arguments.split())
    assert result.exit_code == 2 and complaint in result.stderr
