from capr.cli.main import main

raise SystemExit(main())
