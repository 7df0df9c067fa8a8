"""Telling the user which baselines of errors an update has written."""

import pytest

NAME = "fracverify-updates"
_PROPERTY = "fracverify_updated"


class Updates:
    """A pytest plugin. Under pytest-xdist the changes travel with the tests' reports."""

    def __init__(self) -> None:
        self._changes: dict[str, None] = {}

    def add(self, item: pytest.Item, change: str) -> None:
        self._changes[change] = None
        item.user_properties.append((_PROPERTY, change))

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self._changes |= {
            str(text): None for key, text in report.user_properties if key == _PROPERTY
        }

    def pytest_unconfigure(self, config: pytest.Config) -> None:
        """Here, since --no-summary would hide it from the terminal summary."""
        if self._changes and (terminal := config.pluginmanager.get_plugin("terminalreporter")):
            terminal.section("fracverify: baselines of errors that were written", yellow=True)
            terminal.line("\n".join(sorted(self._changes)))
