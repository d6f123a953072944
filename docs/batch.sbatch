#!/bin/sh
#SBATCH --job-name=taktline
#SBATCH --array=1-8
#SBATCH --cpus-per-task=1
#SBATCH --output=taktline-%A-%a.log

# One batch as a Slurm job array. The arguments are those of `taktline batch`:
#
#   job=$(sbatch --parsable --array=1-32 --time=2:00:00 batch.sbatch cells/ --out run)
#   sbatch --dependency=afterany:$job --wrap 'taktline merge run'
#
# Each task finds its shard and its cores in Slurm's variables. Submit the same array again to
# resume. Set TAKTLINE if the binary is not on the nodes' PATH.

# With exec, Slurm's SIGTERM reaches the batch, which then writes its table and stops.
exec "${TAKTLINE:-taktline}" batch "$@"
