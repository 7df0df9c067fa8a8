"""The manual is true: its code runs, its links lead somewhere, and it names what is public."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fracverify as fv
from fracverify.paper.claims.registry import all_claims

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^(?:<!-- file: (\S+) -->\n)?```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^(?:fracverify|pytest)\b.*", re.MULTILINE)
each_page = pytest.mark.parametrize(
    "page",
    PAGES,
    ids=lambda page: f"{page.parent.name}/{page.name}" if page != PAGES[0] else page.name,
)


def run(command, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    result = subprocess.run(
        command,
        shell=isinstance(command, str),
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    assert result.returncode == 0, f"{command}\n{result.stdout}\n{result.stderr}"
    return result.stdout


@each_page
def test_code_blocks_run(page, tmp_path):
    """Files are saved first; then the Python blocks run as one script, and then the commands."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    script, commands = [], []
    for name, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name:
            (tmp_path / name).write_text(text, encoding="utf-8")
        elif language == "python":
            script.append(text)
        elif language == "sh":
            commands += COMMAND.findall(text.replace("\\\n", " "))
    if script:
        run([sys.executable, "-c", "\n".join(script)], tmp_path)
    for command in commands:
        run(command, tmp_path)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", prose):
        name, _, anchor = link.partition("#")
        target = page.parent / name if name else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_quotes_the_real_demo(tmp_path):
    readme = PAGES[0].read_text(encoding="utf-8")
    (quoted,) = (text for _, language, text in BLOCK.findall(readme) if language == "text")
    output = run("fracverify demo", tmp_path)
    assert [line for line in quoted.splitlines() if line != "..." and line not in output] == []


def test_the_documented_names_are_the_public_ones():
    documented = re.findall(
        r"`fv\.(\w+)", (ROOT / "docs/reference/api.md").read_text(encoding="utf-8")
    )
    assert set(documented) == set(fv.__all__)
    assert all(callable(getattr(fv, name)) for name in fv.__all__)


def test_every_claim_is_documented_with_its_finding():
    rows = (ROOT / "docs/paper/theorems.md").read_text(encoding="utf-8").splitlines()
    for claim in all_claims():
        assert any(f"`{claim.id}`" in row and f"| {claim.finding} |" in row for row in rows), (
            claim.id
        )
