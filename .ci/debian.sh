# Functions over apt, which use whatever mirror the machine is set up with.

debian_mirror() {
    apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Component: main' | sed -n 1p
}

# Installs those of the packages that are missing, from main or non-free, and starts no daemon.
install_packages() {
    local package missing=()
    for package in "$@"; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
            missing+=("$package")
    done
    [ ${#missing[@]} = 0 ] && return
    update_lists
    if [ -z "$(apt-get indextargets 'Label: Debian' 'Component: non-free')" ]; then
        sed -i -E '/^(Components:|deb ).* main/ { / non-free( |$)/! s/ main/ main non-free/ }' \
            $(grep -ls debian /etc/apt/sources.list /etc/apt/sources.list.d/debian.sources)
        update_lists
    fi
    (
        if [ ! -e /usr/sbin/policy-rc.d ]; then
            trap 'rm /usr/sbin/policy-rc.d' EXIT
            printf '#!/bin/sh\nexit 101\n' | install -m 755 /dev/stdin /usr/sbin/policy-rc.d
        fi
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends \
            -o DPkg::Lock::Timeout=300 "${missing[@]}" >/dev/null
    )
}

# A source that has nothing of ours may be out of reach; a missing package fails later.
update_lists() {
    apt-get update -qq || true
}

# bootstrap_debian SUITE FOLDER [OPTION...]: a Debian tree, with this machine's rules on list dates.
bootstrap_debian() {
    local valid=true date=true
    [ -n "$(debian_mirror)" ] || update_lists
    eval "$(apt-config shell valid Acquire::Check-Valid-Until date Acquire::Check-Date)"
    mmdebstrap --quiet "${@:3}" --aptopt="Acquire::Check-Valid-Until \"$valid\"" \
        --aptopt="Acquire::Check-Date \"$date\"" "$1" "$2" "$(debian_mirror)"
}
