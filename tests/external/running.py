"""Running the binary, for the scripts that take the arguments OBSORT FOLDER [CHECK...]."""
import csv
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

OBSORT, FOLDER = Path(sys.argv[1]).resolve(), Path(sys.argv[2]).resolve()


def read_table(path):
    with open(path) as file:
        return list(csv.DictReader(file))


def run(*arguments):
    return subprocess.run([OBSORT, *map(str, arguments)], check=False, capture_output=True, timeout=120)


def output(*arguments):
    done = run(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout.decode()


def both(command, first, second, proof=("--secret", "secret")):
    """Runs two sides, which must print the same, and gives that and the listener's messages."""
    common = [*map(str, command), *proof, "--timeout", "30"]
    with open("printed", "wb") as printed:
        listener = subprocess.Popen(
            [OBSORT, *common, *first, "--listen", "127.0.0.1:0"], stdout=printed, stderr=subprocess.PIPE, text=True
        )
    with listener:
        messages = ""
        while not (waiting := re.search(r"other side on (\S+)\n", messages)):
            line = listener.stderr.readline()
            assert line, messages
            messages += line
        result = output(*common, *second, "--connect", waiting[1])
        messages += listener.stderr.read()
    assert listener.returncode == 0 and Path("printed").read_bytes().decode() == result, messages
    return result, messages


def run_checks(checks):
    """Runs those of `checks` that the arguments name, or all, in a folder that has a secret."""
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        output("keygen", "secret")
        for check in [check for check in checks if check.__name__ in sys.argv[3:]] or checks:
            check()
            print(f"{check.__name__}: ok", flush=True)
