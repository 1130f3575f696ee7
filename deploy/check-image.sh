#!/usr/bin/env bash
# Builds the Dockerfile and runs the image, with no Docker engine and no image registry.
# Needs root, buildah, debootstrap, curl, rustup's toolchain and docker-compose. The builder image is made from this
# machine's Debian mirror, and borrows this machine's toolchain and its cache of crates.
set -euo pipefail
cd "$(dirname "$0")/.."

work=$(mktemp -d)
service='' root=''
trap '[ -z "$service" ] || kill "$service"; [ -z "$root" ] || umount --lazy "$root" || true; rm -rf "$work"' EXIT
buildah() { command buildah --root "$work/storage" --runroot "$work/run" --storage-driver vfs "$@"; }
export BUILDAH_ISOLATION=chroot BUILDAH_FORMAT=docker

docker-compose config --quiet
echo "compose file: valid"

mirror=$(apt-get indextargets --format "\$(REPO_URI)" 'Codename: bookworm' | sed -n 1p)
debootstrap --variant=minbase --include=gcc,libc6-dev bookworm "$work/debian" "$mirror" >/dev/null
base=$(buildah from scratch)
buildah add --quiet "$base" "$work/debian" / >/dev/null
buildah config --env PATH=/rust/bin:/usr/bin:/bin --env CARGO_HOME=/cargo --env CARGO_NET_OFFLINE=true "$base"
buildah commit --quiet "$base" builder >/dev/null
cargo fetch --locked
buildah build --quiet --build-arg BUILDER=localhost/builder --tag znought \
    --volume "$(rustc --print sysroot):/rust:ro" --volume "${CARGO_HOME:-$HOME/.cargo}:/cargo" . >/dev/null

container=$(buildah from localhost/znought)
root=$(buildah mount "$container")
bytes=$(du --summarize --bytes "$root" | cut -f1)
echo "size: $bytes bytes"
[ "$bytes" -lt 25000000 ]
buildah inspect --format '{{.Docker.Config.Healthcheck.Test}}' "$container" | grep 'CMD /znought healthcheck'

# Under chroot the container shares this machine's network, so it listens on loopback only.
export ZNOUGHT_LISTEN=127.0.0.1:18080
get() { curl --fail --silent --noproxy '*' --output /dev/null "$ZNOUGHT_LISTEN/$1" "${@:2}"; }

# Takes a command that runs /znought in the image.
check() {
    "$@" >/dev/null &
    until get healthz; do kill -0 $!; sleep 0.2; done
    for process in /proc/[0-9]*; do
        if [ "$process/exe" -ef "$root/znought" ]; then service=${process#/proc/}; fi
    done
    grep --quiet --perl-regexp '^Uid:\t65532\t65532' "/proc/$service/status"
    "$@" healthcheck
    for path in "" docs/ openapi.json; do get "$path"; done
    get v1/yield --data-binary @src/api/examples/yield.json
    get v1/board/check --form board=@src/api/examples/routed.kicad_pcb
    kill "$service"
    service=''
    wait $!
}

check buildah run --env ZNOUGHT_LISTEN="$ZNOUGHT_LISTEN" "$container" /znought
echo "under buildah: it is not root, is healthy, serves, and exits 0 on SIGTERM"

# buildah cannot run from a read-only root, but chroot can.
mount --bind -o ro "$root" "$root"
check chroot --userspec=65532:65532 "$root" /znought
echo "from a read-only root: the same"
