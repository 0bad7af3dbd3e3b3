"""Finds the microphones, and then the sources, with the engine's causal stages. It makes no output."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from rtsep.dsp.arrays import Float32
from rtsep.dsp.blocks import in_blocks
from rtsep.dsp.stft import Transform
from rtsep.engine.analysis import Analyser
from rtsep.engine.engine import given_rig
from rtsep.engine.intake import Intake
from rtsep.engine.settings import Settings
from rtsep.engine.synthesis import Synthesiser
from rtsep.offline._track_log import TrackLog
from rtsep.offline.audio_input import AudioInput
from rtsep.offline.diarisation.result import Microphones
from rtsep.offline.tracks import FirstPass
from rtsep.rigs.builtin import MID_SIDE
from rtsep.separation.stage import SeparationStage
from rtsep.what.model import SoundModel
from rtsep.what.stage import Naming
from rtsep.where.locator import Locator
from rtsep.who.assignment import LiveAssignment
from rtsep.who.manager import SourceManager

_BLOCK_HOPS = 128


def needs_rig_search(audio: AudioInput, settings: Settings) -> bool:
    """Nobody knows the gain of a side microphone, so that is sought too."""
    return audio.channel_count == 2 and given_rig(settings) in (None, MID_SIDE)


def find_microphones(audio: AudioInput, settings: Settings) -> Microphones:
    """The rig that explains the whole recording best, and whether it is a call."""
    if not needs_rig_search(audio, settings):
        return Microphones()
    transform = Transform(audio.sample_rate, settings.latency_ms / 1000)
    intake, locator, is_call = Intake(transform, 2), Locator(transform, given_rig(settings)), False
    for hops in audio.hops(transform.hop_frames):
        for frame in map(intake.step, hops):
            locator.search_rig(frame)
            is_call = frame.is_call
    return Microphones(locator.conclusion(), is_call, intake.far_channel)


def intake_for(transform: Transform, audio: AudioInput, microphones: Microphones) -> Intake:
    return Intake(transform, audio.channel_count, is_call=microphones.is_call, far_channel=microphones.far_channel)


def without_echo(audio: AudioInput, microphones: Microphones, settings: Settings) -> AudioInput:
    """The input as the stages hear it: on a call, with the far side taken out of the microphone."""
    if microphones.far_channel is None:
        return audio
    transform = Transform(audio.sample_rate, settings.latency_ms / 1000)
    hop_frames = transform.hop_frames

    def read() -> Iterator[Float32]:
        intake, tails = intake_for(transform, audio, microphones), np.zeros((1, hop_frames, 2), np.float32)

        def finished(block: Float32) -> Float32:
            hops = np.pad(block, ((0, -len(block) % hop_frames), (0, 0))).reshape(-1, hop_frames, 2)
            spectra = (intake.step(hop.copy()).spectrum for hop in hops)
            return np.concatenate([transform.synthesise(spectrum[None], tails)[0] for spectrum in spectra])

        held, frames = None, 0  # synthesis lags by a hop, so a block is whole only once the next has come
        for block in itertools.chain(in_blocks(audio.blocks(), _BLOCK_HOPS * hop_frames), [0 * tails[0]]):
            late = finished(block)
            if held is not None:
                yield np.concatenate([held, late[:hop_frames]])[:frames]
            held, frames = late[hop_frames:], len(block)

    return audio._replace(read=read)


def first_pass(
    audio: AudioInput, microphones: Microphones, settings: Settings, models: Sequence[SoundModel]
) -> FirstPass:
    """The tracks of all sources. The separation ends at the Wiener filter, which is enough to tell who sounds."""
    transform = Transform(audio.sample_rate, settings.latency_ms / 1000)
    where = Locator(transform, given_rig(settings), microphones.guess)
    analyser = Analyser(intake_for(transform, audio, microphones), where.hops_per_round)
    assignment = LiveAssignment(settings, stereo=audio.channel_count == 2, compares_voices=False)
    who = SourceManager(assignment, transform.hop_seconds)
    separate = SeparationStage(transform, where.guess, settings.cleaning_db, beamforms=False)
    what = Naming(transform, models)
    # Only the everyday model needs audio.
    synthesiser = Synthesiser(transform, audio.channel_count) if any(model.everyday for model in models) else None
    log = TrackLog(where.hops_per_round * transform.hop_seconds)

    images, names, everyday = separate.no_images(), what.names, None
    closing_hops = list(np.zeros((where.hops_per_round, transform.hop_frames, audio.channel_count), np.float32))
    for hops in itertools.chain(audio.hops(transform.hop_frames), [closing_hops]):  # so that the last round ends
        for samples, frame, speech, embedding in analyser.run(hops):
            places = where.step(frame, speech)
            active, routes = who.step(frame, embedding, places, images, names)
            images = separate.step(frame, speech, places.guess, active.targets)
            names = what.step(frame, active.targets, images, everyday)
            if synthesiser:
                streams, background, *_ = synthesiser.step(samples, active, routes, images)
                everyday = what.hear_everyday(frame, active.targets, streams, background)
            if places.are_fresh:
                log.add_round(frame, active, images, separate.separator.learned)
        what.take_events()  # the second pass finds them again
    return log.result(microphones)
