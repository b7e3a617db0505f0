"""`python -m fststmf_app` is the `fststmf` command."""

import sys

from fststmf_app.cli import main

sys.exit(main())
