"""The program that draws a finished folder's picture, from what the recorder pipes to it."""

import os
import pickle
import sys


def main() -> None:
    arguments = pickle.load(sys.stdin.buffer)
    if sys.platform != "win32":
        os.nice(15)
    from rtsep.results.picture import draw_scene

    try:
        draw_scene(*arguments)
    except OSError:
        arguments[0].unlink(missing_ok=True)
        raise


if __name__ == "__main__":
    main()
