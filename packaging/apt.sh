# shellcheck shell=bash
# Getting Debian's packages. To be sourced.

# Installs those that are missing.
install_packages() {
    local package missing=() sudo=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *' installed' ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || sudo=(sudo)
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# foreign_apt ARCHITECTURE FOLDER get|cache ARGUMENTS: apt with lists of its own, which leaves the system's alone.
foreign_apt() {
    mkdir -p "$2/lists/partial"
    "apt-$3" -o "APT::Architecture=$1" -o "APT::Architectures=$1" -o "Dir::State::Lists=$2/lists" \
        -o Dir::State::status=/dev/null -o "Dir::Cache=$2" -o "APT::Sandbox::User=$(id -un)" "${@:4}"
}

# unpack_packages ARCHITECTURE FOLDER PACKAGES: puts their files in FOLDER/root, and installs nothing.
unpack_packages() (
    foreign_apt "$1" "$2" get -qq update
    cd "$2" || exit
    foreign_apt "$1" "$2" get -qq download "${@:3}"
    for package in *.deb; do
        dpkg -x "$package" root
        rm "$package"
    done
)
