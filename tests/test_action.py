"""action.yml: its steps run here as a runner would run them, and actionlint reads it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from markdown_it import MarkdownIt

ROOT = Path(__file__).parents[1]
ACTION = yaml.safe_load((ROOT / "action.yml").read_text(encoding="utf-8"))
EXAMPLE = f"{ROOT / 'examples' / 'skfem_solver.py'}:solver"
FIRST_ON_NODE_24 = {"checkout": 5, "setup-python": 6, "upload-artifact": 6}
needs_bash = pytest.mark.skipif(os.name != "posix", reason="the steps are run with bash")


def run_action(folder, python=sys.executable, steps=("check",), **given):
    """The exit code, the outputs and the summary."""
    inputs = {name: entry.get("default") for name, entry in ACTION["inputs"].items()} | given

    def fill(text):
        return re.sub(r"\$\{\{ inputs\.([\w-]+) \}\}", lambda match: inputs[match[1]], text)

    files = {"GITHUB_OUTPUT": folder / "outputs", "GITHUB_STEP_SUMMARY": folder / "summary"}
    path = os.pathsep.join([str(Path(python).parent), os.environ["PATH"]])
    runner = {**os.environ, **files, "GITHUB_ACTION_PATH": ROOT, "PATH": path}
    for step in [step for step in ACTION["runs"]["steps"] if step["id"] in steps]:
        code = subprocess.call(
            [step["shell"], "--noprofile", "--norc", "-eo", "pipefail", "-c", fill(step["run"])],
            cwd=folder / fill(step.get("working-directory", ".")),
            env=runner | {name: fill(value) for name, value in step.get("env", {}).items()},
        )
        if code:
            break
    return code, *(file.read_text(encoding="utf-8") for file in files.values())


@needs_bash
def test_a_right_solver_passes_with_its_report(tmp_path):
    code, outputs, summary = run_action(tmp_path, solver=EXAMPLE, arguments="--only 1d-smooth")
    assert (code, outputs) == (0, "status=pass\n")
    assert summary.startswith("## fracverify: pass\n")
    assert (tmp_path / "fracverify-report" / "index.html").exists()


@needs_bash
def test_a_wrong_solver_fails_the_step_and_its_words_stay_text(tmp_path):
    (tmp_path / "my code").mkdir()
    text = "def solve(problem, mesh, times): raise ValueError('\\n```\\n# <b>pass</b>')"
    (tmp_path / "my code" / "s.py").write_text(text, encoding="utf-8")
    inputs = {
        "working-directory": "my code",
        "report": "",
        "arguments": "--quick",
        "junit": "a b.xml",
    }
    code, outputs, summary = run_action(tmp_path, solver="s.py:solve", **inputs)
    assert (code, outputs) == (1, "status=fail\n")
    assert "<b>pass</b>" in summary
    assert set(re.findall(r"<(\w+)", MarkdownIt().render(summary))) == {"h2", "pre", "code"}
    assert (tmp_path / "my code" / "a b.xml").exists()


@needs_bash
@pytest.mark.parametrize(
    "inputs",
    [
        {"solver": '"; touch made; "$(touch made)'},
        {"solver": EXAMPLE, "arguments": "; touch made `touch made`"},
        {"solver": EXAMPLE, "arguments": "--dims '1"},
        {"solver": "--help"},
        {"solver": ""},
    ],
)
def test_bad_inputs_are_errors_and_no_shell_reads_them(tmp_path, inputs):
    code, outputs, summary = run_action(tmp_path, **inputs)
    assert (code, outputs) == (2, "status=error\n")
    assert "Error" in summary
    assert not (tmp_path / "made").exists()


@needs_bash
@pytest.mark.full
def test_all_steps_run_in_a_fresh_python(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    subprocess.run([sys.executable, "-m", "venv", tmp_path / "venv"], check=True)
    python = tmp_path / "venv" / "bin" / "python"
    result = run_action(tmp_path, python, ("install", "check"), solver=EXAMPLE)
    assert result[:2] == (0, "status=pass\n")


@pytest.mark.skipif(not shutil.which("actionlint"), reason="needs actionlint")
def test_actionlint_accepts_the_workflows_the_action_and_the_manual(tmp_path):
    """actionlint does not read the steps of an action, so they are also given as a workflow."""
    shutil.copytree(ROOT / ".github", tmp_path / ".github")
    for folder in (tmp_path, tmp_path / "vendor" / "fracverify"):
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / "action.yml", folder)
    (tmp_path / ".git").mkdir()
    inputs = {name: {"type": "string"} for name in ACTION["inputs"]}
    outputs = {name: entry["value"] for name, entry in ACTION["outputs"].items()}
    job = {"runs-on": "ubuntu-latest", "outputs": outputs, "steps": ACTION["runs"]["steps"]}
    steps = yaml.safe_dump({"on": {"workflow_call": {"inputs": inputs}}, "jobs": {"steps": job}})
    page = (ROOT / "docs" / "how-to" / "pytest-and-ci.md").read_text(encoding="utf-8")
    (example,) = re.findall(r"```yaml\n(.*?)```", page, re.DOTALL)
    for name, text in {"steps.yml": steps, "example.yml": example}.items():
        (tmp_path / ".github" / "workflows" / name).write_text(text, encoding="utf-8")
    assert subprocess.call(["actionlint"], cwd=tmp_path) == 0


def test_no_action_that_we_name_runs_on_node_20():
    files = [*ROOT.glob(".github/workflows/*"), *ROOT.glob("docs/**/*.md"), ROOT / "README.md"]
    text = "".join(file.read_text(encoding="utf-8") for file in files)
    named = re.findall(r"uses: actions/([\w-]+)@v(\d+)", text)
    assert named
    assert [pair for pair in named if int(pair[1]) < FIRST_ON_NODE_24[pair[0]]] == []
