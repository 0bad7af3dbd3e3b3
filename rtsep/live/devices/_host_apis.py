"""PortAudio lists a device once for each host API, under names that differ. This tells which entries are one device."""

from collections.abc import Sequence

from rtsep.live.devices.device import Device

WASAPI, DIRECT_SOUND, MME, WDM_KS = "Windows WASAPI", "Windows DirectSound", "MME", "Windows WDM-KS"
SILENT_ABOUT_OVERFLOW, SILENT_ABOUT_UNDERFLOW = (WASAPI, DIRECT_SOUND), (WASAPI,)
_BEST_FIRST = (WASAPI, DIRECT_SOUND, MME, WDM_KS)
_MME_NAME_LENGTH = 31
_MAPPER_ENDINGS = (" - Input", " - Output")
"""PortAudio adds these; the rest of the name is in the user's language."""


def best_entries(entries: Sequence[Device]) -> dict[int, Device]:
    """For each entry's index, the same device on the best host API. Entries of one API are never the same device."""
    groups: list[list[Device]] = []
    for entry in sorted(entries, key=lambda each: (_rank(each), each.index)):
        free = [group for group in groups if all(each.host_api != entry.host_api for each in group)]
        twins = [group for group in free if _may_be_the_same(entry, group[0])]
        if twins:
            min(twins, key=lambda group: len(group[0].name)).append(entry)
        else:
            groups.append([entry])
    best = {entry.index: group[0] for group in groups for entry in group}
    defaults = [best[entry.index] for entry in entries if entry.is_default_input or entry.is_default_output]
    for entry, *twins_of_it in groups:
        if not twins_of_it and _stands_for_the_default(entry, entries):
            best[entry.index] = next((each for each in defaults if _ways(each) == _ways(entry)), entry)
    return best


def is_a_bare_pin(entry: Device, entries: Sequence[Device]) -> bool:
    """WDM-KS lists the drivers' pins behind the devices that WASAPI lists, plugged in or not, under other names."""
    return entry.host_api == WDM_KS and any(each.host_api == WASAPI for each in entries)


def _rank(entry: Device) -> int:
    return _BEST_FIRST.index(entry.host_api) if entry.host_api in _BEST_FIRST else len(_BEST_FIRST)


def _ways(entry: Device) -> tuple[bool, bool]:
    return entry.input_channels > 0, entry.output_channels > 0


def _may_be_the_same(entry: Device, better: Device) -> bool:
    # In bytes, because older builds of PortAudio cut there.
    may_be_cut = entry.host_api == MME and len(entry.name.encode(errors="replace")) >= _MME_NAME_LENGTH
    is_named_alike = better.name.startswith(entry.name) if may_be_cut else better.name == entry.name
    return is_named_alike and _ways(entry) == _ways(better)


def _stands_for_the_default(entry: Device, entries: Sequence[Device]) -> bool:
    """MME's sound mapper, or DirectSound's primary driver, which is the first that it lists."""
    if entry.host_api == DIRECT_SOUND:
        return entry is next(each for each in entries if each.host_api == DIRECT_SOUND and _ways(each) == _ways(entry))
    return entry.host_api == MME and entry.name.endswith(_MAPPER_ENDINGS)
