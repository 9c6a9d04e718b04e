from brainform.cli.program import main

raise SystemExit(main())
