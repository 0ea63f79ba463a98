#!/usr/bin/env bash
# Unfolds a batch as a Slurm job array, one shard to a task. The arguments are those of unfold batch:
#   sbatch --array=1-16 unfold_array.sbatch frames -o unfolded --settings camera.ini
# Submitting it again finishes whatever a time limit or a failed node left undone.
#SBATCH --job-name=unfold
#SBATCH --array=1-4
#SBATCH --cpus-per-task=2
#SBATCH --time=01:00:00
#SBATCH --output=unfold-%A-%a.jsonl
#SBATCH --error=unfold-%A-%a.log
set -euo pipefail

if ((SLURM_ARRAY_TASK_MAX - SLURM_ARRAY_TASK_MIN + 1 != SLURM_ARRAY_TASK_COUNT)); then
  echo "the array's indices must be consecutive, such as --array=1-16" >&2
  exit 2
fi
shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))/$SLURM_ARRAY_TASK_COUNT
exec unfold batch "$@" --shard "$shard" --threads "${SLURM_CPUS_PER_TASK:-1}" --skip-existing --json
