"""JUnit XML. An inconclusive check is an <error>, so that no CI server shows it as a success."""

from pathlib import Path
from xml.etree import ElementTree

from fracverify.base.writing import write_text
from fracverify.report.places import JUNIT_START, check_junit_place
from fracverify.report.plain import printable
from fracverify.verdicts.results import Report

_FORMAT_VERSION = 1


def write_junit(report: Report, path: Path) -> None:
    name = printable(f"fracverify.{report.command}")
    root = ElementTree.Element("testsuites", name="fracverify")
    suite = ElementTree.SubElement(root, "testsuite", name=name)
    properties = ElementTree.SubElement(suite, "properties")
    ElementTree.SubElement(
        properties, "property", name="format_version", value=f"{_FORMAT_VERSION}"
    )

    def add_case(id: str, tag: str, message: str, text: str = "") -> None:
        case = ElementTree.SubElement(suite, "testcase", classname=name, name=printable(id))
        attributes = {"message": printable(message)} if message else {}
        ElementTree.SubElement(case, tag, attributes).text = printable(text)

    diagnosis = f"{report.diagnosis}\n\n" if report.diagnosis else ""
    for check in report.checks:
        if check.status == "pass":
            add_case(check.id, "system-out", "", str(check))
        elif check.status == "fail":
            add_case(check.id, "failure", check.reason, f"{diagnosis}{check}")
        else:
            add_case(check.id, "error", f"inconclusive: {check.reason}", str(check))
    if not report.checks:
        add_case(report.command, "error", "inconclusive: nothing was checked")
    for item in report.left_out:
        add_case(item.id, "skipped", item.reason)
    tags = {"tests": "testcase", "failures": "failure", "errors": "error", "skipped": "skipped"}
    for attribute, tag in tags.items():
        for element in (root, suite):
            element.set(attribute, str(len(suite.findall(f".//{tag}"))))
    del root.attrib["skipped"]  # Jenkins's schema allows it on <testsuite> only
    ElementTree.indent(root)
    check_junit_place(path)
    declaration = JUNIT_START.splitlines()[0]
    write_text(path, f"{declaration}\n{ElementTree.tostring(root, 'unicode')}\n", replace=True)
