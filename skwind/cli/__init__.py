"""The ``skwind`` command. Heavy libraries load inside the commands, so that help is quick."""

from skwind.cli._main import main

__all__ = ["main"]
