"""Grading the files in a folder."""

from fracverify.battery.own_meshes.grading import Request, grade_files


def graded(folder, problem, **request):
    return grade_files([folder], problem, Request(**request), lambda *_: None)


def not_passed(report):
    return {check.id: check.status for check in report.checks if check.status != "pass"}


def check(report, id):
    return next(check for check in report.checks if check.id == id)
