# shellcheck shell=bash
# Sets cargo up to build and run for a 64-bit Pi on a Debian 12 PC. To be sourced from the project's folder.

source packaging/apt.sh
install_packages gcc-aarch64-linux-gnu libc6-dev-arm64-cross pkg-config qemu-user

export CARGO_BUILD_TARGET=aarch64-unknown-linux-gnu
sysroot=$PWD/target/arm64/root
[[ -e $sysroot/usr/include/alsa ]] || unpack_packages arm64 "$PWD/target/arm64" libasound2-dev libasound2

# Where rustup cannot add the target, Debian's own compiler has a standard library for it.
if ! timeout 300 rustup target add "$CARGO_BUILD_TARGET" 2>/dev/null; then
    install_packages rustc-web
    export RUSTC=/usr/bin/rustc RUSTDOC=/usr/bin/rustdoc
    version=$(dpkg-query -W -f '${Version}' rustc-web)
    [[ -e $sysroot/usr/lib/rustlib ]] || unpack_packages arm64 "$PWD/target/arm64" "libstd-rust-web-dev=$version"
    export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUSTFLAGS="--sysroot=$sysroot/usr"
fi

export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER=aarch64-linux-gnu-gcc
export CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER="qemu-aarch64 -L /usr/aarch64-linux-gnu -E LD_LIBRARY_PATH=$sysroot/usr/lib/aarch64-linux-gnu"
export PKG_CONFIG_SYSROOT_DIR=$sysroot PKG_CONFIG_LIBDIR=$sysroot/usr/lib/aarch64-linux-gnu/pkgconfig
