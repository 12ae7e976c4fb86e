"""Where the bundled program starts: as a worker of its own pool, as a command, or as the window."""

import multiprocessing
import os
import re
import runpy
import sys
from importlib import import_module
from pathlib import Path


def ran_as_worker() -> bool:
    """loky starts its processes as if this program were Python."""
    words = sys.argv[1:]
    if words[:2] == ["-m", "loky.backend.popen_loky_posix"]:
        sys.argv = words[1:]
        runpy.run_module(words[1], run_name="__main__")
    elif len(words) == 2 and words[0] == "--multiprocessing-fork" and words[1].isdigit():
        import_module("loky.backend.popen_loky_win32").main(int(words[1]), os.getppid())
    elif tracker := re.search(
        r"-c from loky.backend.resource_tracker import main; main\((\d+)", " ".join(words)
    ):
        import_module("loky.backend.resource_tracker").main(int(tracker[1]))
    else:
        return False
    return True


if __name__ == "__main__" and not ran_as_worker():
    multiprocessing.freeze_support()
    from eegloupe.cli.main import main, window_main

    sys.exit(main() if Path(sys.executable).stem == "eegloupe" else window_main())
