"""What release 0.1.0 offered. record.py wrote v0.1.0.json: never edit it to suit new code."""

import json
from pathlib import Path

RELEASE = json.loads(Path(__file__).with_name("v0.1.0.json").read_text(encoding="utf-8"))
