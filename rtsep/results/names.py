"""What the files of an output folder are called."""

BACKGROUND, FRAMES, EVENTS, PICTURE, SUMMARY = "background.wav", "frames.jsonl", "events.txt", "scene.png", "scene.json"
MIX, CAPTURE = "mix.wav", "input.wav"
SPEAKERS, TURNS = "speakers.rttm", "turns.txt"
LISTED = {"mix": MIX, "speakers": SPEAKERS, "turns": TURNS}
"""Files that not every folder has. One is rtsep's own only if scene.json lists it under its key."""


def stream_file_name(stream_id: int) -> str:
    return f"stream-{stream_id}.wav"
