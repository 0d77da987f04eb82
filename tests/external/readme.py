"""Runs the README's commands in their order, as a new user would in two terminals. The last verifies a receipt.

Usage: readme.py OBSORT README
"""

import os
import re
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

obsort, readme = (Path(argument).resolve() for argument in sys.argv[1:])
script = "".join(re.findall(r"^```sh\n(.*?)^```", readme.read_text(), re.MULTILINE | re.DOTALL)).replace("\\\n", "")
script = re.sub(r"^(.* --listen .*)\n(.*)$", r"timeout 100 \1 &\n\2\nwait $!", script, flags=re.MULTILINE)
with socket.create_server(("127.0.0.1", 0)) as free:
    script = script.replace(":7700", f":{free.getsockname()[1]}")
with tempfile.TemporaryDirectory() as home:
    environment = {**os.environ, "HOME": home, "PATH": f"{obsort.parent}{os.pathsep}{os.environ['PATH']}"}
    printed = subprocess.check_output(["bash", "-ec", script], cwd=readme.parent, env=environment, text=True, timeout=120)
assert printed.count("7\n12\n31\n40\n52\n") == 2, printed
assert printed.endswith("Both signatures hold, and are by the keys that were given.\n"), printed
print("README: ok")
