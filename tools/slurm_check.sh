#!/usr/bin/env bash
# Runs samples/slurm on a real one-node Slurm, and checks that the shards together equal the unsharded run.
# Usage, as root: slurm_check.sh FOLDER_OF_PROGRAMS
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Namespaces of its own leave this Slurm only a private loopback, and end its daemons when the script ends.
if (($$ != 1)); then
  exec unshare --net --uts --pid --fork --kill-child --mount-proc bash "${BASH_SOURCE[0]}" "$@"
fi
PATH=$(cd "$1" && pwd):$PATH:/usr/sbin:/sbin
hostname localhost
ip link set lo up
# Slurm resolves no address on a host whose only one is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

work=$(mktemp -d)
trap 'status=$?; ((status == 0)) || tail -n 20 "$work"/*.log >&2; rm -rf "$work"' EXIT
cd "$work"
mkdir state spool frames
export SLURM_CONF=$work/slurm.conf
cat >slurm.conf <<EOF
ClusterName=unfold
SlurmctldHost=localhost(127.0.0.1)
AuthType=auth/none
CredType=cred/none
SlurmUser=root
MailProg=/bin/true
ProctrackType=proctrack/pgid
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=4
PartitionName=main Nodes=localhost Default=YES State=UP
EOF
slurmctld -D -i >slurmctld.log 2>&1 &
slurmd -D >slurmd.log 2>&1 &

frames=6
for frame in $(seq $frames); do
  unfold fold "$root/docs/images/demo.png" "$(printf 'frames/frame%04d.png' "$frame")" \
    --lambda 256 --gain "1.$frame" --bayer RGGB --read-noise 1 --seed "$frame"
done
printf 'bayer = RGGB\npreset = fast\nformat = png\n' >camera.ini
unfold batch frames -o whole --settings camera.ini --quiet 2>whole.log

timeout 60 bash -c 'until [[ $(sinfo --noheader --format=%t 2>/dev/null) == idle ]]; do sleep 0.5; done'
timeout 300 sbatch --wait "$root/samples/slurm/unfold_array.sbatch" frames -o sharded --settings camera.ini
grep -h ' files: ' unfold-*.log
diff -r whole sharded
(($(cat unfold-*.jsonl | grep -c '"status":"done"') == frames))
echo "Slurm $(sinfo --version | cut -d' ' -f2): the shards of $frames frames together equal the unsharded run"
