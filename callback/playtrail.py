"""`spool` and `doctor` for a controller without Node: `python3 playtrail.py --help`."""

import os
import sys

sys.path.append(os.path.join(os.path.dirname(os.path.realpath(__file__)), "plugins", "plugin_utils"))

from playtrail_recorder.tool.main import main

sys.exit(main(sys.argv[1:]))
