"""Runs the code on a page of the manual, with this Python and the `obsort` command beside it.

Usage: manual.py PAGE [DIAMONDS.csv]
"""

import os
import re
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

page, diamonds = Path(sys.argv[1]).read_text(), [Path(path).resolve() for path in sys.argv[2:]]
os.environ["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def two_dealers(code):
    """Two processes run the ten lines. Without the real diamonds, they have a few made-up ones."""
    import pandas as pd

    assert len(code.strip().splitlines()) <= 10
    cuts = ["Fair", "Good", "Very Good", "Premium", "Ideal"]
    rows = pd.read_csv(diamonds[0]) if diamonds else pd.DataFrame({"cut": cuts * 20, "price": [i * i for i in range(100)]})
    rows[: len(rows) // 3].to_csv("ours.csv")
    rows[len(rows) // 3 :].to_csv("theirs.csv")
    subprocess.run(["obsort", "keygen", "team.secret"], check=True)
    sides = [code, code.replace("ours", "theirs").replace("listen", "connect")]
    sides = [subprocess.Popen([sys.executable, "-c", side], stdout=subprocess.PIPE, text=True) for side in sides]
    try:
        printed = [side.communicate(timeout=120)[0] for side in sides]
    finally:
        for side in sides:
            side.kill()
    expected = rows.groupby("cut").price.median()[cuts].reset_index(name="median")
    print(expected)
    assert printed == [f"{expected}\n"] * 2, printed


blocks = re.findall(r"^```(python|sh)\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
assert blocks
for language, code in blocks:
    with socket.create_server(("127.0.0.1", 0)) as free:
        code = code.replace(":7700", f":{free.getsockname()[1]}")
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        if code.startswith("# ours.py"):
            two_dealers(code)
        else:
            subprocess.run([*(["bash", "-e"] if language == "sh" else [sys.executable]), "-c", code], check=True, timeout=120)
print(f"{sys.argv[1]}: {len(blocks)} pieces of code ran")
