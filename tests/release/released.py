"""What release 0.1.0 offered. record.py wrote v0.1.0.json: never edit it to suit new code."""

import json
from pathlib import Path

RELEASE = json.loads(Path(__file__).with_name("v0.1.0.json").read_text(encoding="utf-8"))

# Arguments and controls that have a new name, the old one staying as an alias. By function,
# "Class.method" or explorer, as in "invert_tensor": {"model": "earth"}.
RENAMED = {}
