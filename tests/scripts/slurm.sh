#!/usr/bin/env bash
# Runs docs/batch.sbatch as a job array on a private one-node Slurm, and merges the shards.
#
# Needs root, `ss`, and Debian's slurmctld, slurmd and slurm-client. The daemons listen on
# 127.0.0.1 only and are stopped at the end. They do not authenticate, so run this on a machine
# that has no other users. TAKTLINE names the binary; PORT is the first of two free ports.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
port=${PORT:-46817}

fail() { echo "FAILED: $*" >&2; exit 1; }
listeners() { ss -Hltn "sport = :$port or sport = :$((port + 1))" | awk '{print $4}'; }
wait_for() {
    for _ in $(seq 600); do "$@" && return; sleep 0.2; done
    tail -n 20 ./*.log >&2
    fail "timed out waiting for: $*"
}

# NoInAddrAny binds to the address of the host's name, whatever the configuration says.
[ "$(getent ahostsv4 "$(hostname)" | awk '{print $1}' | sort -u)" = 127.0.0.1 ] ||
    fail "the host's name must resolve to 127.0.0.1; try: unshare --uts sh -c 'hostname localhost && $0'"
[ -z "$(listeners)" ] || fail "port $port or the next is in use; set PORT"
if [ -z "${TAKTLINE:-}" ]; then
    (cd "$root" && cargo build -p taktline-cli)
    TAKTLINE=$root/target/debug/taktline
fi
TAKTLINE=$(realpath "$TAKTLINE")

work=$(mktemp -d)
daemons=()
clean_up() {
    [ ${#daemons[@]} -eq 0 ] || kill "${daemons[@]}" || true
    wait
    rm -rf "$work"
}
trap clean_up EXIT
cd "$work"
mkdir state spool
export TAKTLINE SLURM_CONF=$work/slurm.conf
cat > slurm.conf <<CONF
ClusterName=taktline
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
AuthType=auth/none
CredType=cred/none
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
SlurmUser=root
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES State=UP
CONF

slurmctld -D > slurmctld.log 2>&1 &
daemons+=($!)
slurmd -D -N localhost > slurmd.log 2>&1 &
daemons+=($!)
both_listen() { [ "$(listeners | wc -l)" -ge 2 ]; }
wait_for both_listen
if listeners | grep -v '^127\.0\.0\.1:'; then fail "a daemon listens beyond loopback"; fi
echo "Slurm listens on $(listeners | xargs)"
node_is_idle() { [ "$(sinfo --noheader --format=%t)" = idle ]; }
wait_for node_is_idle

"$TAKTLINE" generate line --tanks 4,6 --count 5 --out cells
"$TAKTLINE" batch cells --out alone > /dev/null

job=$(sbatch --parsable --array=1-3 "$root/docs/batch.sbatch" cells --out run --best alone/results.csv)
sbatch --dependency="afterany:$job" --output=merge.log --wrap "'$TAKTLINE' merge run"
queue_is_empty() { [ -z "$(squeue --noheader)" ]; }
wait_for queue_is_empty

grep -q '^4 instances in shard 1/3, 0 kept' "taktline-$job-1.log" || fail "task 1 took the wrong share"
grep -q '^3 instances in shard 2/3, 0 kept' "taktline-$job-2.log" || fail "task 2 took the wrong share"
grep -q '^3 instances in shard 3/3, 0 kept' "taktline-$job-3.log" || fail "task 3 took the wrong share"
cat merge.log
grep -q 'match 10, miss 0' merge.log || fail "the merged run differs from a run on one machine"
[ "$(grep -c ',optimal,' run/results.csv)" -eq 10 ] || fail "results.csv lacks rows"
echo "passed: three array tasks and a merge gave the results of one machine"
