#!/bin/sh
# Starts munge, slurmctld and two nodes in the scratch folder $1, and stops them when standard input
# closes. Run it under `unshare --net --mount`: it then has only loopback, and its slurm.conf hides
# any real one from this process tree alone. The partition `short` has tight limits, and jobs in
# `closed` stay pending.
set -eu
D=$1
H=$(hostname -s)
ip link set lo up
ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, glibc resolves no IPv4 address for SLURM
mkdir -p "$D/etc" "$D/munge" "$D/state"
cat > "$D/etc/slurm.conf" <<CONF
ClusterName=test
SlurmctldHost=$H(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$D/munge/sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation=$D/state
SlurmdSpoolDir=$D/%n
SlurmctldPidFile=$D/ctld.pid
SlurmdPidFile=$D/%n.pid
SlurmctldLogFile=$D/ctld.log
SlurmdLogFile=$D/%n.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
DefMemPerCPU=500
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
ReturnToService=2
MinJobAge=3600
NodeName=n1 NodeHostname=$H NodeAddr=127.0.0.1 Port=17001 CPUs=2 RealMemory=64000
NodeName=n2 NodeHostname=$H NodeAddr=127.0.0.1 Port=17002 CPUs=2 RealMemory=64000 Features=fast
PartitionName=main Nodes=n1,n2 Default=YES MaxTime=INFINITE State=UP
PartitionName=chosen Nodes=n1,n2 MaxTime=INFINITE State=UP
PartitionName=short Nodes=n1,n2 MaxTime=1 MaxMemPerNode=2500 State=UP
PartitionName=closed Nodes=n1,n2 MaxTime=1-02:03:00 MaxMemPerCPU=1500 State=DOWN
CONF
mount --bind "$D/etc" /etc/slurm
printf '127.0.0.1 localhost %s %s\n' "$H" "$(hostname)" > "$D/hosts"
mount --bind "$D/hosts" /etc/hosts

stop() {
    scancel --user root --signal KILL --full || true
    sleep 1
    cat "$D"/*.pid | xargs kill
}
trap stop EXIT
head -c 128 /dev/urandom > "$D/munge/key"
chmod 600 "$D/munge/key"
munged --force --key-file "$D/munge/key" --socket "$D/munge/sock" --pid-file "$D/munge.pid" \
    --log-file "$D/munge/log" --seed-file "$D/munge/seed"
slurmctld
slurmd -N n1
slurmd -N n2
timeout 60 sh -c 'until [ "$(sinfo -h -p main -t idle -o %D)" = 2 ]; do sleep 0.3; done'
echo ready
cat > /dev/null
