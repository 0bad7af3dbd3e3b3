# What the scripts of this folder share.

# The newest for which every dependency has a wheel. `make wheels` tells when the next one is ready.
NEWEST_PYTHON=3.14

# What the tests of files and commands need beside the product. dcase_util needs an older setuptools' pkg_resources.
FILE_TEST_TOOLS=(pytest hypothesis dcase_util 'setuptools<81' onnx sofar pyannote.database)

as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

# Install Debian packages, unless they are all there.
need_packages() {
    [ "$(dpkg-query --show --showformat '${db:Status-Status}\n' "$@" 2>&1 | sort -u)" = installed ] && return
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

# once NAME INPUTS COMMAND...: run the command, unless NAME.done says that it has succeeded for these inputs.
once() {
    [ -e "$1.done" ] && [ "$(cat "$1.done")" = "$2" ] && return
    echo "$(basename "$0"): setting up $1"
    "${@:3}"
    echo "$2" > "$1.done"
}

# uv_in FOLDER ARGUMENTS...: uv, which unlike pip can install for another system. It is kept in the folder.
uv_in() {
    [ -x "$1/uv/bin/uv" ] || python3 -m pip install --quiet --quiet --target "$1/uv" uv
    "$1/uv/bin/uv" --no-python-downloads "${@:2}"
}

# All that decides what is installed for a clone.
requirements_of() {
    sed -n '/^dependencies = \[/,/^]/p' "$1/pyproject.toml"
    grep __version__\ = "$1/rtsep/_version.py"
    echo "${FILE_TEST_TOOLS[@]}"
}
