"""Lets `python -m brainform` run the command."""

from brainform.cli.program import main

raise SystemExit(main())
