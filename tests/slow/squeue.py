"""What the SLURM tests ask the queue."""

from tests.support import run


def queue(cluster, *options):
    return [line.split() for line in run(*cluster.prefix, "squeue", "-h", *options).splitlines()]


def jobs_of(cluster, columns):
    rows = queue(cluster, "-t", "all", "--sort=i", "-o", f"%Z {columns}")
    return [row[1:] for row in rows if row[0].startswith(str(cluster.folder))]
