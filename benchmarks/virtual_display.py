"""A private X display, for the window's tests, soak and screenshots."""

import subprocess


def start_display(width: int = 1600, height: int = 1000) -> str:
    """Returns its name, for DISPLAY. It ends when its last client does: a Qt that outlived it would abort."""
    command = ["Xvfb", "-displayfd", "1", "-terminate", "-nolisten", "tcp", "-screen", "0", f"{width}x{height}x24"]
    server = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    assert server.stdout
    with server.stdout:
        number = server.stdout.readline().strip().decode()
    if not number:
        raise RuntimeError("Xvfb did not start")
    return f":{number}"
