#!/usr/bin/env bash
# Run a small config, a sweep with repeats and a small study through a real one-node Slurm on loopback, and compare with a local run.
# Needs root and Debian's slurm-wlm and munge. All state stays in a temporary folder.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
export PATH="$root/.venv/bin:$PATH:/usr/sbin"
for tool in munged slurmctld slurmd; do
    command -v "$tool" >/dev/null || { echo "Run: apt-get install slurm-wlm munge"; exit 1; }
done
state=$(mktemp -d)
chmod 755 "$state"
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$state"' EXIT
mkdir "$state"/{bin,spool,state,local,cluster}

export SLURM_CONF="$state/slurm.conf"
cat >"$SLURM_CONF" <<CONF
ClusterName=check
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/state
SlurmdSpoolDir=$state/spool
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=4000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
# The plugin clears SLURM_* inside a job, so each command is told again where the config is.
for tool in srun sbatch squeue scontrol scancel sinfo sacct sacctmgr; do
    printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v $tool)" >"$state/bin/$tool"
done
chmod +x "$state"/bin/*
PATH="$state/bin:$PATH"

mungekey --create --keyfile "$state/munge.key"
munged --foreground --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munge.pid" --seed-file "$state/munge.seed" 2>"$state/daemons.log" &
sleep 1
slurmctld -D 2>>"$state/daemons.log" &
slurmd -D 2>>"$state/daemons.log" &
for _ in {1..30}; do [[ $(sinfo -h -o %t 2>/dev/null) == idle ]] && break || sleep 1; done
[[ $(sinfo -h -o %t) == idle ]] || { cat "$state/daemons.log"; exit 1; }

python - "$state" <<'PYTHON'
import sys
from pathlib import Path

from fieldfilter.waves.scenes.scenes import Scene, Source, simulate_scene

folder = Path(sys.argv[1])
scene = Scene((Source(f=1.5, A=1, speed=20, direction=75),), duration=15, rate=20, shape=(10, 12))
for seed in 1, 2:
    simulate_scene(scene, seed).recording.to_netcdf(folder / f"m{seed}.nc")
(folder / "mice.csv").write_text("id,path\nm1,m1.nc\nm2,m2.nc\n")
(folder / "study.yaml").write_text(f"name: mice\nstudy: {{sheet: {folder}/mice.csv}}\n")
PYTHON

both_ways() {
    # Without an accounting database, jobs are watched through squeue.
    (cd "$state/cluster" && fieldfilter run "$@" --workflow-profile profiles/slurm --retries 0 \
        --slurm-status-command squeue --slurm-init-seconds-before-status-checks 3) ||
        { find "$state" -name "*.log" -path "*slurm_logs*" -exec tail -n 20 {} +; exit 1; }
    (cd "$state/local" && fieldfilter run "$@" --quiet all)
}
both_ways results/small/{synthetic,recording}/tables/errors.csv --configfile "$root/tests/slurm/small.yaml"
both_ways repeated --configfile "$root/tests/slurm/small.yaml"
cmp "$state"/{local,cluster}/results/small/sweeps/repeated/tables/parameters.csv
both_ways study --configfile "$state/study.yaml"
cmp "$state"/{local,cluster}/results/mice/study/tables/pooled.csv
test -s "$state/cluster/results/mice/index.html"
scontrol show jobs --oneliner | grep -oE 'JobState=\S+|TimeLimit=\S+|MinMemoryNode=\S+' | paste - - -

python - "$state" <<'PYTHON'
import sys
from pathlib import Path

import xarray as xr

local, cluster = (Path(sys.argv[1], place, "results") for place in ("local", "cluster"))
files = [file.relative_to(local) for file in local.rglob("*.nc")]
assert files
for file in files:
    xr.testing.assert_identical(xr.load_dataset(local / file), xr.load_dataset(cluster / file))
print(f"All {len(files)} result files are identical.")
PYTHON
