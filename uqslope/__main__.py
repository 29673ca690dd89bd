"""``python -m uqslope`` runs the ``uqslope`` command."""

from uqslope.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
