#!/usr/bin/env bash
# Run the default config under a one-node SLURM of its own, and compare with a local run.
# Then see a killed method retried with more memory, and a timeout named as one.
#
#   benchmarks/slurm.sh [RESULTS_OF_A_LOCAL_RUN]
#
# Run it as root on a scratch machine, with metamend and Debian's slurmctld, slurmd, slurm-client and
# munge on the PATH. Everything lives in a temporary folder, and the daemons stop on exit.
set -euo pipefail
local_results=${1:+$(realpath "$1")}
work=$(mktemp -d)
chmod 755 "$work"
mkdir "$work"/{state,spool,bin}
trap 'kill $(jobs -p); wait' EXIT

export SLURM_CONF=$work/slurm.conf
cat > "$SLURM_CONF" <<CONF
ClusterName=metamend
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge.socket
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
MinJobAge=86400
NodeName=$(hostname -s) NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(free -m | awk '/Mem/ {print int($2 * 0.9)}')
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
# Inside a job the plugin clears SLURM_CONF, so srun needs it back.
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" > "$work/bin/srun"
chmod +x "$work/bin/srun"
PATH=$work/bin:$PATH
(umask 077 && head -c 128 /dev/urandom > "$work/munge.key")
munged --foreground --key-file "$work/munge.key" --socket "$work/munge.socket" \
    --pid-file "$work/munged.pid" --seed-file "$work/munged.seed" 2> "$work/munged.log" &
sleep 1
slurmctld -D &> "$work/slurmctld.log" &
slurmd -D &> "$work/slurmd.log" &
timeout 60 bash -c 'until sinfo --noheader | grep -q idle; do sleep 1; done'

if [ -z "$local_results" ]; then
    metamend init "$work/local"
    (cd "$work/local" && metamend run)
    local_results=$work/local/results
fi
metamend init "$work/cluster"
cd "$work/cluster"
# There is no accounting daemon, so the status comes from squeue. It can be polled briskly here.
on_slurm() {
    metamend run "$@" --profile "$work/cluster/profiles/slurm" --slurm-status-command squeue \
        --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2
}
on_slurm

echo "SLURM ran $(squeue --noheader --states=COMPLETED | wc -l) jobs in $PWD."
python - "$local_results" <<'PYTHON'
import sys
from pathlib import Path

import pandas as pd

for name in ("cohort", "liver"):
    for file in ("scores", "ranking", "imputed", "differences"):
        pair = [pd.read_parquet(Path(top, name, f"{file}.parquet")) for top in (sys.argv[1], "results")]
        pd.testing.assert_frame_equal(*pair, check_exact=True)
        print(f"{name}/{file}: {len(pair[0])} rows, identical")
PYTHON

mkdir -p "$work/trouble/config"
cd "$work/trouble"
cat > killed.py <<'PYTHON'
import os
import signal


def impute(table):
    if not os.path.exists("tried"):
        open("tried", "w").close()
        os.kill(os.getpid(), signal.SIGKILL)
    return table.fillna(0)
PYTHON
printf 'import time\ndef impute(table):\n    time.sleep(3000)\n' > slow.py
cat > config/config.yaml <<'YAML'
datasets:
  a:
    simulate: {model: lcms}
    methods: {killed: {use: killed.py}, slow: {use: slow.py}}
    scenarios: {random: {mask: mcar}}
    recommend: {evidence: random}
YAML
on_slurm results/a/runs/killed/batch0
read -r second first < <(
    squeue --noheader --noconvert --states=all --sort=-i --format=%m | tr -d M | xargs | cut -d' ' -f1,2
)
[ -e tried ]
[ "$second" -eq $((2 * first)) ]
echo "The killed method had $first MB, and then $second MB."
on_slurm results/a/runs/slow/batch0 --set-resources impute:runtime=1 2>&1 | tee said || true
grep -q 'It ran out of time (TIMEOUT)' said
echo "The timeout was named."
