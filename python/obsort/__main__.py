"""The `obsort` command."""

import signal
import sys

from obsort import _native


def main() -> None:
    # The command handles Ctrl-C itself, and starts copies of itself by way of this file.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_native.command([sys.executable, __file__], sys.argv[1:]))


if __name__ == "__main__":
    main()
