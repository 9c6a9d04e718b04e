from brainform.cli import main

raise SystemExit(main())
