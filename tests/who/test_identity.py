from rtsep.who._identity import StreamIds
from rtsep.who.source import Source
from rtsep.who.stream import SourceStream


def test_a_calls_first_voice_keeps_its_stream_though_the_second_cuts_in():
    ids = StreamIds()
    first = Source(0, None, stream=SourceStream(ids.new()))
    for pan_deg in [90] * 60 + [28, -10]:
        ids.bequeath(first, pan_deg)
    assert ids.inherited(-90) is None
    assert ids.inherited(90) == 1
    assert not first.stream.is_open
