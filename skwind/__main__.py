"""``python -m skwind`` is the ``skwind`` command."""

from skwind.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
