"""What is known of a sound device."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Device:
    """A sound device. With two input channels or more, it can record stereo."""

    index: int
    name: str
    host_api: str
    input_channels: int
    output_channels: int
    sample_rate: int
    is_default_input: bool
    is_default_output: bool
