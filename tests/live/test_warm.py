import subprocess
import sys

# In a process of its own, because other tests have loaded the kernels here.
PROGRAM = """
import gc, numba, rtsep
from benchmarks.scenes import Part, build_scene
from rtsep.live.warm import warm_up

def loaded():
    kernels = (each for each in gc.get_objects() if isinstance(each, numba.core.dispatcher.Dispatcher))
    return {(each.py_func.__name__, signature) for each in kernels for signature in each.signatures}

parts = [Part("voice-en", 40), Part("violin", -30, [(1, 6)]), Part("surf", 5, [(3, 6)])]
mixture = build_scene(parts, 9).mixture
mixture[6 * 16000 :, 1] = 0
engine = rtsep.Engine(16000)
warm_up(engine, None)
before = loaded()
assert len(engine.process(mixture).streams) >= 3
engine.flush()
assert len(before) > 30 and loaded() == before, loaded() - before
"""


def test_nothing_is_left_to_compile_once_the_audio_runs(request):
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=request.config.rootpath, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
