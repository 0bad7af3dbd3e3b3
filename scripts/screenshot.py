"""Retakes docs/window.png from the running window, as the demo's telephone rings. It needs Xvfb."""

import argparse
from pathlib import Path

from benchmarks.window_run import DEMO, NO_OUTPUT, Choices, opened_window, run_until

_TELEPHONE_SECONDS = 9.3


def take_screenshot(path: Path, *, is_dark: bool, scale: int) -> None:
    with opened_window(Choices(output_device=NO_OUTPUT), "dark" if is_dark else "light", scale) as window:
        controller = window.controller
        controller.open(DEMO)
        # The second time round, the plots are full.
        run_until(window, lambda: controller.position_seconds > _TELEPHONE_SECONDS + 1)
        run_until(window, lambda: controller.position_seconds < _TELEPHONE_SECONDS)
        run_until(window, lambda: controller.position_seconds > _TELEPHONE_SECONDS)
        if not window.grab().save(str(path)):
            raise SystemExit(f"cannot write {path}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("-o", "--output", type=Path, default=Path(__file__).resolve().parents[1] / "docs/window.png")
    parser.add_argument("--light", action="store_true", help="use the light theme")
    parser.add_argument("--scale", type=int, choices=(1, 2), default=2)
    arguments = parser.parse_args()
    take_screenshot(arguments.output, is_dark=not arguments.light, scale=arguments.scale)
