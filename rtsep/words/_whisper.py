"""Whisper, through faster-whisper: from up to 30 s of sound to words with their times."""

import dataclasses
import os
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from faster_whisper import BatchedInferencePipeline, WhisperModel

from rtsep.dsp.arrays import Float32
from rtsep.errors import InputError
from rtsep.results.transcript import Word, one_line
from rtsep.words._voice import RATE
from rtsep.words.languages import LANGUAGES

_BEAM_SIZE = 5
_UNSPACED_LANGUAGES = {"zh", "yue", "ja", "th", "lo", "my"}
_SURE_OF_LANGUAGE = 1.5
"""The lead, in probabilities added over windows, at which no more are heard."""
# Radford and others (2023), section 4.5: a window is silent if the model says so and is unsure of its words.
_NO_SPEECH_PROBABILITY, _LEAST_LOG_PROBABILITY = 0.6, -1.0
# For a sneeze or a bell it does not say so, and writes a word or two. Speech that is hard to make out gets many.
_FEW_WORDS, _FEW_WORDS_PER_SECOND = 4, 0.5


class Whisper:
    """`worker_count` threads may use it at once."""

    def __init__(self, folder: Path, worker_count: int, threads_each: int) -> None:
        self._folder = folder
        try:
            self._model = WhisperModel(
                os.fspath(folder), "cpu", compute_type="int8", cpu_threads=threads_each, num_workers=worker_count
            )
        except MemoryError:
            raise
        except Exception as error:  # the tokenizer raises no narrower kind
            raise InputError(f"cannot load the model in {folder} ({error}): delete it, or get it again") from None

    def check_language(self, language: str) -> None:
        is_known = self._model.hf_tokenizer.token_to_id(f"<|{language}|>") is not None
        if not (is_known if self._model.model.is_multilingual else language == "en"):
            raise InputError(f"the model in {self._folder} does not know {LANGUAGES[language]}")

    def language_of(self, samples: Iterable[Float32]) -> str:
        if not self._model.model.is_multilingual:
            return "en"
        votes: Counter[str] = Counter()
        for audio in samples:
            votes.update(dict(self._model.detect_language(audio)[2]))
            (_, best), (_, second) = votes.most_common(2)
            if best - second >= _SURE_OF_LANGUAGE:
                break
        return votes.most_common(1)[0][0]

    def words(self, audio: Float32, language: str, stream_id: int) -> list[Word]:
        """One pass, with no earlier text as a prompt and no sampling: both make Whisper repeat and invent."""
        segments, _ = BatchedInferencePipeline(self._model).transcribe(
            audio,
            language,
            beam_size=_BEAM_SIZE,
            temperature=0.0,
            vad_filter=False,
            word_timestamps=True,
        )
        words: list[Word] = []
        for segment in segments:
            is_sparse = len(segment.words) <= max(_FEW_WORDS, len(audio) / RATE * _FEW_WORDS_PER_SECOND)
            is_doubted = is_sparse or segment.no_speech_prob > _NO_SPEECH_PROBABILITY
            if is_doubted and segment.avg_logprob < _LEAST_LOG_PROBABILITY:
                continue
            for heard in segment.words:
                if not (text := one_line(heard.word.replace("\ufffd", ""))):
                    continue
                start, end, is_attached = float(heard.start), float(heard.end), not heard.word[0].isspace()
                if is_attached and words and language not in _UNSPACED_LANGUAGES:  # as the end of "well-known" is
                    words[-1] = dataclasses.replace(words[-1], end=end, text=words[-1].text + text)
                else:
                    is_attached &= language in _UNSPACED_LANGUAGES
                    words.append(Word(start, max(start, end), text, stream_id, attached=is_attached))
        return words
