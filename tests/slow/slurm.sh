#!/bin/sh
# Starts a SLURM with accounting and two nodes in the scratch folder $1, and stops it when standard
# input closes. Run it under `unshare --net --mount`: it then has only loopback, and its slurm.conf
# hides any real one from this process tree alone. The partition `short` has tight limits, and jobs
# in `closed` stay pending. The QOS `single` and `small` have limits, and `urgent` pre-empts.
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
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=127.0.0.1
AccountingStoragePass=$D/munge/sock
AccountingStorageEnforce=associations,limits,qos
PreemptType=preempt/qos
PreemptMode=CANCEL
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
NodeName=DEFAULT CPUs=2 RealMemory=64000 MemSpecLimit=4000
NodeName=n1 NodeHostname=$H NodeAddr=127.0.0.1 Port=17001
NodeName=n2 NodeHostname=$H NodeAddr=127.0.0.1 Port=17002 Features=fast
PartitionName=main Nodes=n1,n2 Default=YES MaxTime=INFINITE State=UP
PartitionName=chosen Nodes=n1,n2 MaxTime=INFINITE State=UP
PartitionName=short Nodes=n1,n2 MaxTime=1 MaxMemPerNode=2500 State=UP
PartitionName=closed Nodes=n1,n2 MaxTime=1-02:03:00 MaxMemPerCPU=1500 State=DOWN
CONF
cat > "$D/etc/slurmdbd.conf" <<CONF
DbdHost=localhost
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$D/munge/sock
PidFile=$D/dbd.pid
LogFile=$D/dbd.log
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
CONF
chmod 600 "$D/etc/slurmdbd.conf"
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
DB="--no-defaults --user=root --datadir=$D/db --innodb-log-file-size=8M"
mariadb-install-db $DB > "$D/db.log" 2>&1
mariadbd $DB --socket="$D/db.sock" --pid-file="$D/db.pid" --bind-address=127.0.0.1 \
    --skip-grant-tables >> "$D/db.log" 2>&1 &
timeout 60 sh -c "until [ -S $D/db.sock ]; do sleep 0.2; done"
slurmdbd
timeout 60 sh -c 'until sacctmgr show qos > /dev/null 2>&1; do sleep 0.3; done'
accounts() { sacctmgr --immediate "$@" > /dev/null; }
accounts add qos single MaxSubmitJobsPerUser=1
accounts add qos small MaxTRESPerUser=cpu=1,mem=4G
accounts add qos urgent Preempt=normal Priority=10
accounts add cluster test QOS=normal,single,small,urgent
accounts add account radio
accounts add user root Account=radio DefaultAccount=radio
slurmctld
slurmd -N n1
slurmd -N n2
timeout 60 sh -c 'until [ "$(sinfo -h -p main -t idle -o %D)" = 2 ]; do sleep 0.3; done'
echo ready
cat > /dev/null
