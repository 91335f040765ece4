#!/usr/bin/env bash
# Runs a command beside a one-node Slurm cluster on loopback, and stops the cluster afterwards.
# It needs root, and Debian's slurm-wlm, munge and iproute2.
set -euo pipefail

# MPI launchers listen on every interface, so they get a network with no other than loopback.
# Slurm resolves no name while 127.0.0.1 is the only address.
if [[ -z ${RENORM_OWN_NETWORK:-} ]] && unshare --net true 2>/dev/null; then
  RENORM_OWN_NETWORK=1 exec unshare --net bash -c 'ip link set lo up && ip address add 127.0.0.2/8 dev lo && exec bash "$@"' - "$0" "$@"
fi

home=$(mktemp -d)
chmod 755 "$home"
host=$(hostname -s)
daemons=()
stop() {
  timeout 5 scancel --quiet --me 2>/dev/null || true
  for pid in "${daemons[@]}"; do kill "$pid" && wait "$pid" || true; done
  rm -rf "$home"
}
trap stop EXIT

mkdir "$home/state" "$home/spool"
export SLURM_CONF=$home/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=local
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
MailProg=/bin/true
AuthInfo=socket=$home/munge.sock
StateSaveLocation=$home/state
SlurmdSpoolDir=$home/spool
SlurmctldPidFile=$home/ctld.pid
SlurmdPidFile=$home/d.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
MaxArraySize=3
NodeName=$host NodeAddr=127.0.0.1 CPUs=2
PartitionName=main Nodes=ALL Default=YES State=UP
END

start() {
  "$@" >>"$home/log" 2>&1 &
  daemons=($! "${daemons[@]}")
}
await() {
  while ((SECONDS < 60)); do "$@" && return || sleep 0.2; done
  cat "$home/log" >&2
  exit 1
}
is_idle() { [[ $(sinfo -h -o %t 2>/dev/null) == idle ]]; }

mungekey -c -f -k "$home/munge.key"
start munged -F --key-file="$home/munge.key" --socket="$home/munge.sock" --pid-file="$home/munge.pid" --seed-file="$home/munge.seed"
await test -S "$home/munge.sock"
start slurmctld -D
start slurmd -D
await is_idle
"$@"
